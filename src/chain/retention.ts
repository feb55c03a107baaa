import type { Hex } from '../base/bytes.ts';
import { Table } from '../store/database.ts';
import { StoreError } from '../store/errors.ts';
import { u32BE } from '../store/record.ts';
import type { Store } from '../store/store.ts';
import type { Block } from './block.ts';

/** Keeps a block's state on disk until it is released. */
export interface Hold {
  readonly block: Block;
  release(): void;
}

interface Holders {
  readonly block: Block;
  /** Each is told when it should let go. */
  readonly holds: Map<Hold, (() => void) | undefined>;
  isUndone: boolean;
}

/** How far behind the oldest kept block a hold may fall before it is asked to let go. */
export const HOLD_GRACE_BLOCKS = 1024;

const OLDEST_KEY = 'oldest';
const PRUNE_DELAY_MS = 100;
/** The delay doubles with each failure in a row, up to this. */
const MAX_RETRY_MS = 60_000;

/** A database that fails has reported that itself, which stops the node. */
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
  /** Hears of a pruning pass that threw. It is tried again. */
  onError: (error: unknown) => void = () => {};
  readonly #store: Store;
  readonly #keep: number;
  readonly #blockAt: (number: number) => Block;
  readonly #holders = new Map<Hex, Holders>();
  #recordedOldest: number;
  #timer: NodeJS.Timeout | undefined;
  #pruning: Promise<void> | undefined;
  #delayMs = PRUNE_DELAY_MS;
  #isWanted = false;
  #isReverting = false;
  #isClosed = false;

  /** `keep` is the number of states before the head's; `Infinity` keeps all. */
  constructor(store: Store, keep: number, blockAt: (number: number) => Block) {
    this.#store = store;
    this.#keep = keep;
    this.#blockAt = blockAt;
    this.#recordedOldest = store.database.get(Table.meta, OLDEST_KEY)?.readUInt32BE() ?? 0;
    this.oldest = this.#recordedOldest;
  }

  /** Whether every state is there, and will stay. */
  get keepsAll(): boolean {
    return this.#keep === Infinity && this.oldest === 0;
  }

  get holdCount(): number {
    return [...this.#holders.values()].reduce((count, { holds }) => count + holds.size, 0);
  }

  isHeld(block: Block): boolean {
    return this.#holders.has(block.hash);
  }

  /** The caller knows that the state is there: the block is kept, or it holds an earlier one. */
  hold(block: Block, onRevoked?: () => void): Hold {
    const holders = this.#holders.get(block.hash) ?? { block, holds: new Map(), isUndone: false };
    this.#holders.set(block.hash, holders);
    const hold: Hold = {
      block,
      release: () => {
        if (!holders.holds.delete(hold) || holders.holds.size > 0) return;
        this.#holders.delete(block.hash);
        if (holders.isUndone || block.number < this.oldest) this.schedule();
      },
    };
    holders.holds.set(hold, onRevoked);
    return hold;
  }

  advance(head: Block): void {
    if (head.number - this.#keep <= this.oldest) return;
    this.oldest = head.number - this.#keep;
    for (const { block, holds } of this.#holders.values()) {
      if (block.number < this.oldest - HOLD_GRACE_BLOCKS) for (const onRevoked of [...holds.values()]) onRevoked?.();
    }
    this.schedule();
  }

  /** Nothing is deleted from the start of `goBack` until all who hold an undone block have let go. */
  async whileReverting(target: Block, goBack: () => Promise<void>): Promise<void> {
    this.#isReverting = true;
    try {
      await goBack();
    } finally {
      // Also after a throw, which may have come when the chain had already gone back.
      for (const holders of this.#holders.values()) holders.isUndone ||= holders.block.number > target.number;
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
    await unlessFailed(() => this.#recordOldest(this.oldest));
  }

  #mayDelete(): boolean {
    return !this.#isClosed && !this.#isReverting && ![...this.#holders.values()].some((holders) => holders.isUndone);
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
    const floor = [...this.#holders.values()].reduce(
      (lowest, { block }) => Math.min(lowest, block.number),
      this.oldest,
    );
    await unlessFailed(async () => {
      const { sequence } = this.#blockAt(floor).roots;
      // Recorded first, so that after a crash no half-deleted state passes for a kept one.
      await this.#recordOldest(floor);
      await this.#store.nodes.prune(sequence, () => this.#mayDelete());
    });
  }

  async #recordOldest(number: number): Promise<void> {
    if (number <= this.#recordedOldest) return;
    await this.#store.database.writeGrouped((writes) => writes.put(Table.meta, OLDEST_KEY, u32BE(number)));
    this.#recordedOldest = number;
  }
}
