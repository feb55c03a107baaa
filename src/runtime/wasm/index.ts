import type { ByteString, Hex } from '../../base/bytes.ts';
import { retrying } from '../../base/wait.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import type { Parent } from '../../primitives/runtime.ts';
import type { KnownRuntime } from '../../primitives/version.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { Ledger } from './balances.ts';
import { Codes } from './codes.ts';
import { type Genesis, type GenesisSource, runGenesisBuilder } from './genesis.ts';
import { BadCodeError, Host, Overlay } from './host/index.ts';

export type { Genesis, GenesisSource } from './genesis.ts';
export { WasmRuntime } from './runtime.ts';

/** For work that comes before there is a chain. */
async function withCodes<T>(work: (codes: Codes) => T, defaultHeapPages?: number): Promise<T> {
  try {
    return work(new Codes(new Host({ defaultHeapPages })));
  } catch (error) {
    throw error instanceof BadCodeError ? new RuntimeCallError(error.message) : error;
  }
}

/** Notes whether the runtime asks for anything. The host itself reads `:heappages`, but not by `get`. */
class WatchedOverlay extends Overlay {
  isRead = false;

  override get(key: Hex): ByteString | undefined {
    this.isRead = true;
    return super.get(key);
  }
}

/**
 * A runtime's version and metadata. With `readsState`, some constants in it depend on `state`, and have their defaults
 * if none is given. Rejects with a `RuntimeCallError` of one line if the bytes are no runtime.
 */
export function describeCode(code: Uint8Array, state?: Trie): Promise<KnownRuntime & { readsState: boolean }> {
  return retrying(() =>
    withCodes((codes) => {
      const overlay = new WatchedOverlay(state);
      return { ...overlay.atomically(() => codes.describe(code, overlay)), readsState: overlay.isRead };
    }),
  );
}

/** Has the runtime build its genesis state. Rejects with a `RuntimeCallError` or `StartError` of one line. */
export function buildGenesis(code: Uint8Array, source: GenesisSource, heapPages?: number): Promise<Genesis> {
  return withCodes((codes) => runGenesisBuilder(codes, code, source), heapPages);
}

/**
 * The development accounts that hold at most dust, each with the balance that it should get, as a block plan takes them.
 * `decimals` are the token's, if the chain spec has them. Throws `MissingStateError`.
 */
export function unfundedDevAccounts({ runtime, state }: Parent, decimals?: number): [account: Hex, free: bigint][] {
  const overlay = new Overlay(state.trie);
  return overlay.atomically(() => new Ledger(runtime.schema, overlay).unfundedDevAccounts(decimals));
}
