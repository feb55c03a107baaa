import type { Hex } from '../../base/bytes.ts';
import { fromHex } from '../../base/bytes.ts';
import { Writer } from '../../codec/scale/writer.ts';
import type { ChainId } from '../../primitives/messages.ts';
import type {
  BlockBuilder,
  BlockPlan,
  CallSite,
  Dispatch,
  DryRun,
  Parent,
  Runtime,
  StorageEdit,
  Validator,
  Verify,
} from '../../primitives/runtime.ts';
import type { RuntimeLog } from '../../primitives/runtime-log.ts';
import type { KnownRuntime } from '../../primitives/version.ts';
import type { Change } from '../../store/trie/update.ts';
import { Ledger } from './balances.ts';
import { WasmBlockBuilder } from './block-builder.ts';
import { dryRun, trialClock } from './dry-run.ts';
import { Execution } from './execution.ts';
import { Executor } from './executor.ts';
import { Host, Overlay } from './host/index.ts';
import { chainIdOf } from './messages/index.ts';
import { writeBytes } from './storage.ts';
import { WasmValidator } from './validator.ts';

export interface WasmRuntimeOptions {
  verify: Verify;
  log?: RuntimeLog;
  /** For one call of the runtime. */
  timeLimitMs?: number;
  defaultHeapPages?: number;
  /** Whether Chopsticks' mock signature passes for any account. */
  mockSignatures?: boolean;
}

/** The answers that the chain keeps with each runtime. Clients ask for them at every start, and at any block. */
function keptAnswer({ metadata }: KnownRuntime, method: string, input: Uint8Array): Uint8Array | undefined {
  if (method === 'Metadata_metadata' && input.length === 0 && metadata[14] !== '0x') {
    return new Writer().sized(fromHex(metadata[14])).finish();
  }
  if (method !== 'Metadata_metadata_at_version' || input.length !== 4) return undefined;
  const version = Buffer.from(input).readUInt32LE();
  const kept = version === 15 || version === 16 ? metadata[version] : '0x';
  return kept === '0x' ? undefined : new Writer().byte(1).sized(fromHex(kept)).finish();
}

/** Runs whatever WebAssembly a block's state holds. */
export class WasmRuntime implements Runtime {
  readonly impersonated = new Set<Hex>();
  readonly validator: Validator;
  readonly #executor: Executor;

  constructor({ verify, ...options }: WasmRuntimeOptions) {
    this.#executor = new Executor(new Host({ ...options, impersonated: this.impersonated }));
    this.validator = new WasmValidator(this.#executor, verify);
  }

  async call(site: CallSite, method: string, input: Uint8Array): Promise<Uint8Array> {
    return (
      keptAnswer(site.runtime, method, input) ?? this.#inTurn(() => this.#executor.call(site.parent(), method, input))
    );
  }

  applyExtrinsic(parent: Parent, extrinsic: Uint8Array): Promise<Uint8Array> {
    return this.#inTurn(() => {
      const context = this.#executor.contextAfter(parent);
      return context.overlay.atomically(() => new Execution(context, trialClock(context)).apply(extrinsic));
    });
  }

  dryRun(parent: Parent, subject: Dispatch | { extrinsic: Uint8Array }): Promise<DryRun> {
    return this.#inTurn(() => dryRun(this.#executor, parent, subject));
  }

  startBlock(parent: Parent, plan: BlockPlan): BlockBuilder {
    return new WasmBlockBuilder(this.#executor, parent, plan);
  }

  balanceChanges({ runtime, state }: Parent, account: Hex, free: bigint): Change[] {
    const overlay = new Overlay(state.trie);
    overlay.atomically(() => new Ledger(runtime.schema, overlay).setFree(account, free));
    return overlay.changes();
  }

  chainId({ runtime, state }: Parent, edit?: StorageEdit): ChainId | undefined {
    const overlay = new Overlay(state.trie);
    for (const [key, value] of edit?.entries ?? []) if (value) writeBytes(overlay, key, fromHex(value));
    return overlay.atomically(() => chainIdOf({ runtime, overlay }));
  }

  #inTurn<T>(work: () => T): Promise<T> {
    return this.#executor.host.queue.run('calls', work);
  }
}
