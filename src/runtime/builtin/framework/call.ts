import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import type { Fields, Type, Value, Values } from '../../../codec/type.ts';
import type { DispatchClass, DispatchInfo, Weight } from '../../../primitives/weight.ts';
import { checkedAccount, checkedChoice } from './checked.ts';
import { DispatchError } from './dispatch-error.ts';

/** A call of any pallet: `{type: 'Balances', value: {type: 'burn', value: {…}}}`. */
export interface Call {
  type: string;
  value: { type: string; value: Record<string, unknown> };
}

export function nameOf(call: Call): string {
  return `${call.type}.${call.value.type}`;
}

export type Origin = ({ type: 'Signed'; account: Hex } | { type: 'Root' } | { type: 'None' }) & {
  /** A call that this filter refuses fails with `CallFiltered`. */
  allows?: (call: Call) => boolean;
};

/** What a call may return to get part or all of its fee back. */
export interface Refund {
  /** The weight that the call really used. */
  weight?: Weight;
  paysFee?: boolean;
}

export interface Outcome extends Refund {
  error?: DispatchError;
}

/** What a call that holds other calls needs of the runtime. */
export interface Dispatcher {
  infoOf(call: Call): DispatchInfo;
  /** Runs the call in a transaction of its own. A failure is in the outcome, and is not thrown. */
  dispatch(call: Call, origin: Origin): Outcome;
}

export interface CallDescription<Args extends Fields = Fields> {
  /** By default, the call's position in the pallet. Give it, so that adding a call does not renumber others. */
  index?: number;
  docs?: string;
  /** A call that holds calls gets their type from the function's parameter. */
  args?: Args | ((call: Type<Call>) => Args);
  weight: Weight | ((args: Values<Args>, runtime: Dispatcher) => Weight);
  class?: DispatchClass | ((args: Values<Args>, runtime: Dispatcher) => DispatchClass);
  // biome-ignore lint/suspicious/noConfusingVoidType: most calls return nothing
  run(origin: Origin, args: Values<Args>, runtime: Dispatcher): Refund | void;
}

/** Lets the compiler type `run` and `weight` from `args`. Plain JavaScript can leave it out. */
export function defineCall<const Args extends Fields = Record<never, never>>(
  description: CallDescription<Args>,
): CallDescription {
  // Cast: the runtime decodes the arguments by `args` before it hands them to the functions beside it.
  return description as unknown as CallDescription;
}

/** For an origin that a pallet may have made itself. */
export function checkedOrigin(origin: Origin): Origin {
  checkedChoice('origin.type', origin?.type, ['Signed', 'Root', 'None']);
  if (origin.type !== 'Signed') return origin;
  const account = checkedAccount('origin.account', origin.account);
  return account === origin.account ? origin : { ...origin, account };
}

export function ensureSigned(given: Origin): Hex {
  const origin = checkedOrigin(given);
  if (origin.type !== 'Signed') throw new DispatchError({ type: 'BadOrigin' });
  return origin.account;
}

export function ensureRoot(origin: Origin): void {
  if (checkedOrigin(origin).type !== 'Root') throw new DispatchError({ type: 'BadOrigin' });
}

/** The signer, or `undefined` for root. */
export function ensureSignedOrRoot(origin: Origin): Hex | undefined {
  return origin.type === 'Root' ? undefined : ensureSigned(origin);
}

/** How calls name an account. Only `Id` can be looked up. */
export const addressType = t.named(
  'sp_runtime::multiaddress::MultiAddress',
  t.enum({
    Id: t.account,
    Index: t.compact(t.unit),
    Raw: t.bytes(),
    Address32: t.fixedBytes(32),
    Address20: t.fixedBytes(20),
  }),
  { AccountId: t.account, AccountIndex: t.unit },
);

export type Address = Value<typeof addressType>;

export function lookup(address: Address): Hex {
  if (address?.type === 'Id') return checkedAccount('address', address.value);
  checkedChoice('address.type', address?.type, ['Id', 'Index', 'Raw', 'Address32', 'Address20']);
  throw new DispatchError({ type: 'CannotLookup' });
}
