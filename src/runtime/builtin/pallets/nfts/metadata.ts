import { weight } from '../../../../primitives/weight.ts';
import { defineCall, ensureSignedOrRoot } from '../../framework/call.ts';
import { depositFor } from '../deposits.ts';
import {
  type Actor,
  collectionOf,
  configOf,
  ensure,
  ensureRole,
  found,
  itemConfigOf,
  takesDeposits,
} from './checks.ts';
import { adjustOwnerDeposit, release } from './funds.ts';
import { METADATA_DEPOSIT_BASE, Nfts } from './pallet.ts';
import {
  type CollectionDetails,
  CollectionSetting,
  collectionId,
  dataType,
  ItemSetting,
  isOn,
  itemId,
  Role,
} from './types.ts';

// The admin writes metadata and the collection's owner pays for it. Root passes the locks, and what it writes is free.

const { Collection, CollectionMetadataOf, ItemMetadataOf } = Nfts.storage;

function metadataDeposit(actor: Actor, collection: number, data: Uint8Array): bigint {
  return takesDeposits(configOf(collection)) && actor ? depositFor(METADATA_DEPOSIT_BASE, data) : 0n;
}

function ensureItemUnlocked(actor: Actor, collection: number, item: number): void {
  ensure(isOn(itemConfigOf(collection, item).settings, ItemSetting.UnlockedMetadata) || !actor, 'LockedItemMetadata');
}

function ensureCollectionUnlocked(actor: Actor, collection: number): void {
  ensure(isOn(configOf(collection).settings, CollectionSetting.UnlockedMetadata) || !actor, 'LockedCollectionMetadata');
}

/** Does nothing if there is none. The caller stores `details`. */
export function removeItemMetadata(collection: number, item: number, details: CollectionDetails): void {
  const metadata = ItemMetadataOf.take([collection, item]);
  if (!metadata) return;
  release(details, metadata.deposit);
  details.item_metadatas--;
}

export const metadataCalls = {
  set_metadata: defineCall({
    index: 24,
    docs: "Admin or root: sets an item's metadata.",
    args: { ...itemId, data: dataType },
    weight: weight(370_640_000, 3812),
    run(origin, { collection, item, data }) {
      const actor = ensureSignedOrRoot(origin);
      ensureRole(actor, collection, Role.Admin);
      const details = collectionOf(collection);
      ensureItemUnlocked(actor, collection, item);
      const old = ItemMetadataOf.get([collection, item]);
      const amount = metadataDeposit(actor, collection, data);
      adjustOwnerDeposit(details, old?.deposit.amount ?? 0n, amount);
      if (!old) details.item_metadatas++;
      Collection.insert([collection], details);
      ItemMetadataOf.insert([collection, item], { deposit: { account: null, amount }, data });
      Nfts.emit('ItemMetadataSet', { collection, item, data });
    },
  }),
  clear_metadata: defineCall({
    index: 25,
    docs: "Admin or root: removes an item's metadata.",
    args: itemId,
    weight: weight(343_950_000, 3812),
    run(origin, { collection, item }) {
      const actor = ensureSignedOrRoot(origin);
      ensureRole(actor, collection, Role.Admin);
      ensure(ItemMetadataOf.containsKey([collection, item]), 'MetadataNotFound');
      const details = collectionOf(collection);
      ensureItemUnlocked(actor, collection, item);
      removeItemMetadata(collection, item, details);
      Collection.insert([collection], details);
      Nfts.emit('ItemMetadataCleared', { collection, item });
    },
  }),
  set_collection_metadata: defineCall({
    index: 26,
    docs: "Admin or root: sets a collection's metadata.",
    args: { ...collectionId, data: dataType },
    weight: weight(339_341_000, 3759),
    run(origin, { collection, data }) {
      const actor = ensureSignedOrRoot(origin);
      ensureRole(actor, collection, Role.Admin);
      ensureCollectionUnlocked(actor, collection);
      const details = collectionOf(collection);
      const deposit = metadataDeposit(actor, collection, data);
      adjustOwnerDeposit(details, CollectionMetadataOf.get([collection])?.deposit ?? 0n, deposit);
      Collection.insert([collection], details);
      CollectionMetadataOf.insert([collection], { deposit, data });
      Nfts.emit('CollectionMetadataSet', { collection, data });
    },
  }),
  clear_collection_metadata: defineCall({
    index: 27,
    docs: "Admin or root: removes a collection's metadata.",
    args: collectionId,
    weight: weight(340_520_000, 3759),
    run(origin, { collection }) {
      const actor = ensureSignedOrRoot(origin);
      ensureRole(actor, collection, Role.Admin);
      const details = collectionOf(collection);
      ensureCollectionUnlocked(actor, collection);
      // Quirk: when there is no metadata, the error says that there is no collection.
      const { deposit } = found(CollectionMetadataOf.take([collection]), 'UnknownCollection');
      adjustOwnerDeposit(details, deposit, 0n);
      Collection.insert([collection], details);
      Nfts.emit('CollectionMetadataCleared', { collection });
    },
  }),
};
