import type { Hex } from '../../../../base/bytes.ts';
import { t } from '../../../../codec/describe.ts';
import { addWeight, weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureRoot, ensureSigned, ensureSignedOrRoot, lookup } from '../../framework/call.ts';
import { adjustDeposit, unreserve } from '../currency.ts';
import { ATTRIBUTE_DEPOSIT_BASE, depositFor } from '../deposits.ts';
import {
  type AttributeKey,
  collectionOf,
  configOf,
  ensure,
  ensureOwner,
  ensureRole,
  found,
  itemConfigOf,
  itemOf,
  takesDeposits,
} from './checks.ts';
import { adjustOwnerDeposit, release } from './funds.ts';
import { Nfts, WEIGHT_PER_ATTRIBUTE } from './pallet.ts';
import {
  attributeTarget,
  type CollectionDetails,
  CollectionSetting,
  cancelWitnessType,
  type Deposit,
  ItemSetting,
  isOn,
  itemId,
  keyType,
  namespaceType,
  Role,
  valueType,
} from './types.ts';

const { Attribute, Collection, ItemAttributesApprovalsOf, ItemConfigOf } = Nfts.storage;

const attributeId = { ...attributeTarget, namespace: namespaceType, key: keyType };

function ensureMayWrite(signer: Hex, [collection, item, namespace]: AttributeKey): void {
  if (namespace.type === 'CollectionOwner') {
    ensureRole(signer, collection, Role.Admin);
  } else if (namespace.type === 'ItemOwner' && item !== null) {
    ensureOwner(signer, itemOf(collection, item));
  } else {
    ensure(namespace.type === 'Account' && namespace.value === signer && item !== null, 'NoPermission');
    ensure(ItemAttributesApprovalsOf.get([collection, item]).contains(signer), 'NoPermission');
  }
}

/** Locks bind the `CollectionOwner` namespace alone, and a collection's lock does not reach its items. */
function ensureUnlocked(collection: number, item: number | null): void {
  if (item === null) {
    ensure(isOn(configOf(collection).settings, CollectionSetting.UnlockedAttributes), 'LockedCollectionAttributes');
  } else {
    ensure(isOn(itemConfigOf(collection, item).settings, ItemSetting.UnlockedAttributes), 'LockedItemAttributes');
  }
}

function ensureMayClear(signer: Hex, id: AttributeKey, deposit: Deposit): void {
  const [collection, item, namespace] = id;
  // Whoever paid for an attribute may take it back, even after the item has gone to someone else.
  if (deposit.account !== signer) ensureMayWrite(signer, id);
  const wasBurned = item !== null && !ItemConfigOf.containsKey([collection, item]);
  if (namespace.type !== 'CollectionOwner' || wasBurned) return;
  ensureUnlocked(collection, item);
  if (item !== null) ensureRole(signer, collection, Role.Admin);
}

/** One payer settles the difference. A new payer takes over whole, and the former one is repaid. */
function replaceDeposit(details: CollectionDetails, old: Deposit | undefined, { account, amount }: Deposit): void {
  const isSamePayer = old?.account === account;
  if (old && !isSamePayer) release(details, old);
  const held = isSamePayer ? old.amount : 0n;
  if (account === null) adjustOwnerDeposit(details, held, amount);
  else adjustDeposit(account, held, amount);
}

function write(id: AttributeKey, value: Uint8Array, deposit: Deposit, details: CollectionDetails): void {
  const [collection, maybe_item, namespace, key] = id;
  if (!Attribute.containsKey(id)) details.attributes++;
  Collection.insert([collection], details);
  Attribute.insert(id, [value, deposit]);
  Nfts.emit('AttributeSet', { collection, maybe_item, key, value, namespace });
}

export const attributeCalls = {
  set_attribute: defineCall({
    index: 19,
    docs: [
      'Sets an attribute of a collection or an item, against a deposit.',
      "`CollectionOwner`: the admin writes, and the collection's owner pays.",
      "`ItemOwner`: the item's owner writes and pays.",
      "`Account`: that account writes and pays, once the item's owner has approved it.",
    ].join('\n'),
    args: { ...attributeId, value: valueType },
    weight: weight(381_360_000, 3944),
    run(origin, { collection, maybe_item, namespace, key, value }) {
      const signer = ensureSigned(origin);
      const id: AttributeKey = [collection, maybe_item, namespace, key];
      const ownerPays = namespace.type === 'CollectionOwner';
      // In the other namespaces a missing collection shows as a missing item or permission.
      if (!ownerPays) ensureMayWrite(signer, id);
      const details = collectionOf(collection);
      if (ownerPays) {
        ensureMayWrite(signer, id);
        ensureUnlocked(collection, maybe_item);
      }
      const isFree = ownerPays && !takesDeposits(configOf(collection));
      const amount = isFree ? 0n : depositFor(ATTRIBUTE_DEPOSIT_BASE, key, value);
      const deposit = { account: ownerPays ? null : signer, amount };
      replaceDeposit(details, Attribute.get(id)?.[1], deposit);
      write(id, value, deposit, details);
    },
  }),
  force_set_attribute: defineCall({
    index: 20,
    docs: 'Root: sets an attribute in any namespace, without a deposit. `set_as` may later clear it.',
    args: { set_as: t.option(t.account), ...attributeId, value: valueType },
    weight: weight(276_731_000, 3944),
    run(origin, { set_as, collection, maybe_item, namespace, key, value }) {
      ensureRoot(origin);
      const id: AttributeKey = [collection, maybe_item, namespace, key];
      const details = collectionOf(collection);
      // Quirk: the old deposit stays reserved if `set_as` paid it, for good, or if the collection's owner did, until
      // the collection is destroyed.
      const old = Attribute.get(id)?.[1];
      if (old?.account && old.account !== set_as) unreserve(old.account, old.amount);
      write(id, value, { account: set_as, amount: 0n }, details);
    },
  }),
  clear_attribute: defineCall({
    index: 21,
    docs: 'Whoever may write or has paid for an attribute, or root: removes it and frees its deposit.',
    args: attributeId,
    weight: weight(352_312_000, 3944),
    run(origin, { collection, maybe_item, namespace, key }) {
      const actor = ensureSignedOrRoot(origin);
      const id: AttributeKey = [collection, maybe_item, namespace, key];
      const [, deposit] = found(Attribute.take(id), 'AttributeNotFound');
      if (actor) ensureMayClear(actor, id, deposit);
      const details = collectionOf(collection);
      release(details, deposit);
      // The mark of a claim was never counted, so the count may be at 0 already.
      Collection.insert([collection], { ...details, attributes: Math.max(0, details.attributes - 1) });
      Nfts.emit('AttributeCleared', { collection, maybe_item, key, namespace });
    },
  }),
  approve_item_attributes: defineCall({
    index: 22,
    docs: "The item's owner: lets `delegate` give the item attributes in the namespace `Account(delegate)`.",
    args: { ...itemId, delegate: addressType },
    weight: weight(166_411_000, 4466),
    run(origin, { collection, item, delegate: address }) {
      const [signer, delegate] = [ensureSigned(origin), lookup(address)];
      ensureOwner(signer, itemOf(collection, item));
      const approvals = ItemAttributesApprovalsOf.get([collection, item]);
      ensure(approvals.tryInsert(delegate), 'ReachedApprovalLimit');
      ItemAttributesApprovalsOf.insert([collection, item], approvals);
      Nfts.emit('ItemAttributesApprovalAdded', { collection, item, delegate });
    },
  }),
  cancel_item_attributes_approval: defineCall({
    index: 23,
    docs: "The item's owner: ends a delegate's approval and removes its attributes, of which `witness` gives the most.",
    args: { ...itemId, delegate: addressType, witness: cancelWitnessType },
    weight: ({ witness }) => addWeight(weight(326_170_000, 4466), WEIGHT_PER_ATTRIBUTE, witness.account_attributes),
    run(origin, { collection, item, delegate: address, witness }) {
      const [signer, delegate] = [ensureSigned(origin), lookup(address)];
      ensureOwner(signer, itemOf(collection, item));
      // Quirk: it succeeds for an account that was never approved, and an empty set stays stored.
      const approvals = ItemAttributesApprovalsOf.get([collection, item]);
      approvals.remove(delegate);
      ItemAttributesApprovalsOf.insert([collection, item], approvals);
      // Quirk: the collection's count of attributes stays as it was.
      let [removed, freed] = [0, 0n];
      for (const [id, [, deposit]] of Attribute.iterPrefix([collection, item, { type: 'Account', value: delegate }])) {
        ensure(++removed <= witness.account_attributes, 'BadWitness');
        Attribute.remove(id);
        freed += deposit.amount;
      }
      unreserve(delegate, freed);
      Nfts.emit('ItemAttributesApprovalRemoved', { collection, item, delegate });
    },
  }),
};
