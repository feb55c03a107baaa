import type { Field, Type } from '../codec/type.ts';

// Which numbers are amounts of the chain's own token. The metadata never says so outright: `T::Balance` is the native
// balance in pallet_balances and an asset's in pallet_assets. So a field counts only if its type's name is that of a
// deposit, or that of a balance in a crate that knows no other token. Any doubt leaves it a plain number.

const NATIVE_CRATES = new Set([
  'polkadot_runtime_common',
  ...[
    ...['balances', 'transaction_payment', 'vesting', 'indices', 'proxy', 'multisig', 'identity', 'recovery'],
    ...['staking', 'staking_async', 'nomination_pools', 'delegated_staking', 'fast_unstake', 'collator_selection'],
    ...['treasury', 'bounties', 'child_bounties', 'tips', 'society', 'broker', 'parachain_staking'],
    ...['democracy', 'conviction_voting', 'referenda', 'preimage', 'elections_phragmen'],
    ...['nfts', 'uniques', 'contracts', 'revive'],
  ].map((name) => `pallet_${name}`),
]);

const DEPOSIT = /\bDeposit(Balance(Of)?)?\b/;
const BALANCE = /\b(Balance(Of)?|(Item)?Price)\b/;
const OTHER_TOKEN = /asset|currency|token/i;

/** A map's value has no type name. In these pallets, a bare number as wide as a balance counts as a balance. */
const MAPS_OF_AMOUNTS = /^(Balances|Proxy|Indices|Identity|CollatorSelection)\.|^(Nfts|Uniques)\.ItemPriceOf$/;

/** Which token a pallet keeps: the Balances pallet keeps the chain's own, and a second instance keeps another token. */
export type Keeper = 'native' | 'foreign' | undefined;

export function keeperOf(pallet: string, events: Type | undefined): Keeper {
  if (pallet === 'Balances') return 'native';
  return events?.path?.startsWith('pallet_balances::') ? 'foreign' : undefined;
}

export function mapHoldsAmounts(name: string): boolean {
  return MAPS_OF_AMOUNTS.test(name);
}

/** `crate` is that of the type which has the field, and `siblings` are all its fields. */
export function namesAmount(typeName: string, crate: string, siblings: readonly Field[], keeper: Keeper): boolean {
  if (keeper === 'foreign' || OTHER_TOKEN.test(typeName)) return false;
  if (DEPOSIT.test(typeName)) return crate.startsWith('pallet_');
  if (!BALANCE.test(typeName) || siblings.some(([name]) => OTHER_TOKEN.test(name))) return false;
  return keeper === 'native' || NATIVE_CRATES.has(crate);
}
