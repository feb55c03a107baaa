import { type Hex, toHex } from '../../base/bytes.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import type { CallSite, Runtime } from '../../primitives/runtime.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { MissingStateError } from '../../store/missing-state.ts';
import type { RuntimeRecords } from '../runtime-record.ts';
import { readBytes } from '../upstream/answers.ts';
import { isFault } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';

const EXECUTION_FAILED = /^Client error: Execution failed: /;

/** Runs the chain's code on proved state. Only where that code does not run here is the upstream asked for a call's result. */
export function mirrorRuntime(wasm: Runtime, upstream: Upstream, records: RuntimeRecords): Runtime {
  const runsHere = new Map<Hex | undefined, boolean>();

  async function callUpstream(site: CallSite, method: string, input: Uint8Array): Promise<Uint8Array> {
    try {
      return await upstream.request('state_call', [method, toHex(input), site.parent().hash], readBytes);
    } catch (error) {
      if (!isFault(error, 'verdict') || !error.answer) throw error;
      throw new RuntimeCallError(error.answer.message.replace(EXECUTION_FAILED, ''));
    }
  }

  async function call(site: CallSite, method: string, input: Uint8Array): Promise<Uint8Array> {
    const { codeHash } = site.runtime;
    if (runsHere.get(codeHash) === false) return callUpstream(site, method, input);
    try {
      return await wasm.call(site, method, input);
    } catch (error) {
      if (error instanceof MissingStateError || runsHere.get(codeHash)) throw error;
      const runs = await records.runs(site.parent().state.trie.get(CODE_KEY) ?? new Uint8Array());
      runsHere.set(codeHash, runs);
      if (runs) throw error;
      return callUpstream(site, method, input);
    }
  }

  return {
    validator: wasm.validator,
    impersonated: wasm.impersonated,
    call,
    applyExtrinsic: (parent, extrinsic) => wasm.applyExtrinsic(parent, extrinsic),
    dryRun: (parent, subject) => wasm.dryRun(parent, subject),
    balanceChanges: (parent, account, free) => wasm.balanceChanges(parent, account, free),
    startBlock: (parent, plan) => wasm.startBlock(parent, plan),
  };
}
