import { encode } from '../codec/scale.ts';
import type { Hex } from '../crypto/bytes.ts';
import { Balances } from '../runtime/pallets/currency.ts';
import { Sudo } from '../runtime/pallets/sudo.ts';
import { EMPTY_ACCOUNT, System } from '../runtime/pallets/system.ts';

export interface ChainIdentity {
  name: string;
  id: string;
  /** `Development`, `Local`, `Live`, or `{Custom: name}`. */
  chainType: string | { Custom: string };
  properties: Record<string, unknown>;
}

export type GenesisEntry = readonly [key: Hex, value: Uint8Array];

/** Where a chain's genesis comes from. */
export interface ChainSpec {
  /** For messages. */
  readonly label: string;
  /** Cheap to get, and different for any other content: a data folder that knows it need not read the spec again. */
  readonly fingerprint: string;
  /** Hands over the genesis state in pieces, in any order, waiting for each to be taken. */
  read(take: (entries: readonly GenesisEntry[]) => Promise<void>): Promise<ChainIdentity>;
}

export const DEFAULT_SS58_PREFIX = 42;

export function ss58PrefixOf({ properties }: ChainIdentity): number {
  return typeof properties.ss58Format === 'number' ? properties.ss58Format : DEFAULT_SS58_PREFIX;
}

export function accountEntry(account: Hex, free: bigint): GenesisEntry {
  const { Account } = System.storage;
  const info = { ...EMPTY_ACCOUNT, providers: 1, data: { ...EMPTY_ACCOUNT.data, free } };
  return [Account.hashedKeyFor([account]), encode(Account.layout.value, info)];
}

export function issuanceEntry(total: bigint): GenesisEntry {
  const { TotalIssuance } = Balances.storage;
  return [TotalIssuance.hashedKeyFor([]), encode(TotalIssuance.layout.value, total)];
}

export function sudoEntry(account: Hex): GenesisEntry {
  const { Key } = Sudo.storage;
  return [Key.hashedKeyFor([]), encode(Key.layout.value, account)];
}
