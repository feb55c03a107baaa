import type { Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import type { BlockBuilder } from '../primitives/runtime.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { MissingStateError } from '../store/missing-state.ts';
import { invalidBy, type Pooled } from './admission.ts';
import { withState } from './fetching.ts';
import type { Pool, Removal } from './pool.ts';

export interface FillPlan {
  /** These go in before the others, in this order, as far as what they wait for allows. */
  first?: readonly Hex[];
  /** The most transactions that the block may take. */
  most?: number;
}

/** What became of the transactions that a block was offered. */
export class Filling {
  readonly included: Pooled[] = [];
  /** Still pooled: the cause may lie in this block, so they go only once that is on disk. */
  readonly refused: Removal<Pooled>[] = [];
  /** Those that found no room, though the block held only its inherents. */
  readonly tooLarge: Pooled[] = [];
  /** One for which the runtime threw what it should not. The block cannot be trusted after that. */
  culprit: Pooled | undefined;
  readonly #builder: BlockBuilder;
  readonly #pool: Pool<Pooled>;

  constructor(builder: BlockBuilder, pool: Pool<Pooled>) {
    this.#builder = builder;
    this.#pool = pool;
  }

  /** Runs the ready transactions in order. One that does not fit is passed over, with all that waits for it. */
  async fill({ first = [], most = Infinity }: FillPlan): Promise<void> {
    const pacer = new Pacer();
    const order = this.#order(first);
    for (let step = order.next(); !step.done && this.included.length < most; ) {
      const entry = step.value;
      const isIncluded = this.#offerIfStateIsHere(entry) ?? (await withState(() => this.#offer(entry)));
      if (pacer.due) await pacer.pause();
      step = order.next(isIncluded);
    }
  }

  *#order(first: readonly Hex[]): Generator<Pooled, void, boolean | undefined> {
    for (const hash of first) {
      const entry = this.#pool.find(hash);
      if (entry) yield entry;
    }
    yield* this.#pool.best();
  }

  /** Spares a full block a promise for each transaction. */
  #offerIfStateIsHere(entry: Pooled): boolean | undefined {
    try {
      return this.#offer(entry);
    } catch (error) {
      if (error instanceof MissingStateError) return undefined;
      throw error;
    }
  }

  #offer(entry: Pooled): boolean {
    if (!this.#pool.isNext(entry)) return false;
    try {
      if (!this.#builder.include(entry.transaction)) {
        if (this.included.length === 0) this.tooLarge.push(entry);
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
    this.included.push(entry);
    return true;
  }
}
