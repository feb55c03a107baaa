import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { max, min } from '../../../primitives/weight.ts';
import { DispatchError } from '../framework/dispatch-error.ts';
import { constant, definePallet } from '../framework/pallet.ts';
import { keyPart, storageMap } from '../framework/storage.ts';
import { U128_MAX } from '../transactions/fees.ts';
import { type AccountInfo, System } from './system.ts';

// The Balances pallet's state, and the moves of money that its calls and other pallets are made of.

export const EXISTENTIAL_DEPOSIT = 100_000_000n;

const lockType = t.named(
  'pallet_balances::types::BalanceLock',
  t.struct({
    id: t.fixedBytes(8),
    amount: t.u128,
    reasons: t.named('pallet_balances::types::Reasons', t.names('Fee', 'Misc', 'All')),
  }),
  { Balance: t.u128 },
);

const balanceStatusType = t.named('frame_support::traits::tokens::misc::BalanceStatus', t.names('Free', 'Reserved'));
const whoAndAmount = { who: t.account, amount: t.u128 };

export const Balances = definePallet({
  name: 'Balances',
  index: 10,
  docs: "The chain's token.",
  storage: {
    TotalIssuance: storageMap({ docs: 'The sum of all free and reserved balances.', value: t.u128, default: 0n }),
    Locks: storageMap({
      docs: 'Locks on an account. Wallets read it; no call of this runtime sets one.',
      keys: [keyPart('account', t.account)],
      value: t.named('bounded_collections::weak_bounded_vec::WeakBoundedVec', t.sequence(lockType), {
        T: lockType,
        S: undefined,
      }),
      default: [],
    }),
  },
  events: {
    Endowed: { docs: 'A new account got its first funds.', fields: { account: t.account, free_balance: t.u128 } },
    DustLost: { docs: 'What a reaped account still held was burned.', fields: { account: t.account, amount: t.u128 } },
    Transfer: { docs: 'Funds moved.', fields: { from: t.account, to: t.account, amount: t.u128 } },
    BalanceSet: { docs: 'Root set a free balance.', fields: { who: t.account, free: t.u128 } },
    Reserved: { docs: 'Free funds became a deposit.', fields: whoAndAmount },
    Unreserved: { docs: 'A deposit became free funds.', fields: whoAndAmount },
    ReserveRepatriated: {
      docs: 'A deposit moved to another account.',
      fields: { from: t.account, to: t.account, amount: t.u128, destination_status: balanceStatusType },
    },
    Deposit: { docs: 'Part of a fee came back.', fields: whoAndAmount },
    Withdraw: { docs: 'A fee was taken.', fields: whoAndAmount },
    Burned: { index: 11, docs: 'Funds were destroyed.', fields: whoAndAmount },
  },
  errors: {
    LiquidityRestrictions: { index: 1, docs: 'The funds are frozen.' },
    InsufficientBalance: { index: 2, docs: 'The free balance is too low.' },
    DeadAccount: { index: 6, docs: 'The receiving account does not exist.' },
  },
  constants: {
    ExistentialDeposit: constant(t.u128, EXISTENTIAL_DEPOSIT, 'The least free balance that keeps an account alive.'),
    MaxLocks: constant(t.u32, 50, 'The most locks on one account.'),
  },
});

const { Account } = System.storage;
const { TotalIssuance } = Balances.storage;

function isEmpty({ data }: AccountInfo): boolean {
  return data.free === 0n && data.reserved === 0n && data.frozen === 0n;
}

function holdsDeposit({ data }: AccountInfo): boolean {
  return data.reserved > 0n || data.frozen > 0n;
}

function canBeReaped(account: AccountInfo): boolean {
  return account.consumers === 0 || account.providers > 1;
}

function changeIssuance(by: bigint): void {
  const issuance = max(0n, TotalIssuance.get([]) + by);
  if (issuance > U128_MAX) throw DispatchError.arithmetic('Overflow');
  TotalIssuance.insert([], issuance);
}

/**
 * Stores an account with new balances, and keeps its references true: enough free funds provide for it, and a deposit
 * consumes it. So the account is created, or reaped with its dust burned, as the balances demand.
 */
function store(who: Hex, before: AccountInfo, free: bigint, reserved = before.data.reserved): void {
  if (free + reserved > U128_MAX) throw DispatchError.arithmetic('Overflow');
  const account = { ...before, data: { ...before.data, free, reserved } };
  const provided = before.data.free >= EXISTENTIAL_DEPOSIT && before.providers > 0;
  const provides = free >= EXISTENTIAL_DEPOSIT;
  const isAlive = (): boolean => account.providers + account.sufficients > 0;
  if (provides && !provided) {
    if (!isAlive()) System.emit('NewAccount', { account: who });
    account.providers++;
  }
  if (holdsDeposit(before) && !holdsDeposit(account)) account.consumers = Math.max(0, account.consumers - 1);
  if (holdsDeposit(account) && (!holdsDeposit(before) || account.consumers === 0)) {
    if (account.providers === 0) throw new DispatchError({ type: 'NoProviders' });
    account.consumers++;
  }
  if (provided && !provides) {
    if (!canBeReaped(account)) throw new DispatchError({ type: 'ConsumerRemaining' });
    account.providers--;
    if (!isAlive()) System.emit('KilledAccount', { account: who });
  }
  const dust = provides || reserved > 0n ? 0n : free;
  account.data.free -= dust;
  Account.set([who], isAlive() || !isEmpty(account) ? account : undefined);
  // Quirk: an account that does not exist is endowed even by a write that leaves it with nothing.
  if (isEmpty(before)) Balances.emit('Endowed', { account: who, free_balance: free });
  if (dust > 0n) {
    changeIssuance(-dust);
    Balances.emit('DustLost', { account: who, amount: dust });
  }
}

/** The part of the free balance that can be spent. */
export function spendable(account: AccountInfo, keepAlive: boolean): bigint {
  const { free, reserved, frozen } = account.data;
  const floor = keepAlive || !canBeReaped(account) ? EXISTENTIAL_DEPOSIT : 0n;
  return max(0n, free - max(frozen - reserved, floor));
}

function checkWithdrawal(account: AccountInfo, amount: bigint, keepAlive: boolean): void {
  if (amount > account.data.free) {
    throw amount > TotalIssuance.get([])
      ? DispatchError.arithmetic('Underflow')
      : DispatchError.token('FundsUnavailable');
  }
  if (amount > spendable(account, false)) throw DispatchError.token('Frozen');
  if (keepAlive && account.data.free - amount < EXISTENTIAL_DEPOSIT) throw DispatchError.token('NotExpendable');
}

/** With `keepAlive` it fails rather than reap the sender. A transfer to oneself is checked, and then does nothing. */
export function transfer(from: Hex, to: Hex, amount: bigint, { keepAlive = true } = {}): void {
  const sender = Account.get([from]);
  const receiver = Account.get([to]);
  if (amount > 0n) {
    checkWithdrawal(sender, amount, keepAlive);
    if (receiver.data.free + amount < EXISTENTIAL_DEPOSIT) throw DispatchError.token('BelowMinimum');
  }
  if (from === to) return;
  store(from, sender, sender.data.free - amount);
  if (amount > 0n) store(to, receiver, receiver.data.free + amount);
  Balances.emit('Transfer', { from, to, amount });
}

export function reserve(who: Hex, amount: bigint): void {
  if (amount === 0n) return;
  const account = Account.get([who]);
  const { free, reserved, frozen } = account.data;
  if (free < amount) throw Balances.error('InsufficientBalance');
  if (free - amount < frozen) throw Balances.error('LiquidityRestrictions');
  store(who, account, free - amount, reserved + amount);
  Balances.emit('Reserved', { who, amount });
}

/** Frees as much of `amount` as is reserved. */
export function unreserve(who: Hex, amount: bigint): void {
  const account = Account.get([who]);
  if (amount === 0n || isEmpty(account)) return;
  const { free, reserved } = account.data;
  const freed = min(amount, reserved);
  store(who, account, free + freed, reserved - freed);
  Balances.emit('Unreserved', { who, amount: freed });
}

/** Reserves more or frees some, so that a deposit of `held` becomes one of `needed`. */
export function adjustDeposit(who: Hex, held: bigint, needed: bigint): void {
  if (needed > held) reserve(who, needed - held);
  else unreserve(who, held - needed);
}

/** Moves as much of `amount` as is reserved and not frozen to an account that exists, as free funds or as its deposit. */
export function repatriateReserved(from: Hex, to: Hex, amount: bigint, status: 'Free' | 'Reserved'): void {
  if (amount === 0n) return;
  if (from === to) {
    if (status === 'Free') unreserve(from, amount);
    return;
  }
  const [source, target] = [Account.get([from]), Account.get([to])];
  if (isEmpty(target)) throw Balances.error('DeadAccount');
  const { free, reserved, frozen } = source.data;
  const moved = max(0n, min(amount, reserved - max(0n, frozen - free)));
  const toFree = status === 'Free' ? moved : 0n;
  store(from, source, free, reserved - moved);
  store(to, target, target.data.free + toFree, target.data.reserved + moved - toFree);
  Balances.emit('ReserveRepatriated', { from, to, amount: moved, destination_status: { type: status } });
}

/** Creates or, if `amount` is negative, destroys free funds. The caller has checked that the account can bear it. */
export function issue(who: Hex, account: AccountInfo, amount: bigint): void {
  changeIssuance(amount);
  store(who, account, account.data.free + amount);
}

/** A balance below the existential deposit counts as none. */
export function setFreeBalance(who: Hex, amount: bigint): void {
  const free = amount < EXISTENTIAL_DEPOSIT ? 0n : amount;
  const account = Account.get([who]);
  issue(who, account, free - account.data.free);
  Balances.emit('BalanceSet', { who, free });
}
