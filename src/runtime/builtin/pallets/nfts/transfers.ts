import type { Hex } from '../../../../base/bytes.ts';
import { t } from '../../../../codec/describe.ts';
import { weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureSigned, ensureSignedOrRoot, lookup } from '../../framework/call.ts';
import { blockNumber } from '../system.ts';
import {
  collectionOf,
  ensure,
  ensureItemsTransferable,
  ensureNotHeld,
  ensureOwner,
  ensureTransferable,
  found,
  itemOf,
} from './checks.ts';
import { Nfts, U32_MAX } from './pallet.ts';
import { type ItemDetails, itemId } from './types.ts';

const { Account, Item, ItemPriceOf } = Nfts.storage;

function hasExpired({ approvals }: ItemDetails, delegate: Hex): boolean {
  return blockNumber() > (approvals.get(delegate) ?? Infinity);
}

/** Moves an item on the authority of `mover`, its owner or a delegate. That ends its offer and its transfer approvals. */
export function moveItem(collection: number, item: number, mover: Hex, to: Hex): void {
  collectionOf(collection);
  ensureNotHeld(collection, item);
  ensureTransferable(collection, item);
  const details = itemOf(collection, item);
  const from = details.owner;
  if (mover !== from) {
    ensure(details.approvals.contains(mover), 'NoPermission');
    ensure(!hasExpired(details, mover), 'ApprovalExpired');
  }
  // Quirk: approvals to give the item attributes stay, and so do the former owner's attributes.
  details.approvals.clear();
  Item.insert([collection, item], { ...details, owner: to });
  ItemPriceOf.remove([collection, item]);
  Account.remove([from, collection, item]);
  Account.insert([to, collection, item], []);
  Nfts.emit('Transferred', { collection, item, from, to });
}

export const transferCalls = {
  transfer: defineCall({
    index: 6,
    docs: "The item's owner or a delegate: moves an item.",
    args: { ...itemId, dest: addressType },
    weight: weight(671_300_000, 4326),
    run: (origin, { collection, item, dest }) => moveItem(collection, item, ensureSigned(origin), lookup(dest)),
  }),
  approve_transfer: defineCall({
    index: 15,
    docs: "The item's owner or root: lets `delegate` move an item, for `maybe_deadline` more blocks or without end.",
    args: { ...itemId, delegate: addressType, maybe_deadline: t.option(t.u32) },
    weight: weight(169_370_000, 4326),
    run(origin, { collection, item, delegate: address, maybe_deadline }) {
      const [actor, delegate] = [ensureSignedOrRoot(origin), lookup(address)];
      const details = itemOf(collection, item);
      ensureItemsTransferable(collection);
      ensureOwner(actor, details);
      const deadline = maybe_deadline === null ? null : Math.min(blockNumber() + maybe_deadline, U32_MAX);
      ensure(details.approvals.tryInsert(delegate, deadline), 'ReachedApprovalLimit');
      Item.insert([collection, item], details);
      Nfts.emit('TransferApproved', { collection, item, owner: details.owner, delegate, deadline });
    },
  }),
  cancel_approval: defineCall({
    index: 16,
    docs: "The item's owner or root: ends one delegate's approval. Anyone may end one that has expired.",
    args: { ...itemId, delegate: addressType },
    weight: weight(141_391_000, 4326),
    run(origin, { collection, item, delegate: address }) {
      const [actor, delegate] = [ensureSignedOrRoot(origin), lookup(address)];
      const details = itemOf(collection, item);
      ensure(details.approvals.contains(delegate), 'NotDelegate');
      if (!hasExpired(details, delegate)) ensureOwner(actor, details);
      details.approvals.remove(delegate);
      Item.insert([collection, item], details);
      Nfts.emit('ApprovalCancelled', { collection, item, owner: details.owner, delegate });
    },
  }),
  clear_all_transfer_approvals: defineCall({
    index: 17,
    docs: "The item's owner or root: ends every delegate's approval.",
    args: itemId,
    weight: weight(140_680_000, 4326),
    run(origin, { collection, item }) {
      const actor = ensureSignedOrRoot(origin);
      // Quirk: for a missing item, the error blames the collection.
      const details = found(Item.get([collection, item]), 'UnknownCollection');
      ensureOwner(actor, details);
      details.approvals.clear();
      Item.insert([collection, item], details);
      Nfts.emit('AllApprovalsCancelled', { collection, item, owner: details.owner });
    },
  }),
};
