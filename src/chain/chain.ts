import { LRUCache } from 'lru-cache';
import { type ByteString, fromByteString, type Hex } from '../base/bytes.ts';
import { partitionPoint } from '../collections/search.ts';
import type { BlockDraft, Parent } from '../primitives/runtime.ts';
import { type KnownRuntime, withSchema } from '../primitives/version.ts';
import { EVENTS_KEY } from '../primitives/well-known-keys.ts';
import { Table, type Writes } from '../store/database.ts';
import { u32 } from '../store/record.ts';
import type { State, Store } from '../store/store.ts';
import { type Change, extrinsicsRoot } from '../store/trie-update.ts';
import { type Block, decodeBlockRow, HEAD_KEY, hashKey, newBlock, splitBody, writeBlock } from './block.ts';
import { BlockRevertedError, StatePrunedError, UnknownBlockError } from './errors.ts';
import { writeHistory } from './history.ts';
import { indexChanges } from './index-changes.ts';
import { type Hold, Retention } from './retention.ts';
import { Runtimes, writeRuntime } from './runtimes.ts';
import { Signal } from './signal.ts';

export type NewBlock = BlockDraft;

export interface AppendedBlock {
  block: Block;
  parent: Block;
  /** Both sorted by key. */
  changes: readonly Change[];
  indexChanges: readonly Change<ByteString>[];
}

const CACHED_BLOCKS = 4096;

/** The stored chain: its blocks, their states and its head. It runs no pallet code. */
export class Chain {
  readonly store: Store;
  readonly runtimes: Runtimes;
  readonly retention: Retention;
  readonly genesis: Block;
  /** Both are emitted once the change is on disk, with the head already moved. */
  readonly appended = new Signal<AppendedBlock>();
  readonly reverted = new Signal<{ from: Block; to: Block }>();
  head: Block;
  /** The block that is being written: its rows can be read a moment before the head moves. */
  #arriving: Hex | undefined;
  readonly #blocks = new LRUCache<number, Block>({ max: CACHED_BLOCKS });

  /** `keep` is the number of states kept before the head's. */
  constructor(store: Store, keep = Infinity) {
    this.store = store;
    this.runtimes = new Runtimes(store.database);
    this.retention = new Retention(store, keep, (number) => this.#load(number));
    this.genesis = this.#load(0);
    this.head = this.#load(store.database.require(Table.meta, HEAD_KEY, 'the head').readUInt32BE());
  }

  /** A block of the chain as it is now, by number or hash. */
  find(block: number | Hex): Block | undefined {
    if (block === this.head.hash) return this.head;
    if (typeof block === 'number') return block <= this.head.number ? this.#load(block) : undefined;
    const number = this.store.database.get(Table.blockNumber, hashKey(block))?.readUInt32BE();
    const found = number === undefined ? undefined : this.find(number);
    return found?.hash === block ? found : undefined;
  }

  /** As `find`, with the head as the default; throws if there is none. */
  block(at?: number | Hex | null): Block {
    const block = at === undefined || at === null ? this.head : this.find(at);
    if (!block) throw new UnknownBlockError(at ?? 0, this.head.number);
    return block;
  }

  /** For a block that a client was once told of: one that was undone since is named as such. */
  resume(at: number | Hex): Block {
    const isUndone =
      typeof at === 'string' &&
      at !== this.#arriving &&
      !this.find(at) &&
      this.store.database.get(Table.blockNumber, hashKey(at));
    if (isUndone) throw new BlockRevertedError(at);
    return this.block(at);
  }

  body(block: Block): Uint8Array[] {
    this.#checkNotUndone(block);
    return splitBody(this.store.database.require(Table.body, u32(block.number), `the body of block ${block.number}`));
  }

  /** Good until the next `await`; whoever reads for longer takes a `hold`. */
  state(block: Block): State {
    this.#checkNotUndone(block);
    const { oldest } = this.retention;
    if (block.number < oldest && !this.retention.isHeld(block)) throw new StatePrunedError(block.number, oldest);
    return this.store.state(block.roots);
  }

  /** `onRevoked` is called if the hold has fallen so far behind that it should be released. */
  hold(block: Block, onRevoked?: () => void): Hold {
    this.state(block);
    return this.retention.hold(block, onRevoked);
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

  runtime(block: Block): KnownRuntime {
    return this.runtimes.get(block.specVersion);
  }

  /** The last block that ran an earlier runtime than this one does. */
  lastBeforeUpgrade(block: Block): Block | undefined {
    const upgrade = partitionPoint(0, block.number, (number) => this.#load(number).specVersion >= block.specVersion);
    return upgrade > 0 ? this.#load(upgrade - 1) : undefined;
  }

  asParent(block: Block): Parent {
    const { number, hash, specVersion } = block;
    const hashAt = (at: number): Hex => (at === 0 ? this.genesis : this.block(at)).hash;
    const { header, encodedHeader } = block;
    const [runtime, state] = [this.runtime(block), this.state(block)];
    return { number, hash, header, encodedHeader, runtime, specVersion, genesisHash: this.genesis.hash, state, hashAt };
  }

  /**
   * Stores a block on top of the head in one synced batch. `beforeWrite` may add to the batch, or throw to give the
   * block up. Its caller runs one `append` or `revert` at a time.
   */
  async append(draft: NewBlock, beforeWrite?: (block: Block, writes: Writes) => void | Promise<void>): Promise<Block> {
    const parent = this.head;
    const { changes, extrinsics, digest } = draft;
    const before = this.runtime(parent);
    const runtime = draft.runtime ? withSchema(draft.runtime) : before;
    const { trie } = this.state(parent);
    const index = await indexChanges(changes, { trie, schema: before.schema }, runtime.schema);
    const batch = this.store.database.batch();
    let block: Block;
    try {
      const { roots, stateRoot } = await this.store.stage(parent.roots, { trie: changes, index }, batch);
      const header = {
        parent_hash: parent.hash,
        number: parent.number + 1,
        state_root: stateRoot,
        extrinsics_root: await extrinsicsRoot(extrinsics),
        digest,
      };
      block = newBlock(header, roots, runtime.version.spec_version);
      writeBlock(block, extrinsics, batch);
      if (draft.runtime) writeRuntime(draft.runtime, batch);
      const changedEvents = changes.find(({ key }) => key === EVENTS_KEY)?.value;
      const events = changedEvents === undefined ? trie.get(EVENTS_KEY) : fromByteString(changedEvents);
      await writeHistory(block, { extrinsics, events: events ?? Uint8Array.of(0), schema: runtime.schema }, batch);
      await beforeWrite?.(block, batch);
    } catch (error) {
      await batch.discard();
      throw error;
    }
    this.#arriving = block.hash;
    await batch.write();
    this.#arriving = undefined;
    this.runtimes.remember(runtime);
    this.#blocks.set(block.number, block);
    this.head = block;
    this.retention.advance(block);
    this.appended.emit({ block, parent, changes, indexChanges: index });
    return block;
  }

  /** Makes a kept block the head by moving a pointer; what came after it is deleted in the background. */
  async revert(to: Block): Promise<void> {
    const { head: from, retention } = this;
    if (to.number < retention.oldest) throw new StatePrunedError(to.number, retention.oldest);
    if (to.number === from.number) return;
    await retention.whileReverting(to, async () => {
      await this.store.database.writeGrouped((writes) => {
        this.store.nodes.undoAfter(to.roots.sequence, writes);
        writes.put(Table.meta, HEAD_KEY, u32(to.number));
      });
      this.head = to;
      this.reverted.emit({ from, to });
    });
  }

  #checkNotUndone(block: Block): void {
    if (block !== this.head && this.find(block.number)?.hash !== block.hash) throw new BlockRevertedError(block.hash);
  }

  #load(number: number): Block {
    let block = this.#blocks.get(number);
    if (!block) {
      block = decodeBlockRow(this.store.database.require(Table.block, u32(number), `block ${number}`));
      this.#blocks.set(number, block);
    }
    return block;
  }
}
