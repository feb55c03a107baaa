import { flags, t } from '../../../../codec/describe.ts';
import type { Fields, Type, Value, Values } from '../../../../codec/type.ts';

export const LIMITS = { string: 256, key: 64, value: 256, approvals: 20, attributeApprovals: 30 };

// Settings and features are on while their bit is clear, so 0 means "all on". A role is held while its bit is set.
export const CollectionSetting = {
  TransferableItems: 1,
  UnlockedMetadata: 2,
  UnlockedAttributes: 4,
  UnlockedMaxSupply: 8,
  DepositRequired: 16,
};
export const ItemSetting = { Transferable: 1, UnlockedMetadata: 2, UnlockedAttributes: 4 };
export const Feature = { Trading: 1, Attributes: 2, Approvals: 4, Swaps: 8 };
export const Role = { Issuer: 1, Freezer: 2, Admin: 4 };

export function isOn(settings: bigint, setting: number): boolean {
  return (settings & BigInt(setting)) === 0n;
}

export function turned(settings: bigint, setting: number, on: boolean): bigint {
  return on ? settings & ~BigInt(setting) : settings | BigInt(setting);
}

function named<T>(name: string, type: Type<T>, params?: Type['params']): Type<T> {
  return t.named(`pallet_nfts::types::${name}`, type, params);
}

function struct<const Described extends Fields>(
  name: string,
  fields: Described,
  params?: Type['params'],
): Type<Values<Described>> {
  return named(name, t.struct(fields), params);
}

/** An integer whose parameter names its bits for clients. With any other bit set it does not decode. */
function bitFlags<T extends number | bigint>(name: string, integer: Type<T>, bits: Record<string, number>): Type<T> {
  const variants = Object.fromEntries(Object.keys(bits).map((flag) => [flag, null]));
  return named('BitFlags', flags(integer, Object.values(bits)), { T: named(name, t.enum(variants, bits)) });
}

export const collectionSettingsType = bitFlags('CollectionSetting', t.u64, CollectionSetting);
export const featuresType = bitFlags('PalletFeature', t.u64, Feature);
export const rolesType = bitFlags('CollectionRole', t.u8, Role);
const itemSettingsType = bitFlags('ItemSetting', t.u64, ItemSetting);

export const dataType = t.bytes(LIMITS.string);
export const keyType = t.bytes(LIMITS.key);
export const valueType = t.bytes(LIMITS.value);

const mintParams = { Price: t.u128, BlockNumber: t.u32, CollectionId: t.u32 };
const depositParams = { DepositBalance: t.u128, AccountId: t.account };

export const mintSettingsType = struct(
  'MintSettings',
  {
    mint_type: named('MintType', t.enum({ Issuer: null, Public: null, HolderOf: t.u32 }), { CollectionId: t.u32 }),
    price: t.option(t.u128),
    start_block: t.option(t.u32),
    end_block: t.option(t.u32),
    default_item_settings: itemSettingsType,
  },
  mintParams,
);

export const collectionConfigType = struct(
  'CollectionConfig',
  { settings: collectionSettingsType, max_supply: t.option(t.u32), mint_settings: mintSettingsType },
  mintParams,
);

export const collectionDetailsType = struct(
  'CollectionDetails',
  {
    owner: t.account,
    owner_deposit: t.u128,
    items: t.u32,
    item_metadatas: t.u32,
    item_configs: t.u32,
    attributes: t.u32,
  },
  { AccountId: t.account, DepositBalance: t.u128 },
);

export const itemConfigType = struct('ItemConfig', { settings: itemSettingsType });

/** From each delegate to the last block in which it may move the item. */
const approvalsType = t.map(t.account, t.option(t.u32), LIMITS.approvals);
const itemDepositType = struct('ItemDeposit', { account: t.account, amount: t.u128 }, depositParams);

export const itemDetailsType = struct(
  'ItemDetails',
  { owner: t.account, approvals: approvalsType, deposit: itemDepositType },
  { AccountId: t.account, Deposit: itemDepositType, Approvals: approvalsType },
);

/** Without an `account`, the deposit is part of the collection's `owner_deposit`. */
const depositFields = { account: t.option(t.account), amount: t.u128 };
const itemMetadataDepositType = struct('ItemMetadataDeposit', depositFields, depositParams);
export const attributeDepositType = struct('AttributeDeposit', depositFields, depositParams);

export const collectionMetadataType = struct(
  'CollectionMetadata',
  { deposit: t.u128, data: dataType },
  { Deposit: t.u128, StringLimit: undefined },
);

export const itemMetadataType = struct(
  'ItemMetadata',
  { deposit: itemMetadataDepositType, data: dataType },
  { Deposit: itemMetadataDepositType, StringLimit: undefined },
);

export const namespaceType = named(
  'AttributeNamespace',
  t.enum({ Pallet: null, CollectionOwner: null, ItemOwner: null, Account: t.account }),
  { AccountId: t.account },
);

/** The keys that have a meaning in the `Pallet` namespace. */
export const palletAttributeType = named('PalletAttributes', t.enum({ UsedToClaim: t.u32, TransferDisabled: null }), {
  CollectionId: t.u32,
});

export const destroyWitnessType = struct('DestroyWitness', {
  item_metadatas: t.compact(t.u32),
  item_configs: t.compact(t.u32),
  attributes: t.compact(t.u32),
});

export const mintWitnessType = struct(
  'MintWitness',
  { owned_item: t.option(t.u32), mint_price: t.option(t.u128) },
  { ItemId: t.u32, Balance: t.u128 },
);

export const cancelWitnessType = struct('CancelAttributesApprovalWitness', { account_attributes: t.u32 });

// The fields by which calls and events name what they are about.
export const collectionId = { collection: t.u32 };
export const itemId = { collection: t.u32, item: t.u32 };
export const attributeTarget = { collection: t.u32, maybe_item: t.option(t.u32) };

export type CollectionConfig = Value<typeof collectionConfigType>;
export type CollectionDetails = Value<typeof collectionDetailsType>;
export type Deposit = Values<typeof depositFields>;
export type ItemConfig = Value<typeof itemConfigType>;
export type ItemDetails = Value<typeof itemDetailsType>;
export type MintSettings = Value<typeof mintSettingsType>;
export type MintWitness = Value<typeof mintWitnessType>;
export type Namespace = Value<typeof namespaceType>;
export type PalletAttribute = Value<typeof palletAttributeType>;
