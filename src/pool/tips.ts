import type { TipModel, Transaction } from '../primitives/transaction.ts';
import { max, min } from '../primitives/weight.ts';
import type { Pooled, PoolView } from './admission.ts';
import { awaited } from './content.ts';
import type { Pool } from './pool.ts';

/** Where a compact tip grows by a byte or more. Beyond the last, every priority has saturated. */
const TIP_STEPS = [6n, 14n, 30n, 32n, 40n, 48n, 56n, 64n].map((bits) => 1n << bits);

const NO_ROOM_AFTER_OWN = "the next block is full before the signer's earlier nonces are through; raise their tips";
export const NO_PLACE =
  "it is larger than its queue, or the cheapest in the full pool is one of the signer's earlier nonces";

/** The priority that a transaction must beat, which rises with its length; `undefined` if no priority is enough. */
type MinPriority = (length: number) => bigint | undefined;

/**
 * The least tip that lifts the priority over the minimum. A tip with a longer encoding can lower the priority, so each
 * length is tried separately.
 */
export function tipToBeat(model: TipModel<Transaction>, minimumAt: MinPriority): bigint | undefined {
  let minimum = -1n;
  for (const [position, step] of TIP_STEPS.entries()) {
    let [low, high] = [TIP_STEPS[position - 1] ?? 0n, step - 1n];
    const highest = model.priorityWith(high);
    // Finding the minimum takes a walk through the pool, so skip the tips that miss even a shorter length's minimum.
    if (highest <= minimum) continue;
    const higherMinimum = minimumAt(model.lengthWith(high));
    if (higherMinimum === undefined) return undefined;
    minimum = higherMinimum;
    if (highest <= minimum) continue;
    while (low < high) {
      const middle = (low + high) / 2n;
      if (model.priorityWith(middle) > minimum) high = middle;
      else low = middle + 1n;
    }
    return low;
  }
  return undefined;
}

/**
 * The priority that a newcomer must beat to be chosen while it still fits the next block. Gives -1 if there is room
 * anyway, and `undefined` if the newcomer's predecessors do not get in.
 */
function priorityToFit(pool: Pool<Pooled>, model: TipModel<Transaction>, newcomer: Pooled): bigint | undefined {
  const room = model.nextBlock();
  const conflicts = pool.conflictsOf(newcomer);
  const awaitedTags = new Set(pool.awaitedBy(newcomer));
  let lowest: bigint | undefined;
  const order = pool.best();
  for (let step = order.next(); !step.done; ) {
    const entry = step.value;
    const isReplaced = conflicts.includes(entry);
    const isIncluded = !isReplaced && room.fits(entry.transaction, entry.length);
    if (awaitedTags.size === 0 && !isReplaced) lowest = min(lowest ?? entry.priority, entry.priority);
    if (isIncluded) {
      room.use(entry.transaction);
      if (!room.fits(newcomer.transaction, newcomer.length)) return lowest;
      for (const tag of entry.provides) awaitedTags.delete(tag);
    }
    step = order.next(isIncluded);
  }
  return awaitedTags.size === 0 ? -1n : undefined;
}

/**
 * The priority to beat for a place in the pool: that of the entries to replace, and in a full pool that of the entries
 * to evict.
 */
export function minimumToEnter(pool: Pool<Pooled>, newcomer: Pooled): MinPriority {
  return (length) => pool.priorityToEnter({ ...newcomer, length });
}

export function suggestTip(view: PoolView, newcomer: Pooled): { tip: string | null; reason?: string } {
  const { pool, validator, parent } = view;
  if (!pool.wouldBeReady(newcomer))
    return { tip: null, reason: `no tip helps: it waits for ${awaited(view, newcomer)}` };
  const model = validator.tipModel(parent, newcomer.transaction);
  if (!model) return { tip: null, reason: 'no tip helps: it carries none, or the runtime does not rank by it' };
  const toEnterAt = minimumToEnter(pool, newcomer);
  let obstacle = 'others have the highest priority there is';
  const tip = tipToBeat(model, (length) => {
    const [toFit, toEnter] = [priorityToFit(pool, model, { ...newcomer, length }), toEnterAt(length)];
    if (toFit !== undefined && toEnter !== undefined) return max(toFit, toEnter);
    obstacle = toFit === undefined ? NO_ROOM_AFTER_OWN : NO_PLACE;
    return undefined;
  });
  return tip === undefined ? { tip: null, reason: `no tip helps: ${obstacle}` } : { tip: String(tip) };
}
