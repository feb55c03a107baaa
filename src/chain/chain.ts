import { Serial } from '../base/serial.ts';
import { retrying } from '../base/wait.ts';
import { Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';
import type { Roots, Store } from '../store/store.ts';
import type { Change } from '../store/trie/update.ts';
import { type Block, HEAD_KEY, lastCommitOf, writeBlockRow } from './block.ts';
import { type Branches, MAX_RIVALS } from './branches.ts';
import { BlockRevertedError, StatePrunedError } from './errors.ts';
import type { AppendedBlock, Finalization } from './events.ts';
import { writeExtent } from './extent.ts';
import { ChainReader, type EarlierBlocks } from './reader.ts';
import { type NewBlock, stageBlock, stageRevision } from './stage-block.ts';

export type { AppendedBlock, EarlierBlocks, NewBlock };

export interface ChainOptions {
  /** The number of states kept before the head's. */
  keep?: number;
  /** Whether the built-in runtime runs the chain. A new version of that runtime executes the block that brings it. */
  isBuiltin: boolean;
  earlier?(chain: Chain): EarlierBlocks;
}

/** The stored chain, with the changes to it. They run one at a time, each in one synced batch. It runs no pallet code. */
export class Chain extends ChainReader {
  readonly earlier: EarlierBlocks | undefined;
  readonly #turns = new Serial();

  constructor(store: Store, { keep = Infinity, isBuiltin, earlier }: ChainOptions) {
    super(store, keep, isBuiltin);
    this.earlier = earlier?.(this);
  }

  /**
   * Stores a block on top of the head in one synced batch. `beforeWrite` may add to the batch, or throw to give the
   * block up. Rejects with `BadBlockError` for a given header that does not fit. `finalizes` is the number of the
   * finalized block from then on, and by default the new block's.
   */
  append(
    draft: NewBlock & { finalizes?: number },
    beforeWrite?: (block: Block, writes: Writes) => void | Promise<void>,
  ): Promise<Block> {
    return this.#turns.run(async () => {
      const parent = this.head;
      let extent = this.extent;
      const { block, runtime, indexChanges, branches } = await this.#write(async (writes) => {
        const staged = await stageBlock(this, draft, writes);
        if (draft.isJump) {
          const gap = { from: parent.number + 1, to: staged.block.number - 1 };
          extent = { ...this.extent, gaps: [...this.gaps, gap] };
          writeExtent(extent, writes);
        }
        const { number } = staged.block;
        const branches = this.branches.withFinalized(draft.finalizes ?? number, number, this.retention, writes);
        await beforeWrite?.(staged.block, writes);
        this.arriving = staged.block.hash;
        return { ...staged, branches };
      });
      this.arriving = undefined;
      this.extent = extent;
      this.runtimes.remember(block.runtimeId, runtime);
      this.setHead(block);
      const finalization = this.#setBranches(branches);
      this.announceAppended({ block, parent, changes: draft.changes, indexChanges }, finalization);
      return block;
    });
  }

  /** Makes a block of the best chain final, with all before it. `beforeWrite` may add to the batch. */
  finalize(number: number, beforeWrite?: (writes: Writes) => void): Promise<void> {
    return this.#turns.run(async () => {
      if (number <= this.branches.finalized) return;
      const branches = await this.#write(async (writes) => {
        beforeWrite?.(writes);
        return this.branches.withFinalized(number, this.head.number, this.retention, writes);
      });
      this.announceFinalization(this.#setBranches(branches));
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
      this.setHead(amended);
      return amended;
    });
  }

  /** Gives the head another state under the same hash. The changes are sorted, and bring no other runtime. */
  edit(changes: readonly Change[]): Promise<void> {
    return this.#turns.run(async () => {
      const before = { block: this.head, runtime: this.runtime(this.head) };
      const revised = await this.#write((writes) => stageRevision(this.store, before, changes, writes));
      this.setHead(revised.block);
      this.edited.emit({ ...revised, parent: before.block, changes });
    });
  }

  /** Whether going back to this number is a reorganisation: the later blocks are not final, and can be kept readable. */
  canRetractTo(number: number): boolean {
    return number >= this.branches.finalized && this.rivals.length + this.head.number - number <= MAX_RIVALS;
  }

  /**
   * Makes a kept block of the best chain the head. The later blocks are retracted if `canRetractTo` says so. Otherwise
   * they are undone in constant time, with every retracted block. `beforeWrite` may add to the batch. With `finalized`,
   * they are always undone, and finality goes back to that number; the caller holds that block and the target.
   */
  revert(target: Block, beforeWrite?: (writes: Writes) => void, finalized?: number): Promise<void> {
    return this.#turns.run(async () => {
      const { head: from, retention } = this;
      if (finalized === undefined && target.number < retention.oldest)
        throw new StatePrunedError(target.number, retention.oldest);
      const to = this.find(target.number);
      if (to?.hash !== target.hash) throw new BlockRevertedError(target.hash);
      if (to.number === from.number && this.branches.finalized <= (finalized ?? to.number)) return;
      const isRetraction = finalized === undefined && this.canRetractTo(to.number);
      await retention.whileReverting(async () => {
        const branches = await this.#write(async (writes) => {
          this.store.nodes.undoAfter(lastCommitOf(to), writes);
          writes.put(Table.meta, HEAD_KEY, u32BE(to.number));
          beforeWrite?.(writes);
          if (!isRetraction) return this.branches.withoutRetracted(to.number, finalized ?? to.number, writes);
          return this.branches.withRetracted(this.between(to.number, from.number), to.number, writes);
        });
        this.head = to;
        retention.oldest = Math.min(retention.oldest, branches.finalized);
        this.announceReverted({ from, to, isRetraction }, this.#setBranches(branches));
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

  /** Gives how the finalized block has moved, if it has. */
  #setBranches(branches: Branches): Finalization | undefined {
    const [from, before] = [this.finalized, this.branches];
    this.branches = branches;
    this.retention.advance();
    if (branches.finalized === from.number) return undefined;
    const pruned = before.rivals().filter((block) => !branches.isRival(block));
    if (pruned.length > 0) this.retention.schedule();
    return { from, to: this.finalized, pruned };
  }
}
