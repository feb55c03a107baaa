import { LRUCache } from 'lru-cache';
import type { Hex } from '../base/bytes.ts';
import { partitionPoint } from '../collections/search.ts';
import type { Parent } from '../primitives/runtime.ts';
import type { KnownRuntime } from '../primitives/version.ts';
import { Table } from '../store/database.ts';
import { u32BE } from '../store/record.ts';
import type { State, Store } from '../store/store.ts';
import { type Block, type BlockId, decodeBlockRow, HEAD_KEY, hashKey, splitBody } from './block.ts';
import { Branches } from './branches.ts';
import { BlockRevertedError, StatePrunedError, UnknownBlockError } from './errors.ts';
import { ChainEvents } from './events.ts';
import { type Extent, type Gap, readExtent, storedAtOrBefore } from './extent.ts';
import type { FilledBlocks } from './filled.ts';
import { type Hold, Retention } from './retention.ts';
import { Runtimes } from './runtimes.ts';

/**
 * The blocks that a fork or mirror does not store: those before its first, and those in a gap. Each method throws
 * `MissingStateError` until the upstream has been asked.
 */
export interface EarlierBlocks {
  /** Whether `state` also serves the stored blocks whose states are pruned here, as on a mirror. */
  readonly hasPrunedStates: boolean;
  /** On a mirror: those of them that it keeps without their states. */
  readonly filled?: FilledBlocks;
  /** `undefined` if the upstream has no such block on this chain. */
  find(at: number | Hex): Block | undefined;
  /** After `find` has found nothing: whether this chain will store the block once its upstream has finalized it. */
  isAhead(at: number | Hex): boolean;
  body(block: Block): Uint8Array[];
  state(block: Block): State;
  runtime(block: Block): KnownRuntime;
  executor(block: Block): KnownRuntime;
}

/** Few, since a header's bytes can keep a whole piece of Buffer's pool alive. */
const CACHED_BLOCKS = 512;

/** All that reads the stored chain: its blocks, their states and its head. `Chain` adds all that changes it. */
export abstract class ChainReader extends ChainEvents {
  readonly store: Store;
  readonly runtimes: Runtimes;
  readonly retention: Retention;
  readonly genesis: BlockId;
  readonly isBuiltin: boolean;
  abstract readonly earlier: EarlierBlocks | undefined;
  head: Block;
  protected extent: Extent;
  protected branches: Branches;
  /** The block that is being written: its rows can be read a moment before the head moves. */
  protected arriving: Hex | undefined;
  readonly #blocks = new LRUCache<number, Block>({ max: CACHED_BLOCKS });

  constructor(store: Store, keep: number, isBuiltin: boolean) {
    super();
    this.store = store;
    this.isBuiltin = isBuiltin;
    this.runtimes = new Runtimes(store.database);
    this.extent = readExtent(store.database) ?? { genesisHash: this.#load(0).hash, first: 0, gaps: [] };
    this.retention = new Retention(this, keep);
    this.retention.oldest = Math.max(this.retention.oldest, this.extent.first);
    this.genesis = { number: 0, hash: this.extent.genesisHash };
    this.head = this.#load(store.database.require(Table.meta, HEAD_KEY, 'the head').readUInt32BE());
    this.branches = Branches.read(store.database, this.head.number);
  }

  /** No reorganisation retracts this block or an earlier one. */
  get finalized(): Block {
    return this.#load(this.branches.finalized);
  }

  /** The retracted blocks that finality has not passed, in the order of their retraction. */
  get rivals(): Block[] {
    return this.branches.rivals();
  }

  /** The first stored block: genesis, or the one that a fork or mirror began at. */
  get first(): Block {
    return this.#load(this.extent.first);
  }

  get gaps(): readonly Gap[] {
    return this.extent.gaps;
  }

  /** Whether a block of this number, up to the head's, is stored here. */
  stores(number: number): boolean {
    return storedAtOrBefore(this.extent, number) === number;
  }

  /** The last stored block at or before a number up to the head's, or else the first. */
  atOrBefore(number: number): Block {
    return this.#load(storedAtOrBefore(this.extent, number));
  }

  /** The stored block that follows this one, unless it is the head. */
  next(block: Block): Block | undefined {
    const gap = this.gaps.find(({ from, to }) => from <= block.number + 1 && block.number < to);
    return this.find(Math.max(this.extent.first, (gap?.to ?? block.number) + 1));
  }

  /** The best chain's blocks after one number and up to another, with no gap among them. */
  between(after: number, last: number): Block[] {
    return Array.from({ length: last - after }, (_, index) => this.#load(after + 1 + index));
  }

  /** A stored block of the best chain, by number or hash. */
  find(block: number | Hex): Block | undefined {
    if (block === this.head.hash) return this.head;
    if (typeof block === 'number')
      return block <= this.head.number && this.stores(block) ? this.#load(block) : undefined;
    const number = this.store.database.get(Table.blockNumber, hashKey(block))?.readUInt32BE();
    const found = number === undefined ? undefined : this.find(number);
    return found?.hash === block ? found : undefined;
  }

  /** A block that a reader has kept, as it is now: it may have been edited in place since. */
  latest(block: Block): Block {
    const stored = this.find(block.number);
    return stored?.roots.sequence === block.roots.sequence ? stored : block;
  }

  /** As `find`, but also among the readable retracted blocks and the `earlier` ones. It may throw `MissingStateError`. */
  lookUp(at: number | Hex): Block | undefined {
    const stored = this.find(at) ?? (typeof at === 'string' ? this.branches.find(at, this.retention) : undefined);
    if (stored || !this.earlier || (typeof at === 'number' && at > this.head.number)) return stored;
    const block = this.earlier.find(at);
    return block && !this.stores(block.number) ? block : undefined;
  }

  /** As `lookUp`, with the head as the default; throws if there is none. */
  block(at?: number | Hex | null): Block {
    const block = at === undefined || at === null ? this.head : this.lookUp(at);
    if (!block) throw new UnknownBlockError(at ?? 0, this.head.number, this.earlier?.isAhead(at ?? 0));
    return block;
  }

  /** The block of this number on the way to `block`, which may be a retracted one. */
  ancestor(block: Block, number: number): Block {
    return number === block.number ? block : (this.branches.ancestor(block, number) ?? this.block(number));
  }

  /** For a block that a client was once told of. Throws `BlockRevertedError` if it was retracted or undone since. */
  requireNotReverted(at: number | Hex): Block {
    const isUndone =
      typeof at === 'string' &&
      at !== this.arriving &&
      !this.find(at) &&
      this.store.database.get(Table.blockNumber, hashKey(at));
    if (isUndone) throw new BlockRevertedError(at);
    return this.block(at);
  }

  body(block: Block): Uint8Array[] {
    if (this.earlier && !this.stores(block.number)) return this.earlier.body(block);
    if (this.#isRetracted(block)) return splitBody(this.branches.body(block));
    return splitBody(this.store.database.require(Table.body, u32BE(block.number), `the body of block ${block.number}`));
  }

  /** Good until the next `await`; whoever reads for longer takes a `hold`. */
  state(block: Block): State {
    if (this.earlier && this.#hasRemoteState(block)) return this.earlier.state(block);
    if (!this.#isRetracted(block) && this.#isPruned(block))
      throw new StatePrunedError(block.number, this.retention.oldest);
    return this.store.state(block.roots, block.hash);
  }

  /** `onRevoked` is called if the hold has fallen so far behind that it should be released. */
  hold(block: Block, onRevoked?: () => void): Hold {
    this.state(block);
    return this.#hasRemoteState(block) ? { block, release() {} } : this.retention.hold(block, onRevoked);
  }

  /** Keeps the block's state for as long as `read` takes. */
  async reading<T>(block: Block, read: (state: State) => Promise<T>): Promise<T> {
    const hold = this.hold(block);
    try {
      return await read(this.state(block));
    } finally {
      hold.release();
    }
  }

  /** The runtime that describes a block's state. */
  runtime(block: Block): KnownRuntime {
    if (this.earlier && !this.stores(block.number)) return this.earlier.runtime(block);
    return this.runtimes.get(block.runtimeId);
  }

  /** The runtime that executed a block, and by which its body and events decode. For an upgrade, mostly its parent's. */
  executor(block: Block): KnownRuntime {
    if (this.earlier && !this.stores(block.number)) return this.earlier.executor(block);
    const own = this.runtime(block);
    const isOwn = block.ranNewRuntime || this.isBuiltin || !this.stores(block.number - 1);
    return isOwn ? own : this.runtime(this.branches.ancestor(block, block.number - 1) ?? this.#load(block.number - 1));
  }

  /** The last stored block that ran an earlier runtime than this one does. */
  lastBeforeUpgrade(block: Block): Block | undefined {
    const { first } = this.extent;
    const upgrade = partitionPoint(first, block.number, (at) => this.atOrBefore(at).runtimeId >= block.runtimeId);
    return upgrade > first ? this.atOrBefore(upgrade - 1) : undefined;
  }

  asParent(block: Block): Parent {
    const { number, hash, header, encodedHeader } = block;
    const hashAt = (at: number): Hex => (at === 0 ? this.genesis : this.ancestor(block, at)).hash;
    const [runtime, state] = [this.runtime(block), this.state(block)];
    const specVersion = runtime.version.spec_version;
    return { number, hash, header, encodedHeader, runtime, specVersion, genesisHash: this.genesis.hash, state, hashAt };
  }

  protected setHead(block: Block): void {
    this.#blocks.set(block.number, block);
    this.head = block;
  }

  #isPruned(block: Block): boolean {
    return block.number < this.retention.oldest && !this.retention.isHeld(block);
  }

  #hasRemoteState(block: Block): boolean {
    return !this.stores(block.number) || (this.earlier?.hasPrunedStates === true && this.#isPruned(block));
  }

  /** Throws unless the block is readable. A fork can seal the same hash again, so the commit is what is compared. */
  #isRetracted(block: Block): boolean {
    const { sequence } = block.roots;
    if (block === this.head || this.find(block.number)?.roots.sequence === sequence) return false;
    if (this.branches.find(block.hash, this.retention)?.roots.sequence === sequence) return true;
    throw new BlockRevertedError(block.hash);
  }

  #load(number: number): Block {
    let block = this.#blocks.get(number);
    if (!block) {
      block = decodeBlockRow(this.store.database.require(Table.block, u32BE(number), `block ${number}`));
      this.#blocks.set(number, block);
    }
    return block;
  }
}
