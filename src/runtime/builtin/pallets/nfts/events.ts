import { t } from '../../../../codec/describe.ts';
import {
  attributeTarget,
  collectionId,
  dataType,
  itemId,
  keyType,
  namespaceType,
  palletAttributeType,
  valueType,
} from './types.ts';

const maybeAccount = t.option(t.account);

export const events = {
  Created: {
    index: 0,
    docs: 'A collection was made. `creator` owns it; `owner` is its admin, despite the name.',
    fields: { ...collectionId, creator: t.account, owner: t.account },
  },
  ForceCreated: { index: 1, docs: 'Root made a collection.', fields: { ...collectionId, owner: t.account } },
  Destroyed: { index: 2, docs: 'A collection is gone.', fields: collectionId },
  Issued: { index: 3, docs: 'An item was minted.', fields: { ...itemId, owner: t.account } },
  Transferred: { index: 4, docs: 'An item changed hands.', fields: { ...itemId, from: t.account, to: t.account } },
  Burned: { index: 5, docs: 'An item is gone.', fields: { ...itemId, owner: t.account } },
  ItemTransferLocked: { index: 6, docs: 'An item can no longer move.', fields: itemId },
  ItemTransferUnlocked: { index: 7, docs: 'An item can move again.', fields: itemId },
  ItemPropertiesLocked: {
    index: 8,
    docs: "An item's metadata or attributes were locked.",
    fields: { ...itemId, lock_metadata: t.bool, lock_attributes: t.bool },
  },
  CollectionLocked: { index: 9, docs: "Some of a collection's settings were turned off.", fields: collectionId },
  OwnerChanged: { index: 10, docs: 'A collection changed hands.', fields: { ...collectionId, new_owner: t.account } },
  TeamChanged: {
    index: 11,
    docs: "A collection's roles were given anew.",
    fields: { ...collectionId, issuer: maybeAccount, admin: maybeAccount, freezer: maybeAccount },
  },
  TransferApproved: {
    index: 12,
    docs: '`delegate` may move an item, up to and including block `deadline`.',
    fields: { ...itemId, owner: t.account, delegate: t.account, deadline: t.option(t.u32) },
  },
  ApprovalCancelled: {
    index: 13,
    docs: '`delegate` may no longer move an item.',
    fields: { ...itemId, owner: t.account, delegate: t.account },
  },
  AllApprovalsCancelled: {
    index: 14,
    docs: 'No delegate may move an item any more.',
    fields: { ...itemId, owner: t.account },
  },
  CollectionMetadataSet: { index: 16, docs: 'A collection got metadata.', fields: { ...collectionId, data: dataType } },
  CollectionMetadataCleared: { index: 17, docs: 'A collection lost its metadata.', fields: collectionId },
  ItemMetadataSet: { index: 18, docs: 'An item got metadata.', fields: { ...itemId, data: dataType } },
  ItemMetadataCleared: { index: 19, docs: 'An item lost its metadata.', fields: itemId },
  AttributeSet: {
    index: 21,
    docs: 'An attribute got a value.',
    fields: { ...attributeTarget, key: keyType, value: valueType, namespace: namespaceType },
  },
  AttributeCleared: {
    index: 22,
    docs: 'An attribute was removed.',
    fields: { ...attributeTarget, key: keyType, namespace: namespaceType },
  },
  ItemAttributesApprovalAdded: {
    index: 23,
    docs: '`delegate` may give an item attributes in its own namespace.',
    fields: { ...itemId, delegate: t.account },
  },
  ItemAttributesApprovalRemoved: {
    index: 24,
    docs: '`delegate` may no longer give an item attributes, and those that it gave are gone.',
    fields: { ...itemId, delegate: t.account },
  },
  OwnershipAcceptanceChanged: {
    index: 25,
    docs: 'An account said which collection, if any, it is willing to take over.',
    fields: { who: t.account, maybe_collection: t.option(t.u32) },
  },
  CollectionMaxSupplySet: {
    index: 26,
    docs: 'A collection got a limit on its items.',
    fields: { ...collectionId, max_supply: t.u32 },
  },
  CollectionMintSettingsUpdated: { index: 27, docs: "A collection's terms of minting changed.", fields: collectionId },
  NextCollectionIdIncremented: {
    index: 28,
    docs: 'The next collection will have this id.',
    fields: { next_id: t.option(t.u32) },
  },
  ItemPriceSet: {
    index: 29,
    docs: 'An item is for sale, to anyone or to one buyer.',
    fields: { ...itemId, price: t.u128, whitelisted_buyer: maybeAccount },
  },
  ItemPriceRemoved: { index: 30, docs: 'An item is no longer for sale.', fields: itemId },
  ItemBought: {
    index: 31,
    docs: 'An item was sold.',
    fields: { ...itemId, price: t.u128, seller: t.account, buyer: t.account },
  },
  PalletAttributeSet: {
    index: 37,
    docs: 'The pallet marked an item, as it does one that has served to mint in another collection.',
    fields: { ...collectionId, item: t.option(t.u32), attribute: palletAttributeType, value: valueType },
  },
};
