import type { Hex } from '../base/bytes.ts';
import type { MapLayout } from '../codec/layout.ts';
import { encode } from '../codec/scale.ts';
import { Balances } from '../runtime/builtin/pallets/currency.ts';
import { Sudo } from '../runtime/builtin/pallets/sudo.ts';
import { EMPTY_ACCOUNT, System } from '../runtime/builtin/pallets/system.ts';
import { STAMP_KEYS } from '../runtime/builtin/upgrade.ts';

export interface ChainIdentity {
  name: string;
  id: string;
  /** `Development`, `Local`, `Live`, or `{Custom: name}`. */
  chainType: string | { Custom: string };
  properties: Record<string, unknown>;
}

export type GenesisEntry = readonly [key: Hex, value: Uint8Array];

export type GenesisItem =
  | { type: 'balance'; account: Hex; free: bigint }
  | { type: 'sudo'; account: Hex }
  | { type: 'raw'; key: Hex; value: Uint8Array };

/** What is known of a spec once it has been read to its end. */
export interface SpecContent {
  identity: ChainIdentity;
  form: 'patch' | 'raw';
  /** The places of parts that mean nothing to this node. */
  ignored: string[];
}

/** Where a chain's genesis comes from. */
export interface ChainSpec {
  /** For messages. */
  readonly label: string;
  /** Cheap to get, and different for any other content: a data folder that knows it need not read the spec again. */
  readonly fingerprint: string;
  /** Hands over the genesis state in pieces, in any order, waiting for each to be taken. */
  read(take: (items: readonly GenesisItem[]) => Promise<void>): Promise<SpecContent>;
}

export const DEFAULT_SS58_PREFIX = 42;

export function ss58PrefixOf({ properties }: ChainIdentity): number {
  return typeof properties.ss58Format === 'number' ? properties.ss58Format : DEFAULT_SS58_PREFIX;
}

function entry(map: { layout: MapLayout }, key: readonly unknown[], value: unknown): GenesisEntry {
  return [map.layout.storageKey(key), encode(map.layout.value, value)];
}

function entryOf(item: GenesisItem): GenesisEntry {
  if (item.type === 'raw') return [item.key, item.value];
  if (item.type === 'sudo') return entry(Sudo.storage.Key, [], item.account);
  const info = { ...EMPTY_ACCOUNT, providers: 1, data: { ...EMPTY_ACCOUNT.data, free: item.free } };
  return entry(System.storage.Account, [item.account], info);
}

/** A spec's genesis as storage, in pieces. Whatever it says of its runtime is left out, to give way to this node's. */
export async function readEntries(
  spec: ChainSpec,
  take: (entries: readonly GenesisEntry[]) => Promise<void>,
): Promise<ChainIdentity> {
  let issuance = 0n;
  const { identity, form } = await spec.read((items) => {
    for (const item of items) if (item.type === 'balance') issuance += item.free;
    return take(items.map(entryOf).filter(([key]) => !STAMP_KEYS.includes(key)));
  });
  if (form === 'patch') await take([entry(Balances.storage.TotalIssuance, [], issuance)]);
  return identity;
}
