import { LRUCache } from 'lru-cache';
import type { ByteString, Hex } from '../base/bytes.ts';
import { Serial } from '../base/serial.ts';
import { Signal } from '../base/signal.ts';
import { retrying } from '../base/wait.ts';
import { partitionPoint } from '../collections/search.ts';
import type { Parent } from '../primitives/runtime.ts';
import type { KnownRuntime } from '../primitives/version.ts';
import { Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';
import type { Roots, State, Store } from '../store/store.ts';
import type { Change } from '../store/trie/update.ts';
import { type Block, type BlockId, decodeBlockRow, HEAD_KEY, hashKey, splitBody, writeBlockRow } from './block.ts';
import { BlockRevertedError, StatePrunedError, UnknownBlockError } from './errors.ts';
import { type Extent, type Gap, readExtent, storedAtOrBefore, writeExtent } from './extent.ts';
import { type Hold, Retention } from './retention.ts';
import { Runtimes } from './runtimes.ts';
import { type NewBlock, stageBlock } from './stage-block.ts';

export type { NewBlock };

/**
 * The blocks that a fork or mirror does not store: those before its first, and those in a gap. Each method throws
 * `MissingStateError` until the upstream has been asked.
 */
export interface EarlierBlocks {
  /** Whether `state` also serves the stored blocks whose states are pruned here, as on a mirror. */
  readonly hasPrunedStates: boolean;
  /** `undefined` if the upstream has no such block on this chain. */
  find(at: number | Hex): Block | undefined;
  body(block: Block): Uint8Array[];
  state(block: Block): State;
  runtime(block: Block): KnownRuntime;
  executor(block: Block): KnownRuntime;
}

export interface AppendedBlock {
  block: Block;
  /** The head before it, which after a jump is not the block that its header names. */
  parent: Block;
  /** Both sorted by key. `changes` has every write, also of the value that was there. */
  changes: readonly Change[];
  indexChanges: readonly Change<ByteString>[];
}

/** Few, since a header's bytes can keep a whole piece of Buffer's pool alive. */
const CACHED_BLOCKS = 512;

/** The stored chain: its blocks, their states and its head. It runs no pallet code. */
export class Chain {
  readonly store: Store;
  readonly runtimes: Runtimes;
  readonly retention: Retention;
  readonly genesis: BlockId;
  /** Both are emitted once the change is on disk, with the head already moved. */
  readonly appended = new Signal<AppendedBlock>((error) => this.onListenerError(error));
  readonly reverted = new Signal<{ from: Block; to: Block }>((error) => this.onListenerError(error));
  onListenerError: (error: unknown) => void = () => {};
  earlier: EarlierBlocks | undefined;
  head: Block;
  #extent: Extent;
  readonly #turns = new Serial();
  /** The block that is being written: its rows can be read a moment before the head moves. */
  #arriving: Hex | undefined;
  readonly #blocks = new LRUCache<number, Block>({ max: CACHED_BLOCKS });

  /** `keep` is the number of states kept before the head's. */
  constructor(store: Store, keep = Infinity) {
    this.store = store;
    this.runtimes = new Runtimes(store.database);
    this.#extent = readExtent(store.database) ?? { genesisHash: this.#load(0).hash, first: 0, gaps: [] };
    this.retention = new Retention(store, keep, (number) => this.atOrBefore(number));
    this.retention.oldest = Math.max(this.retention.oldest, this.#extent.first);
    this.genesis = { number: 0, hash: this.#extent.genesisHash };
    this.head = this.#load(store.database.require(Table.meta, HEAD_KEY, 'the head').readUInt32BE());
  }

  /** The first stored block: genesis, or the one that a fork or mirror began at. */
  get first(): Block {
    return this.#load(this.#extent.first);
  }

  get gaps(): readonly Gap[] {
    return this.#extent.gaps;
  }

  /** Whether a block of this number, up to the head's, is stored here. */
  stores(number: number): boolean {
    return storedAtOrBefore(this.#extent, number) === number;
  }

  /** The last stored block at or before a number up to the head's, or else the first. */
  atOrBefore(number: number): Block {
    return this.#load(storedAtOrBefore(this.#extent, number));
  }

  /** The stored block that follows this one, unless it is the head. */
  next(block: Block): Block | undefined {
    const gap = this.gaps.find(({ from }) => from === block.number + 1);
    return this.find((gap?.to ?? block.number) + 1);
  }

  /** A stored block of the chain as it is now, by number or hash. */
  find(block: number | Hex): Block | undefined {
    if (block === this.head.hash) return this.head;
    if (typeof block === 'number')
      return block <= this.head.number && this.stores(block) ? this.#load(block) : undefined;
    const number = this.store.database.get(Table.blockNumber, hashKey(block))?.readUInt32BE();
    const found = number === undefined ? undefined : this.find(number);
    return found?.hash === block ? found : undefined;
  }

  /** As `find`, but also among the `earlier` blocks, so it may throw `MissingStateError`. */
  lookUp(at: number | Hex): Block | undefined {
    const stored = this.find(at);
    if (stored || !this.earlier || (typeof at === 'number' && at > this.head.number)) return stored;
    const block = this.earlier.find(at);
    return block && !this.stores(block.number) ? block : undefined;
  }

  /** As `lookUp`, with the head as the default; throws if there is none. */
  block(at?: number | Hex | null): Block {
    const block = at === undefined || at === null ? this.head : this.lookUp(at);
    if (!block) throw new UnknownBlockError(at ?? 0, this.head.number);
    return block;
  }

  /** For a block that a client was once told of: one that was undone since is named as such. */
  requireNotReverted(at: number | Hex): Block {
    const isUndone =
      typeof at === 'string' &&
      at !== this.#arriving &&
      !this.find(at) &&
      this.store.database.get(Table.blockNumber, hashKey(at));
    if (isUndone) throw new BlockRevertedError(at);
    return this.block(at);
  }

  body(block: Block): Uint8Array[] {
    if (this.earlier && !this.stores(block.number)) return this.earlier.body(block);
    this.#checkNotUndone(block);
    return splitBody(this.store.database.require(Table.body, u32BE(block.number), `the body of block ${block.number}`));
  }

  /** Good until the next `await`; whoever reads for longer takes a `hold`. */
  state(block: Block): State {
    if (this.earlier && this.#hasRemoteState(block)) return this.earlier.state(block);
    this.#checkNotUndone(block);
    if (this.#isPruned(block)) throw new StatePrunedError(block.number, this.retention.oldest);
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
    const isOwn = block.ranNewRuntime || !own.codeHash || !this.stores(block.number - 1);
    return isOwn ? own : this.runtime(this.#load(block.number - 1));
  }

  /** The last stored block that ran an earlier runtime than this one does. */
  lastBeforeUpgrade(block: Block): Block | undefined {
    const { first } = this.#extent;
    const upgrade = partitionPoint(first, block.number, (at) => this.atOrBefore(at).runtimeId >= block.runtimeId);
    return upgrade > first ? this.atOrBefore(upgrade - 1) : undefined;
  }

  asParent(block: Block): Parent {
    const { number, hash, header, encodedHeader } = block;
    const hashAt = (at: number): Hex => (at === 0 ? this.genesis : this.block(at)).hash;
    const [runtime, state] = [this.runtime(block), this.state(block)];
    const specVersion = runtime.version.spec_version;
    return { number, hash, header, encodedHeader, runtime, specVersion, genesisHash: this.genesis.hash, state, hashAt };
  }

  /**
   * Stores a block on top of the head in one synced batch. `beforeWrite` may add to the batch, or throw to give the
   * block up. Rejects with `BadBlockError` for a given header that does not fit.
   */
  append(draft: NewBlock, beforeWrite?: (block: Block, writes: Writes) => void | Promise<void>): Promise<Block> {
    return this.#turns.run(async () => {
      const parent = this.head;
      let extent = this.#extent;
      const { block, runtime, indexChanges } = await this.#write(async (writes) => {
        const staged = await stageBlock(this, draft, writes);
        if (draft.isJump) {
          const gap = { from: parent.number + 1, to: staged.block.number - 1 };
          extent = { ...this.#extent, gaps: [...this.gaps, gap] };
          writeExtent(extent, writes);
        }
        await beforeWrite?.(staged.block, writes);
        this.#arriving = staged.block.hash;
        return staged;
      });
      this.#arriving = undefined;
      this.#extent = extent;
      this.runtimes.remember(block.runtimeId, runtime);
      this.#setHead(block);
      this.retention.advance(block);
      this.appended.emit({ block, parent, changes: draft.changes, indexChanges });
      return block;
    });
  }

  /**
   * Gives the head other trees for the same state: more of an index, or more of a remote trie. `build` stages one commit
   * on the head's roots, between two blocks, and gives its roots; or `undefined` to write other rows alone.
   */
  amend(build: (head: Block, writes: Writes) => Promise<Roots | undefined>): Promise<Block> {
    return this.#turns.run(async () => {
      const { head } = this;
      const amended = await this.#write(async (writes) => {
        const roots = await build(head, writes);
        if (!roots) return head;
        const block = { ...head, roots: { ...roots, sequence: head.roots.sequence }, amendedAt: roots.sequence };
        writeBlockRow(block, writes);
        return block;
      });
      this.#setHead(amended);
      return amended;
    });
  }

  /** Makes a kept block the head by moving a pointer; what came after it is deleted in the background. */
  revert(target: Block): Promise<void> {
    return this.#turns.run(async () => {
      const { head: from, retention } = this;
      if (target.number < retention.oldest) throw new StatePrunedError(target.number, retention.oldest);
      if (target.number === from.number) return;
      const to = this.#load(target.number);
      await retention.whileReverting(to, async () => {
        await this.store.database.writeGrouped((writes) => {
          this.store.nodes.undoAfter(to.amendedAt ?? to.roots.sequence, writes);
          writes.put(Table.meta, HEAD_KEY, u32BE(to.number));
        });
        this.head = to;
        this.reverted.emit({ from, to });
      });
    });
  }

  /** Writes what `fill` puts into a batch, or nothing if it throws. It starts anew if it needed remote state. */
  #write<T>(fill: (writes: Writes) => Promise<T>): Promise<T> {
    return retrying(async () => {
      const batch = this.store.database.batch();
      let result: T;
      try {
        result = await fill(batch);
      } catch (error) {
        await batch.discard();
        throw error;
      }
      await batch.write();
      return result;
    });
  }

  #isPruned(block: Block): boolean {
    return block.number < this.retention.oldest && !this.retention.isHeld(block);
  }

  #hasRemoteState(block: Block): boolean {
    return !this.stores(block.number) || (this.earlier?.hasPrunedStates === true && this.#isPruned(block));
  }

  #setHead(block: Block): void {
    this.#blocks.set(block.number, block);
    this.head = block;
  }

  #checkNotUndone(block: Block): void {
    if (block !== this.head && this.find(block.number)?.hash !== block.hash) throw new BlockRevertedError(block.hash);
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
