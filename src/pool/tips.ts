import { Writer } from '../codec/writer.ts';
import { BlockSpace } from '../runtime/block-space.ts';
import { priorityOf } from '../runtime/fees.ts';
import { bidOf, type Transaction } from '../runtime/transaction.ts';
import { max, min } from '../runtime/weight.ts';
import type { Pooled } from './admission.ts';
import type { Head } from './head.ts';
import type { Pool } from './pool.ts';

/** Where a compact tip grows by a byte or more. Beyond the last, every priority has saturated. */
const TIP_STEPS = [6n, 14n, 30n, 32n, 40n, 48n, 56n, 64n].map((bits) => 1n << bits);

function compactLength(value: number | bigint): number {
  return new Writer().compact(value).finish().length;
}

/** The extrinsic's length if it were signed again with another tip. */
function lengthWithTip({ extrinsic, signed }: Transaction, tip: bigint): number {
  const { length } = extrinsic.bytes;
  const body =
    [1, 2, 4].map((prefix) => length - prefix).find((rest) => rest + compactLength(rest) === length) ?? length;
  const changed = body - compactLength(signed.tip) + compactLength(tip);
  return changed + compactLength(changed);
}

/** The least tip that lifts the priority above `priority`. A longer tip can lower it, so each length is tried apart. */
export function tipToBeat(head: Head, transaction: Transaction, priority: bigint): bigint | undefined {
  const beats = (tip: bigint): boolean =>
    priorityOf(bidOf(transaction.info, lengthWithTip(transaction, tip), head.multiplier), tip) > priority;
  let low = 0n;
  for (const step of TIP_STEPS) {
    let high = step - 1n;
    if (beats(high)) {
      while (low < high) {
        const middle = (low + high) / 2n;
        if (beats(middle)) high = middle;
        else low = middle + 1n;
      }
      return low;
    }
    low = step;
  }
  return undefined;
}

/**
 * The priority that the transaction must beat to be chosen while it still fits the next block: -1 if there is room
 * anyway, and `undefined` if the nonce before it does not get in.
 */
function priorityToFit(pool: Pool<Pooled>, transaction: Transaction, accountNonce: number): bigint | undefined {
  const { signer, signed, info } = transaction;
  const space = BlockSpace.afterInherents();
  const length = lengthWithTip(transaction, TIP_STEPS.at(-1) ?? 0n);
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

/** The priority to beat for a place in the pool: its rival's, or in a full pool that of the entry that would go. */
export function priorityToEnter(
  pool: Pool<Pooled>,
  { signer, signed, extrinsic }: Transaction,
  isReady: boolean,
): bigint {
  const rival = pool.rivalOf({ signer, nonce: signed.nonce });
  const queue = isReady ? pool.ready : pool.future;
  const victim = rival ? undefined : queue.victim({ count: 1, bytes: extrinsic.bytes.length });
  if (!victim) return rival?.priority ?? -1n;
  const givesWayToEquals = queue.countOf(victim.signer) > queue.countOf(signer) + 1;
  return victim.priority - (givesWayToEquals ? 1n : 0n);
}

export function suggestTip(
  head: Head,
  pool: Pool<Pooled>,
  transaction: Transaction,
  accountNonce: number,
): { tip: string | null; reason?: string } {
  const toFit = priorityToFit(pool, transaction, accountNonce);
  if (toFit === undefined) {
    return {
      tip: null,
      reason: `no tip helps: after the signer's earlier nonces it is not due in the next block, or has no room there`,
    };
  }
  const tip = tipToBeat(head, transaction, max(toFit, priorityToEnter(pool, transaction, true)));
  return tip === undefined
    ? { tip: null, reason: 'no tip helps: others have the highest priority there is' }
    : { tip: String(tip) };
}
