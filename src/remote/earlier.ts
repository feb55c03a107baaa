import { LRUCache } from 'lru-cache';
import type { Hex } from '../base/bytes.ts';
import { type Block, newBlock } from '../chain/block.ts';
import type { Chain, EarlierBlocks } from '../chain/chain.ts';
import { FIRST_RUNTIME_ID } from '../chain/runtimes.ts';
import { type KnownRuntime, withSchema } from '../primitives/version.ts';
import { CODE_KEY } from '../primitives/well-known-keys.ts';
import { MissingStateError } from '../store/missing-state.ts';
import { EMPTY_ROOTS, type State } from '../store/store.ts';
import { fetchBlock, fetchHeader, type HashedHeader, isCanonical, unlessUnknown } from './blocks.ts';
import type { RuntimeRecords } from './runtime-record.ts';
import type { Upstream } from './upstream/upstream.ts';

const CACHED = { headers: 16_384, bodyBytes: 32 << 20, runtimes: 8 };
/** How long the node waits before it asks again for a block that the upstream lacked. */
const UNKNOWN_MS = 30_000;

/**
 * The blocks that only the upstream has. A header is checked against its hash, and a body and a state against that
 * header. The upstream is trusted for the hash of a block number, unless a stored neighbour gives the hash.
 */
export class UpstreamBlocks implements EarlierBlocks {
  readonly hasPrunedStates: boolean;
  readonly #chain: Chain;
  readonly #upstream: Upstream;
  readonly #records: RuntimeRecords;
  readonly #blocks = new LRUCache<number | Hex, Block>({ max: 2 * CACHED.headers });
  /** `number` is present if the upstream has the block, but not among the earlier blocks. */
  readonly #unknown = new LRUCache<number | Hex, { number?: number }>({ max: CACHED.headers, ttl: UNKNOWN_MS });
  readonly #bodies = new LRUCache<Hex, Uint8Array[]>({
    maxSize: CACHED.bodyBytes,
    // Even a body past the cache's limit must stay until its reader runs again.
    sizeCalculation: (body) =>
      Math.min(
        CACHED.bodyBytes / 2,
        body.reduce((bytes, { length }) => bytes + length + 100, 100),
      ),
  });
  readonly #runtimes = new LRUCache<Hex, KnownRuntime>({ max: CACHED.runtimes });
  readonly #fetching = new Map<string, Promise<void>>();

  constructor(chain: Chain, upstream: Upstream, records: RuntimeRecords, { hasPrunedStates = false } = {}) {
    this.#chain = chain;
    this.#upstream = upstream;
    this.#records = records;
    this.hasPrunedStates = hasPrunedStates;
  }

  find(at: number | Hex): Block | undefined {
    const known = this.#blocks.get(at);
    if (known || this.#unknown.has(at)) return known;
    throw this.#missing(`header ${at}`, async () => {
      const isNumber = typeof at === 'number';
      const found = await unlessUnknown(fetchHeader(this.#upstream, isNumber ? (this.#certainHash(at) ?? at) : at));
      if (!found || !(isNumber || (await this.#isEarlier(found))))
        return void this.#unknown.set(at, { number: found?.number });
      const block = newBlock(found.header, EMPTY_ROOTS, FIRST_RUNTIME_ID, found.encodedHeader);
      this.#blocks.set(block.number, block).set(block.hash, block);
    });
  }

  isAhead(at: number | Hex): boolean {
    return (typeof at === 'number' ? at : (this.#unknown.get(at)?.number ?? 0)) > this.#chain.head.number;
  }

  body({ hash }: Block): Uint8Array[] {
    const known = this.#bodies.get(hash);
    if (known) return known;
    throw this.#missing(`body ${hash}`, async () => {
      this.#bodies.set(hash, [...(await fetchBlock(this.#upstream, hash)).extrinsics]);
    });
  }

  state({ header, hash }: Block): State {
    return this.#chain.store.remoteState(header.state_root, hash);
  }

  runtime(block: Block): KnownRuntime {
    const { trie } = this.state(block);
    const codeHash = trie.valueHash(CODE_KEY) ?? '0x';
    const known = this.#runtimes.get(codeHash) ?? this.#storedRuntime(codeHash);
    if (known) return known;
    const code = trie.get(CODE_KEY) ?? new Uint8Array();
    throw this.#missing(`runtime ${codeHash}`, async () => {
      this.#runtimes.set(codeHash, withSchema(await this.#records.of(code, block)));
    });
  }

  executor(block: Block): KnownRuntime {
    // A header tells when the runtime has been replaced. For any other block, the parent's state is not needed.
    const isUpgrade = block.header.digest.logs.some(({ type }) => type === 'RuntimeEnvironmentUpdated');
    return isUpgrade && block.number > 0
      ? this.#chain.runtime(this.#chain.block(block.number - 1))
      : this.runtime(block);
  }

  #certainHash(number: number): Hex | undefined {
    return number === 0 ? this.#chain.genesis.hash : this.#chain.find(number + 1)?.header.parent_hash;
  }

  /** A block is not earlier if it lies past the head, or on another branch than a stored block. */
  async #isEarlier(found: HashedHeader): Promise<boolean> {
    if (this.#chain.stores(found.number)) return false;
    const certain = this.#certainHash(found.number);
    return certain ? certain === found.hash : isCanonical(this.#upstream, found);
  }

  #storedRuntime(codeHash: Hex): KnownRuntime | undefined {
    const { runtimes, head } = this.#chain;
    for (const id of [FIRST_RUNTIME_ID, head.runtimeId])
      if (runtimes.get(id).codeHash === codeHash) return runtimes.get(id);
    return undefined;
  }

  /** All who miss the same thing wait for one fetch. */
  #missing(name: string, fetch: () => Promise<void>): MissingStateError {
    return new MissingStateError(() => {
      const fetching = this.#fetching.get(name) ?? fetch().finally(() => this.#fetching.delete(name));
      this.#fetching.set(name, fetching);
      return fetching;
    });
  }
}
