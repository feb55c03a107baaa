import type { Hex } from '../../../../base/bytes.ts';
import { t } from '../../../../codec/describe.ts';
import { BoundedSet } from '../../../../collections/set.ts';
import { weight } from '../../../../primitives/weight.ts';
import { constant, definePallet } from '../../framework/pallet.ts';
import { keyPart, storageMap } from '../../framework/storage.ts';
import { ATTRIBUTE_DEPOSIT_BASE, DEPOSIT_PER_BYTE } from '../deposits.ts';
import { errors } from './errors.ts';
import { events } from './events.ts';
import {
  attributeDepositType,
  collectionConfigType,
  collectionDetailsType,
  collectionMetadataType,
  Feature,
  featuresType,
  itemConfigType,
  itemDetailsType,
  itemMetadataType,
  keyType,
  LIMITS,
  namespaceType,
  rolesType,
  valueType,
} from './types.ts';

export const COLLECTION_DEPOSIT = 2_013_000_000n;
export const ITEM_DEPOSIT = 50_410_000n;
export const METADATA_DEPOSIT_BASE = 201_290_000n;
export const U32_MAX = 2 ** 32 - 1;

/** Of reading and removing one, for the calls that remove many. */
export const WEIGHT_PER_ATTRIBUTE = weight(132_000_000, 2921);

const account = keyPart('account', t.account);
const collection = keyPart('collection', t.u32);
const item = keyPart('item', t.u32);

export const Nfts = definePallet({
  name: 'Nfts',
  index: 52,
  docs: 'Collections of unique items, with metadata, attributes and prices.',
  storage: {
    Collection: storageMap({
      docs: "A collection's owner, what the owner has reserved for it, and counts of its parts.",
      keys: [collection],
      value: collectionDetailsType,
    }),
    OwnershipAcceptance: storageMap({
      docs: 'The collection that an account is willing to take over.',
      keys: [account],
      value: t.u32,
    }),
    Account: storageMap({
      docs: 'The items that each account owns.',
      keys: [account, collection, item],
      value: t.unit,
    }),
    CollectionAccount: storageMap({
      docs: 'The collections that each account owns.',
      keys: [account, collection],
      value: t.unit,
    }),
    CollectionRoleOf: storageMap({ docs: "A collection's team.", keys: [collection, account], value: rolesType }),
    Item: storageMap({
      docs: "An item's owner, delegates and deposit.",
      keys: [collection, item],
      value: itemDetailsType,
    }),
    CollectionMetadataOf: storageMap({
      docs: "A collection's metadata.",
      keys: [collection],
      value: collectionMetadataType,
    }),
    ItemMetadataOf: storageMap({ docs: "An item's metadata.", keys: [collection, item], value: itemMetadataType }),
    Attribute: storageMap({
      docs: "An attribute's value and deposit. Without an item, it is the collection's own.",
      keys: [
        collection,
        keyPart('item', t.option(t.u32)),
        keyPart('namespace', namespaceType),
        keyPart('key', keyType),
      ],
      value: t.tuple(valueType, attributeDepositType),
    }),
    ItemPriceOf: storageMap({
      docs: "An item's price, and the only account that may buy it, if there is one.",
      keys: [collection, item],
      value: t.tuple(t.u128, t.option(t.account)),
    }),
    ItemAttributesApprovalsOf: storageMap({
      docs: 'The accounts that may give an item attributes in their own namespace.',
      keys: [collection, item],
      value: t.set(t.account, LIMITS.attributeApprovals),
      default: new BoundedSet<Hex>(LIMITS.attributeApprovals),
    }),
    NextCollectionId: storageMap({ docs: 'The id of the next collection; absent before the first.', value: t.u32 }),
    CollectionConfigOf: storageMap({
      docs: "A collection's settings, limit and terms of minting. A set bit turns a setting off.",
      keys: [collection],
      value: collectionConfigType,
    }),
    ItemConfigOf: storageMap({
      docs: "An item's settings. A set bit turns a setting off.",
      keys: [collection, item],
      value: itemConfigType,
    }),
  },
  events,
  errors,
  constants: {
    CollectionDeposit: constant(t.u128, COLLECTION_DEPOSIT, 'The deposit for a collection.'),
    ItemDeposit: constant(t.u128, ITEM_DEPOSIT, 'The deposit for an item.'),
    MetadataDepositBase: constant(t.u128, METADATA_DEPOSIT_BASE, 'The deposit for metadata, before its bytes.'),
    AttributeDepositBase: constant(t.u128, ATTRIBUTE_DEPOSIT_BASE, 'The deposit for an attribute, before its bytes.'),
    DepositPerByte: constant(t.u128, DEPOSIT_PER_BYTE, 'The deposit for each byte of metadata, key or value.'),
    StringLimit: constant(t.u32, LIMITS.string, 'The most bytes of metadata.'),
    KeyLimit: constant(t.u32, LIMITS.key, "The most bytes in an attribute's key."),
    ValueLimit: constant(t.u32, LIMITS.value, "The most bytes in an attribute's value."),
    ApprovalsLimit: constant(t.u32, LIMITS.approvals, 'The most delegates that may move one item.'),
    ItemAttributesApprovalsLimit: constant(
      t.u32,
      LIMITS.attributeApprovals,
      'The most delegates that may give one item attributes.',
    ),
    Features: constant(featuresType, BigInt(Feature.Swaps), 'A set bit turns a feature off. There are no swaps here.'),
  },
});
