import type { Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { retrying } from '../base/wait.ts';
import { RuntimeCallError } from '../primitives/errors.ts';
import type { BlockBuilder } from '../primitives/runtime.ts';
import type { Transaction } from '../primitives/transaction.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { invalidBy, type Pooled } from './admission.ts';
import type { Pool, Removal } from './pool.ts';
import type { TransactionRefused } from './transactions.ts';

/**
 * A transaction that a block is asked to hold. A transaction that the pool refused may be valid after the earlier ones.
 */
export type Requested = Hex | { transaction: Transaction; refusal: TransactionRefused };

/** A pooled transaction, and its index in the block. */
export type Inclusion = readonly [entry: Pooled, index: number];

export interface FillPlan {
  /** These transactions go in before the others, in this order, as far as their requirements allow. */
  first?: readonly Requested[];
  /** The most transactions that the block may take. */
  most?: number;
}

/** What became of the transactions that a block was offered. */
export class Filling {
  readonly included: Inclusion[] = [];
  /**
   * These transactions are still pooled. The cause may lie in this block, so they leave only once the block is on disk.
   */
  readonly refused: Removal<Pooled>[] = [];
  /** The transactions that found no room, though the block held only its inherents. */
  readonly tooLarge = new Set<Pooled>();
  /** The transaction for which the runtime threw an unexpected error. The block cannot be trusted afterwards. */
  culprit: Pooled | undefined;
  readonly #builder: BlockBuilder;
  readonly #inherentCount: number;
  readonly #pool: Pool<Pooled>;

  constructor(builder: BlockBuilder, pool: Pool<Pooled>) {
    this.#builder = builder;
    this.#inherentCount = builder.length;
    this.#pool = pool;
  }

  /**
   * Runs the ready transactions in order. A transaction that does not fit is passed over, with all that depend on it.
   * Rejects with the pool's refusal if the block cannot hold a requested transaction that is not pooled.
   */
  async fill({ first = [], most = Infinity }: FillPlan): Promise<void> {
    const pacer = new Pacer();
    for (const requested of first) {
      if (this.included.length >= most) return;
      await retrying(() => this.#offerRequested(requested));
      if (pacer.due) await pacer.pause();
    }
    const order = this.#pool.best();
    let entry = order.next().value ?? undefined;
    // After a wait for state, this function resumes with the transaction that missed the state.
    const offerSome = (): void => {
      while (entry && this.included.length < most && !pacer.due)
        entry = order.next(this.#offer(entry)).value ?? undefined;
    };
    while (entry && this.included.length < most) {
      try {
        await retrying(() => (this.#builder.together ? this.#builder.together(offerSome) : offerSome()));
      } catch (error) {
        if (error instanceof RuntimeCallError) this.culprit = entry;
        throw error;
      }
      if (pacer.due) await pacer.pause();
    }
  }

  #offerRequested(requested: Requested): void {
    if (typeof requested === 'string') {
      const entry = this.#pool.find(requested);
      if (entry) this.#offer(entry);
      return;
    }
    try {
      if (this.#builder.takesTransactions && this.#builder.include(requested.transaction)) return;
    } catch (error) {
      if (!(error instanceof InvalidTransaction)) throw error;
    }
    throw requested.refusal;
  }

  #offer(entry: Pooled): boolean {
    if (!this.#pool.isNext(entry) || !this.#builder.takesTransactions) return false;
    try {
      if (!this.#builder.include(entry.transaction)) {
        if (this.#builder.length === this.#inherentCount) this.tooLarge.add(entry);
        return false;
      }
    } catch (error) {
      const status = invalidBy(error);
      if (!(error instanceof InvalidTransaction)) {
        this.culprit = entry;
        throw error;
      }
      this.refused.push([entry, status]);
      return false;
    }
    this.#pool.take(entry);
    this.included.push([entry, this.#builder.length - 1]);
    return true;
  }
}
