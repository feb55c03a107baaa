import type { Hex } from '../../../../base/bytes.ts';
import { max } from '../../../../primitives/weight.ts';
import { adjustDeposit, transfer, unreserve } from '../currency.ts';
import type { CollectionDetails, Deposit } from './types.ts';

/** Reserves or frees the owner's funds, and counts that in `details`, which the caller then stores. */
export function adjustOwnerDeposit(details: CollectionDetails, held: bigint, needed: bigint): void {
  adjustDeposit(details.owner, held, needed);
  details.owner_deposit = max(0n, details.owner_deposit + needed - held);
}

/** Frees the deposit for an attribute or an item's metadata, whoever paid it. */
export function release(details: CollectionDetails, { account, amount }: Deposit): void {
  if (account === null) adjustOwnerDeposit(details, amount, 0n);
  else unreserve(account, amount);
}

/** Unlike a call of Balances, a price of nothing or one paid to oneself is not checked and leaves no event. */
export function pay(from: Hex, to: Hex, price: bigint): void {
  if (price > 0n && from !== to) transfer(from, to, price);
}
