import { Pacer } from '../base/pacer.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import type { BlockBuilder } from '../runtime/builtin/block-builder.ts';
import type { Pooled } from './admission.ts';
import type { Pool, Removal } from './pool.ts';

export interface Filling {
  included: Pooled[];
  /** Still pooled: the cause may lie in this block, so they go only once that is on disk. */
  refused: Removal<Pooled>[];
}

/** Runs the ready transactions in order. One that does not fit is passed over, with the rest of its sender's. */
export async function fillBlock(builder: BlockBuilder, pool: Pool<Pooled>): Promise<Filling> {
  const filling: Filling = { included: [], refused: [] };
  const include = (entry: Pooled): boolean => {
    if (!builder.fits(entry.transaction)) return false;
    try {
      builder.apply(entry.transaction);
    } catch (error) {
      if (!(error instanceof InvalidTransaction)) throw error;
      filling.refused.push([entry, { type: 'invalid', reason: error.message }]);
      return false;
    }
    pool.take(entry);
    filling.included.push(entry);
    return true;
  };
  const pacer = new Pacer();
  const order = pool.best();
  for (let step = order.next(); !step.done; ) {
    const isIncluded = include(step.value);
    if (pacer.due) await pacer.pause();
    step = order.next(isIncluded);
  }
  return filling;
}
