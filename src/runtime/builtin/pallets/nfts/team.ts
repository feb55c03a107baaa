import { t } from '../../../../codec/describe.ts';
import { weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureSigned, ensureSignedOrRoot, lookup } from '../../framework/call.ts';
import { repatriateReserved } from '../currency.ts';
import { decConsumers, incConsumers } from '../system.ts';
import { collectionOf, ensure, ensureOwner } from './checks.ts';
import { Nfts } from './pallet.ts';
import { collectionId, Role } from './types.ts';

const { Collection, CollectionAccount, CollectionRoleOf, OwnershipAcceptance } = Nfts.storage;

const maybeAddress = t.option(addressType);

export const teamCalls = {
  transfer_ownership: defineCall({
    index: 11,
    docs: 'Owner: hands a collection and its deposit to an account that has accepted it. The roles stay.',
    args: { ...collectionId, new_owner: addressType },
    weight: weight(604_830_000, 3593),
    run(origin, { collection, new_owner: address }) {
      const [signer, heir] = [ensureSigned(origin), lookup(address)];
      ensure(OwnershipAcceptance.get([heir]) === collection, 'Unaccepted');
      const details = collectionOf(collection);
      ensureOwner(signer, details);
      // Quirk: handing it to oneself leaves no event, and the acceptance stands.
      if (heir === signer) return;
      repatriateReserved(signer, heir, details.owner_deposit, 'Reserved');
      Collection.insert([collection], { ...details, owner: heir });
      CollectionAccount.remove([signer, collection]);
      CollectionAccount.insert([heir, collection], []);
      OwnershipAcceptance.remove([heir]);
      decConsumers(heir);
      Nfts.emit('OwnerChanged', { collection, new_owner: heir });
    },
  }),
  set_team: defineCall({
    index: 12,
    docs: 'Owner or root: gives the three roles anew. Only root can fill a role that was left empty.',
    args: { ...collectionId, issuer: maybeAddress, admin: maybeAddress, freezer: maybeAddress },
    weight: weight(616_091_000, 6078),
    run(origin, { collection, ...team }) {
      const actor = ensureSignedOrRoot(origin);
      const issuer = team.issuer && lookup(team.issuer);
      const admin = team.admin && lookup(team.admin);
      const freezer = team.freezer && lookup(team.freezer);
      ensureOwner(actor, collectionOf(collection));
      const filled = [...CollectionRoleOf.iterPrefixValues([collection])].reduce((all, roles) => all | roles, 0);
      CollectionRoleOf.clearPrefix([collection], Infinity);
      for (const { member, role } of [
        { member: issuer, role: Role.Issuer },
        { member: admin, role: Role.Admin },
        { member: freezer, role: Role.Freezer },
      ]) {
        if (member === null) continue;
        ensure(actor === undefined || (filled & role) !== 0, 'NoPermission');
        CollectionRoleOf.mutate([collection, member], (roles = 0) => roles | role);
      }
      Nfts.emit('TeamChanged', { collection, issuer, admin, freezer });
    },
  }),
  set_accept_ownership: defineCall({
    index: 28,
    docs: 'Names the one collection that the signer is willing to take over, or none.',
    args: { maybe_collection: t.option(t.u32) },
    weight: weight(138_091_000, 3517),
    run(origin, { maybe_collection }) {
      const who = ensureSigned(origin);
      // An acceptance has no deposit. It holds a consumer reference, so that it cannot outlive its account.
      const had = OwnershipAcceptance.containsKey([who]);
      if (!had && maybe_collection !== null) incConsumers(who);
      if (had && maybe_collection === null) decConsumers(who);
      OwnershipAcceptance.set([who], maybe_collection ?? undefined);
      Nfts.emit('OwnershipAcceptanceChanged', { who, maybe_collection });
    },
  }),
};
