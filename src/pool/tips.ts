import { compactLength } from '../codec/scale.ts';
import { max, min } from '../primitives/weight.ts';
import { BlockSpace } from '../runtime/builtin/block-space.ts';
import { priorityOf } from '../runtime/builtin/fees.ts';
import { bidOf, type Transaction } from '../runtime/builtin/transaction.ts';
import { type Pooled, pooled } from './admission.ts';
import type { Head } from './head.ts';
import type { Pool } from './pool.ts';

/** Where a compact tip grows by a byte or more. Beyond the last, every priority has saturated. */
const TIP_STEPS = [6n, 14n, 30n, 32n, 40n, 48n, 56n, 64n].map((bits) => 1n << bits);

const NO_ROOM_AFTER_OWN = "the next block is full before the signer's earlier nonces are through; raise their tips";
export const NO_PLACE =
  "it is larger than its queue, or the cheapest in the full pool is one of the signer's earlier nonces";

/** The extrinsic's length if it were signed again with another tip. */
function lengthWithTip({ extrinsic, signed }: Transaction, tip: bigint): number {
  const { length } = extrinsic.bytes;
  const body =
    [1, 2, 4].map((prefix) => length - prefix).find((rest) => rest + compactLength(rest) === length) ?? length;
  const changed = body - compactLength(signed.tip) + compactLength(tip);
  return changed + compactLength(changed);
}

/** The priority that a transaction of some length must beat; `undefined` if none is enough. It rises with the length. */
type Bar = (length: number) => bigint | undefined;

/** The least tip that lifts the priority over the bar. A longer tip can lower it, so each length is tried apart. */
export function tipToBeat(head: Head, transaction: Transaction, barAt: Bar): bigint | undefined {
  let bar = -1n;
  for (const [position, step] of TIP_STEPS.entries()) {
    let [low, high] = [TIP_STEPS[position - 1] ?? 0n, step - 1n];
    const bid = bidOf(transaction.info, lengthWithTip(transaction, high), head.multiplier);
    // The bar takes a walk through the pool, so it is not asked for tips that miss even that of a shorter length.
    if (priorityOf(bid, high) <= bar) continue;
    const higherBar = barAt(bid.length);
    if (higherBar === undefined) return undefined;
    bar = higherBar;
    if (priorityOf(bid, high) <= bar) continue;
    while (low < high) {
      const middle = (low + high) / 2n;
      if (priorityOf(bid, middle) > bar) high = middle;
      else low = middle + 1n;
    }
    return low;
  }
  return undefined;
}

/**
 * The priority that the transaction must beat to be chosen while it still fits the next block: -1 if there is room
 * anyway, and `undefined` if the nonce before it does not get in.
 */
function priorityToFit(
  pool: Pool<Pooled>,
  { signer, signed, info }: Transaction,
  length: number,
  accountNonce: number,
): bigint | undefined {
  const space = BlockSpace.afterInherents();
  let isDue = signed.nonce === accountNonce;
  let lowest: bigint | undefined;
  const order = pool.best();
  for (let step = order.next(); !step.done; ) {
    const entry = step.value;
    const isRival = entry.signer === signer && entry.nonce === signed.nonce;
    const isIncluded = !isRival && space.fits(entry.transaction.info, entry.length);
    if (isDue && !isRival) lowest = min(lowest ?? entry.priority, entry.priority);
    if (isIncluded) {
      space.use(entry.transaction.info.class, entry.transaction.info.weight, entry.length);
      if (!space.fits(info, length)) return lowest;
      isDue ||= entry.signer === signer && entry.nonce === signed.nonce - 1;
    }
    step = order.next(isIncluded);
  }
  return isDue ? -1n : undefined;
}

/** The bar for a place in the pool: a rival's priority, and in a full pool that of the entries that would go. */
export function barToEnter(head: Head, pool: Pool<Pooled>, transaction: Transaction, accountNonce: number): Bar {
  const newest = pooled(head, transaction, Number.MAX_SAFE_INTEGER);
  return (length) => pool.priorityToEnter({ ...newest, length }, accountNonce);
}

export function suggestTip(
  head: Head,
  pool: Pool<Pooled>,
  transaction: Transaction,
  accountNonce: number,
): { tip: string | null; reason?: string } {
  const next = pool.nonces(transaction.signer)?.next ?? accountNonce;
  if (transaction.signed.nonce > next) return { tip: null, reason: `no tip helps: it waits for nonce ${next}` };
  const toEnterAt = barToEnter(head, pool, transaction, accountNonce);
  let obstacle = 'others have the highest priority there is';
  const tip = tipToBeat(head, transaction, (length) => {
    const [toFit, toEnter] = [priorityToFit(pool, transaction, length, accountNonce), toEnterAt(length)];
    if (toFit !== undefined && toEnter !== undefined) return max(toFit, toEnter);
    obstacle = toFit === undefined ? NO_ROOM_AFTER_OWN : NO_PLACE;
    return undefined;
  });
  return tip === undefined ? { tip: null, reason: `no tip helps: ${obstacle}` } : { tip: String(tip) };
}
