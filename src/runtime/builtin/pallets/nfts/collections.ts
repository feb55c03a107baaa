import type { Hex } from '../../../../base/bytes.ts';
import { t } from '../../../../codec/describe.ts';
import { addWeight, weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureRoot, ensureSigned, ensureSignedOrRoot, lookup } from '../../framework/call.ts';
import { reserve, unreserve } from '../currency.ts';
import { collectionOf, configOf, ensure, ensureOwner, ensureRole, takesDeposits } from './checks.ts';
import { COLLECTION_DEPOSIT, Nfts, U32_MAX, WEIGHT_PER_ATTRIBUTE } from './pallet.ts';
import {
  type CollectionConfig,
  CollectionSetting,
  collectionConfigType,
  collectionId,
  destroyWitnessType,
  isOn,
  mintSettingsType,
  Role,
} from './types.ts';

const { Attribute, Collection, CollectionAccount, CollectionConfigOf, CollectionMetadataOf } = Nfts.storage;
const { CollectionRoleOf, ItemConfigOf, ItemMetadataOf, NextCollectionId } = Nfts.storage;

function createCollection(owner: Hex, admin: Hex, config: CollectionConfig, deposit: bigint): number {
  const collection = NextCollectionId.get([]) ?? 0;
  ensure(!Collection.containsKey([collection]), 'CollectionIdInUse');
  reserve(owner, deposit);
  const counts = { items: 0, item_metadatas: 0, item_configs: 0, attributes: 0 };
  Collection.insert([collection], { owner, owner_deposit: deposit, ...counts });
  CollectionAccount.insert([owner, collection], []);
  CollectionConfigOf.insert([collection], config);
  CollectionRoleOf.insert([collection, admin], Role.Issuer | Role.Freezer | Role.Admin);
  return collection;
}

function advanceId(collection: number): void {
  const next = Math.min(collection + 1, U32_MAX);
  NextCollectionId.insert([], next);
  Nfts.emit('NextCollectionIdIncremented', { next_id: next });
}

export const collectionCalls = {
  create: defineCall({
    index: 0,
    docs: 'Makes a collection that the signer owns, against a deposit. `admin` gets all three roles.',
    args: { admin: addressType, config: collectionConfigType },
    weight: weight(589_610_000, 3549),
    run(origin, { admin: address, config }) {
      const [creator, admin] = [ensureSigned(origin), lookup(address)];
      ensure(takesDeposits(config), 'WrongSetting');
      const collection = createCollection(creator, admin, config, COLLECTION_DEPOSIT);
      // Quirk: the event calls the admin `owner`.
      Nfts.emit('Created', { collection, creator, owner: admin });
      advanceId(collection);
    },
  }),
  force_create: defineCall({
    index: 1,
    docs: 'Root: makes a collection without a deposit. `owner` gets all three roles.',
    args: { owner: addressType, config: collectionConfigType },
    weight: weight(570_670_000, 3549),
    run(origin, { owner: address, config }) {
      ensureRoot(origin);
      const owner = lookup(address);
      const collection = createCollection(owner, owner, config, 0n);
      Nfts.emit('ForceCreated', { collection, owner });
      advanceId(collection);
    },
  }),
  destroy: defineCall({
    index: 2,
    docs: 'Owner or root: removes a collection that has no items. `witness` repeats the counts in `Collection`.',
    args: { ...collectionId, witness: destroyWitnessType },
    weight: ({ witness }) => addWeight(weight(127_138_579_798, 2_523_990), WEIGHT_PER_ATTRIBUTE, witness.attributes),
    run(origin, { collection, witness }) {
      const actor = ensureSignedOrRoot(origin);
      const details = collectionOf(collection);
      ensureOwner(actor, details);
      ensure(details.items === 0, 'CollectionNotEmpty');
      ensure(witness.attributes === details.attributes, 'BadWitness');
      ensure(witness.item_metadatas === details.item_metadatas, 'BadWitness');
      ensure(witness.item_configs === details.item_configs, 'BadWitness');
      // In hashed-key order, which is the order of Asset Hub's `Unreserved` events.
      const deposits = [
        ...Array.from(ItemMetadataOf.iterPrefixValues([collection]), ({ deposit }) => deposit),
        ...Array.from(Attribute.iterPrefixValues([collection]), ([, deposit]) => deposit),
      ];
      for (const { account, amount } of deposits) if (account) unreserve(account, amount);
      unreserve(details.owner, details.owner_deposit);
      for (const map of [Attribute, CollectionRoleOf, ItemConfigOf, ItemMetadataOf])
        map.clearPrefix([collection], Infinity);
      for (const map of [Collection, CollectionConfigOf, CollectionMetadataOf]) map.remove([collection]);
      CollectionAccount.remove([details.owner, collection]);
      Nfts.emit('Destroyed', { collection });
    },
  }),
  set_collection_max_supply: defineCall({
    index: 29,
    docs: 'Owner or root: limits how many items a collection holds at a time.',
    args: { ...collectionId, max_supply: t.u32 },
    weight: weight(167_570_000, 3549),
    run(origin, { collection, max_supply }) {
      const actor = ensureSignedOrRoot(origin);
      const config = configOf(collection);
      // Quirk: this lock binds root too.
      ensure(isOn(config.settings, CollectionSetting.UnlockedMaxSupply), 'MaxSupplyLocked');
      const details = collectionOf(collection);
      ensureOwner(actor, details);
      ensure(details.items <= max_supply, 'MaxSupplyTooSmall');
      CollectionConfigOf.insert([collection], { ...config, max_supply });
      Nfts.emit('CollectionMaxSupplySet', { collection, max_supply });
    },
  }),
  update_mint_settings: defineCall({
    index: 30,
    docs: 'Issuer or root: sets who may mint, when, and at what price.',
    args: { ...collectionId, mint_settings: mintSettingsType },
    weight: weight(166_670_000, 3538),
    run(origin, { collection, mint_settings }) {
      ensureRole(ensureSignedOrRoot(origin), collection, Role.Issuer);
      CollectionConfigOf.insert([collection], { ...configOf(collection), mint_settings });
      Nfts.emit('CollectionMintSettingsUpdated', { collection });
    },
  }),
};
