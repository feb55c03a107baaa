import type { Hex } from '../../../../base/bytes.ts';
import { encode } from '../../../../codec/scale/scale.ts';
import type { errors } from './errors.ts';
import { Nfts } from './pallet.ts';
import {
  type CollectionConfig,
  type CollectionDetails,
  CollectionSetting,
  type ItemConfig,
  type ItemDetails,
  ItemSetting,
  isOn,
  type Namespace,
  type PalletAttribute,
  palletAttributeType,
} from './types.ts';

// What calls look up and demand. Where several checks would fail, the first decides the error, and so every call makes
// them in the order that Asset Hub does.

type ErrorName = keyof typeof errors;

/** The signer, or `undefined` for root, which passes every check of ownership and role. */
export type Actor = Hex | undefined;

export type AttributeKey = [collection: number, item: number | null, namespace: Namespace, key: Uint8Array];

const { Attribute, Collection, CollectionConfigOf, CollectionRoleOf, Item, ItemConfigOf } = Nfts.storage;

export function ensure(condition: boolean, error: ErrorName): asserts condition {
  if (!condition) throw Nfts.error(error);
}

export function found<T>(value: T | null | undefined, error: ErrorName): T {
  ensure(value !== undefined && value !== null, error);
  return value;
}

export function collectionOf(collection: number): CollectionDetails {
  return found(Collection.get([collection]), 'UnknownCollection');
}

export function configOf(collection: number): CollectionConfig {
  return found(CollectionConfigOf.get([collection]), 'NoConfig');
}

export function itemOf(collection: number, item: number): ItemDetails {
  return found(Item.get([collection, item]), 'UnknownItem');
}

/** It outlives a burned item that had a lock, and so does not show that the item exists. */
export function itemConfigOf(collection: number, item: number): ItemConfig {
  return found(ItemConfigOf.get([collection, item]), 'UnknownItem');
}

export function ensureOwner(actor: Actor, { owner }: { owner: Hex }): void {
  ensure(actor === undefined || actor === owner, 'NoPermission');
}

export function ensureRole(actor: Actor, collection: number, role: number): void {
  ensure(actor === undefined || ((CollectionRoleOf.get([collection, actor]) ?? 0) & role) !== 0, 'NoPermission');
}

export function takesDeposits(config: CollectionConfig): boolean {
  return isOn(config.settings, CollectionSetting.DepositRequired);
}

export function ensureItemsTransferable(collection: number): void {
  ensure(isOn(configOf(collection).settings, CollectionSetting.TransferableItems), 'ItemsNonTransferable');
}

export function ensureTransferable(collection: number, item: number): void {
  ensureItemsTransferable(collection);
  ensure(isOn(itemConfigOf(collection, item).settings, ItemSetting.Transferable), 'ItemLocked');
}

export function palletAttributeKey(collection: number, item: number, attribute: PalletAttribute): AttributeKey {
  return [collection, item, { type: 'Pallet' }, encode(palletAttributeType, attribute)];
}

/** Root can hold an item fast, against transfers and burning alike, with an attribute in the `Pallet` namespace. */
export function ensureNotHeld(collection: number, item: number): void {
  ensure(!Attribute.containsKey(palletAttributeKey(collection, item, { type: 'TransferDisabled' })), 'ItemLocked');
}
