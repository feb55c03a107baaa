import type { Hex } from '../../base/bytes.ts';
import type { Weight } from '../../primitives/weight.ts';
import * as weights from '../../primitives/weight.ts';
import { checkedAccount, checkedAmount, checkedChoice, checkedCount, checkedOptions } from './framework/checked.ts';
import * as currency from './pallets/currency.ts';
import { System } from './pallets/system.ts';
import { Timestamp } from './pallets/timestamp.ts';

// What custom pallets may read of the built-in ones, and do with them. The built-in pallets pass only decoded values
// to each other, so the checks stand here.

/** `refTime` is in picoseconds. */
export function weight(refTime: number | bigint, proofSize: number | bigint = 0): Weight {
  return weights.weight(checkedCount('refTime', refTime), checkedCount('proofSize', proofSize));
}

/** `base + times × each`, saturating. */
export function addWeight(base: Weight, each: Weight, times: number | bigint = 1): Weight {
  if (!weights.isWeight(base) || !weights.isWeight(each)) throw new TypeError('addWeight takes two of weight(…)');
  return weights.addWeight(base, each, checkedCount('times', times));
}

export function freeBalance(who: Hex): bigint {
  return System.storage.Account.get([checkedAccount('who', who)]).data.free;
}

/** The block's time, in milliseconds since 1970. */
export function blockTime(): bigint {
  return Timestamp.storage.Now.get([]);
}

/** With `keepAlive`, the default, it fails rather than reap the sender. A transfer to oneself moves nothing. */
export function transfer(from: Hex, to: Hex, amount: bigint, options: { keepAlive?: boolean } = {}): void {
  const { keepAlive = true } = checkedOptions('transfer', options, ['keepAlive']);
  currency.transfer(checkedAccount('from', from), checkedAccount('to', to), checkedAmount(amount), {
    keepAlive: checkedChoice('keepAlive', keepAlive, [true, false]),
  });
}

/** Turns free funds into a deposit. */
export function reserve(who: Hex, amount: bigint): void {
  currency.reserve(checkedAccount('who', who), checkedAmount(amount));
}

/** Frees as much of `amount` as is reserved. */
export function unreserve(who: Hex, amount: bigint): void {
  currency.unreserve(checkedAccount('who', who), checkedAmount(amount));
}

/** Moves as much of `amount` as is reserved to an account that exists, as free funds or as its deposit. */
export function repatriateReserved(from: Hex, to: Hex, amount: bigint, status: 'Free' | 'Reserved'): void {
  currency.repatriateReserved(
    checkedAccount('from', from),
    checkedAccount('to', to),
    checkedAmount(amount),
    checkedChoice('status', status, ['Free', 'Reserved']),
  );
}
