import { t } from '../../../../codec/describe.ts';
import { weight } from '../../../../primitives/weight.ts';
import { defineCall, ensureSigned, ensureSignedOrRoot } from '../../framework/call.ts';
import { configOf, ensure, ensureRole, itemConfigOf } from './checks.ts';
import { Nfts } from './pallet.ts';
import {
  CollectionSetting,
  collectionId,
  collectionSettingsType,
  ItemSetting,
  isOn,
  itemId,
  Role,
  turned,
} from './types.ts';

const { Collection, CollectionConfigOf, ItemConfigOf } = Nfts.storage;

function turn(collection: number, item: number, setting: number, on: boolean): void {
  ItemConfigOf.insert([collection, item], { settings: turned(itemConfigOf(collection, item).settings, setting, on) });
}

export const lockCalls = {
  lock_item_transfer: defineCall({
    index: 8,
    docs: 'Freezer: stops an item from moving.',
    args: itemId,
    weight: weight(169_150_000, 3534),
    run(origin, { collection, item }) {
      ensureRole(ensureSigned(origin), collection, Role.Freezer);
      turn(collection, item, ItemSetting.Transferable, false);
      Nfts.emit('ItemTransferLocked', { collection, item });
    },
  }),
  unlock_item_transfer: defineCall({
    index: 9,
    docs: 'Freezer: lets an item move again.',
    args: itemId,
    weight: weight(169_160_000, 3534),
    run(origin, { collection, item }) {
      ensureRole(ensureSigned(origin), collection, Role.Freezer);
      turn(collection, item, ItemSetting.Transferable, true);
      Nfts.emit('ItemTransferUnlocked', { collection, item });
    },
  }),
  lock_collection: defineCall({
    index: 10,
    docs: 'Owner: turns off, for good, the settings whose bits are set in `lock_settings`.',
    args: { ...collectionId, lock_settings: collectionSettingsType },
    weight: weight(165_591_000, 3549),
    run(origin, { collection, lock_settings }) {
      ensure(ensureSigned(origin) === Collection.get([collection])?.owner, 'NoPermission');
      ensure(isOn(lock_settings, CollectionSetting.DepositRequired), 'WrongSetting');
      const config = configOf(collection);
      CollectionConfigOf.insert([collection], { ...config, settings: config.settings | lock_settings });
      Nfts.emit('CollectionLocked', { collection });
    },
  }),
  lock_item_properties: defineCall({
    index: 18,
    docs: "Admin or root: locks, for good, an item's metadata or its attributes in the `CollectionOwner` namespace.",
    args: { ...itemId, lock_metadata: t.bool, lock_attributes: t.bool },
    weight: weight(167_740_000, 3534),
    run(origin, { collection, item, lock_metadata, lock_attributes }) {
      ensureRole(ensureSignedOrRoot(origin), collection, Role.Admin);
      const metadata = lock_metadata ? ItemSetting.UnlockedMetadata : 0;
      const attributes = lock_attributes ? ItemSetting.UnlockedAttributes : 0;
      turn(collection, item, metadata | attributes, false);
      Nfts.emit('ItemPropertiesLocked', { collection, item, lock_metadata, lock_attributes });
    },
  }),
};
