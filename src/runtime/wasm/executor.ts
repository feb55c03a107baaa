import type { Parent } from '../../primitives/runtime.ts';
import { apiVersion } from '../../primitives/version.ts';
import { PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import { Codes } from './codes.ts';
import type { BlockContext } from './context.ts';
import { queueElectionResult } from './dispatch/election.ts';
import { openingHeader } from './execution.ts';
import { type CallOptions, type Host, Overlay } from './host/index.ts';
import { itemKey, readBytes, writeBytes } from './storage.ts';

/** From this system version on, new code waits a block in `:pending_code`. */
const DEFERS_UPGRADES = 3;

const NUMBER_KEY = itemKey('System', 'Number');

const VALIDATE = 'TaggedTransactionQueue_validate_transaction';

/** Runs a chain's code on the state of its blocks. */
export class Executor {
  readonly host: Host;
  readonly codes: Codes;

  constructor(host: Host) {
    this.host = host;
    this.codes = new Codes(host);
  }

  /** Calls a runtime API at a block, and keeps nothing. Throws `RuntimeCallError` or `MissingStateError`. */
  call(parent: Parent, method: string, input: Uint8Array, options?: CallOptions): Buffer {
    const code = this.codes.at(parent.runtime, () => parent);
    const overlay = new Overlay(parent.state.trie);
    if (method !== VALIDATE || apiVersion(code.version, 'TaggedTransactionQueue') >= 3) {
      return code.call(method, input, overlay, options);
    }
    // Before version 3 a runtime learns its parent's hash, which eras need, only if the node starts a block for it.
    return overlay.atomically(() => {
      code.call('Core_initialize_block', openingHeader(parent, []), overlay);
      return code.call(method, input, overlay, options);
    });
  }

  /** For a new block on top of `parent`. */
  contextAfter(parent: Parent): BlockContext {
    const { codes, host } = this;
    const { runtime, state } = parent;
    const shared = { codes, parent, overlay: new Overlay(state.trie), beforeEpoch: queueElectionResult };
    // A genesis that was exported from another chain holds that chain's number, which block 1 would not follow.
    if (parent.number === 0 && readBytes(shared.overlay, NUMBER_KEY)) writeBytes(shared.overlay, NUMBER_KEY, undefined);
    const pending = runtime.version.system_version >= DEFERS_UPGRADES ? state.trie.get(PENDING_CODE_KEY) : undefined;
    if (pending) return { ...shared, runtime: codes.describe(pending), code: host.load(pending) };
    return { ...shared, runtime, code: codes.at(runtime, () => parent) };
  }
}
