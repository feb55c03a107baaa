import { Table } from '../store/database.ts';
import { StoreError } from '../store/errors.ts';
import { u32BE } from '../store/record.ts';
import type { Store } from '../store/store.ts';
import { type Block, lastCommitOf } from './block.ts';

/** Keeps a block's state on disk until it is released. */
export interface Hold {
  readonly block: Block;
  release(): void;
}

interface Holders {
  readonly block: Block;
  /** Each hold, with the callback that asks it to let go. */
  readonly holds: Map<Hold, (() => void) | undefined>;
}

interface RetainedChain {
  readonly store: Store;
  readonly head: Block;
  readonly finalized: Block;
  /** The retracted blocks that finality has not passed. */
  readonly rivals: readonly Block[];
  atOrBefore(number: number): Block;
  find(number: number): Block | undefined;
}

/** How far behind the oldest kept block a hold may fall before it is asked to let go. */
export const HOLD_GRACE_BLOCKS = 1024;

const OLDEST_KEY = 'oldest';
const PRUNE_DELAY_MS = 100;
/** The delay doubles with each failure in a row, up to this. */
const MAX_RETRY_MS = 60_000;

/** A database reports its own failure, which stops the node. */
async function unlessFailed(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
  }
}

/** Decides which states are kept, and deletes the others in the background. */
export class Retention {
  /** Older state is refused, whether or not it is deleted yet. */
  oldest: number;
  /** Hears of a pruning pass that threw. The pass is tried again. */
  onError: (error: unknown) => void = () => {};
  /** States from this block on stay on disk, though they are refused, until history has read them. */
  neededFrom: () => number = () => Infinity;
  readonly #chain: RetainedChain;
  readonly #keep: number;
  /** By the sequence of the block's commit, since a fork can seal the same hash again after going back. */
  readonly #holders = new Map<number, Holders>();
  #recordedOldest: number;
  #timer: NodeJS.Timeout | undefined;
  #pruning: Promise<void> | undefined;
  #delayMs = PRUNE_DELAY_MS;
  #isWanted = false;
  #isReverting = false;
  #isClosed = false;

  /** `keep` is the number of states before the head's; `Infinity` keeps all. */
  constructor(chain: RetainedChain, keep: number) {
    this.#chain = chain;
    this.#keep = keep;
    this.#recordedOldest = chain.store.database.get(Table.meta, OLDEST_KEY)?.readUInt32BE() ?? 0;
    this.oldest = this.#recordedOldest;
  }

  /** Whether every state is there, and will stay. */
  get keepsAll(): boolean {
    return this.#keep === Infinity && this.oldest === 0;
  }

  get oldestOnDisk(): number {
    return this.#recordedOldest;
  }

  get holdCount(): number {
    return [...this.#holders.values()].reduce((count, { holds }) => count + holds.size, 0);
  }

  isHeld(block: Block): boolean {
    return this.#holders.has(block.roots.sequence);
  }

  /** The caller knows that the state is there: the block is kept, or the caller holds an earlier block. */
  hold(block: Block, onRevoked?: () => void): Hold {
    const { sequence } = block.roots;
    const holders = this.#holders.get(sequence) ?? { block, holds: new Map() };
    this.#holders.set(sequence, holders);
    const hold: Hold = {
      block,
      release: () => {
        if (!holders.holds.delete(hold) || holders.holds.size > 0) return;
        this.#holders.delete(sequence);
        if (this.#isClosed) return;
        if (block.number < this.oldest || this.#chain.find(block.number)?.roots.sequence !== sequence) this.schedule();
      },
    };
    holders.holds.set(hold, onRevoked);
    return hold;
  }

  /** Gives up the states that lie too far behind the head, but never the finalized block's. */
  advance(): void {
    const oldest = Math.min(this.#chain.head.number - this.#keep, this.#chain.finalized.number);
    if (oldest <= this.oldest) return;
    this.oldest = oldest;
    for (const { block, holds } of this.#holders.values()) {
      if (block.number < this.oldest - HOLD_GRACE_BLOCKS) for (const onRevoked of [...holds.values()]) onRevoked?.();
    }
    this.schedule();
  }

  /** Nothing is deleted while `goBack` runs: the disk calls blocks undone a moment before the head moves. */
  async whileReverting(goBack: () => Promise<void>): Promise<void> {
    this.#isReverting = true;
    try {
      await goBack();
    } finally {
      this.#isReverting = false;
      this.schedule();
    }
  }

  schedule(): void {
    this.#isWanted = true;
    if (this.#timer || this.#pruning || this.#isClosed) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#pruning = this.#pruneOrRetry().finally(() => {
        this.#pruning = undefined;
        if (this.#isWanted) this.schedule();
      });
    }, this.#delayMs);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#pruning;
    await unlessFailed(() => this.#recordOldest(Math.min(this.oldest, this.neededFrom())));
  }

  #mayDelete(): boolean {
    return !this.#isClosed && !this.#isReverting;
  }

  async #pruneOrRetry(): Promise<void> {
    try {
      await this.#prune();
      this.#delayMs = PRUNE_DELAY_MS;
    } catch (error) {
      this.#delayMs = Math.min(2 * this.#delayMs, MAX_RETRY_MS);
      this.#isWanted = true;
      this.onError(error);
    }
  }

  async #prune(): Promise<void> {
    this.#isWanted = false;
    if (!this.#mayDelete()) return;
    const chain = this.#chain;
    const floor = [...this.#holders.values()].reduce(
      (lowest, { block }) => Math.min(lowest, block.number),
      Math.min(this.oldest, this.neededFrom()),
    );
    await unlessFailed(async () => {
      const { sequence } = chain.atOrBefore(floor).roots;
      // Recorded first, so that after a crash no half-deleted state passes for a kept one.
      await this.#recordOldest(floor);
      if (!this.#mayDelete()) return;
      const held = [...this.#holders.values()].flatMap(({ holds }) => Array.from(holds.keys(), ({ block }) => block));
      await chain.store.nodes.prune(sequence, [...held, ...chain.rivals].map(lastCommitOf), () => this.#mayDelete());
    });
  }

  async #recordOldest(number: number): Promise<void> {
    if (number <= this.#recordedOldest) return;
    await this.#chain.store.database.writeGrouped((writes) => writes.put(Table.meta, OLDEST_KEY, u32BE(number)));
    this.#recordedOldest = number;
  }
}
