import type { Hex } from '../../../../base/bytes.ts';
import { t } from '../../../../codec/describe.ts';
import { BoundedMap } from '../../../../collections/map.ts';
import { weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureSigned, ensureSignedOrRoot, lookup } from '../../framework/call.ts';
import { reserve, unreserve } from '../currency.ts';
import { blockNumber } from '../system.ts';
import {
  collectionOf,
  configOf,
  ensure,
  ensureNotHeld,
  ensureOwner,
  ensureRole,
  found,
  itemConfigOf,
  palletAttributeKey,
  takesDeposits,
} from './checks.ts';
import { pay } from './funds.ts';
import { removeItemMetadata } from './metadata.ts';
import { ITEM_DEPOSIT, Nfts } from './pallet.ts';
import {
  type ItemConfig,
  ItemSetting,
  isOn,
  itemConfigType,
  itemId,
  LIMITS,
  type MintSettings,
  type MintWitness,
  mintWitnessType,
  type PalletAttribute,
  Role,
} from './types.ts';

const { Account, Attribute, Collection, Item, ItemAttributesApprovalsOf, ItemConfigOf, ItemPriceOf } = Nfts.storage;

/** Each item of the collection `held` lets its owner mint once in `collection`. */
function claim(minter: Hex, collection: number, held: number, witness: MintWitness | null): void {
  const item = found(found(witness, 'WitnessRequired').owned_item, 'BadWitness');
  ensure(Account.containsKey([minter, held, item]), 'BadWitness');
  const attribute: PalletAttribute = { type: 'UsedToClaim', value: collection };
  const key = palletAttributeKey(held, item, attribute);
  ensure(!Attribute.containsKey(key), 'AlreadyClaimed');
  // Quirk: the mark is not counted among the collection's attributes.
  const value = new Uint8Array();
  Attribute.insert(key, [value, { account: null, amount: 0n }]);
  Nfts.emit('PalletAttributeSet', { collection: held, item, attribute, value });
}

function meetTerms(minter: Hex, collection: number, terms: MintSettings, witness: MintWitness | null): void {
  const { start_block, end_block, mint_type, price } = terms;
  ensure(start_block === null || start_block <= blockNumber(), 'MintNotStarted');
  ensure(end_block === null || blockNumber() <= end_block, 'MintEnded');
  if (mint_type.type === 'Issuer') ensureRole(minter, collection, Role.Issuer);
  if (mint_type.type === 'HolderOf') claim(minter, collection, mint_type.value, witness);
  if (price === null) return;
  const offered = found(witness, 'WitnessRequired').mint_price;
  ensure(offered !== null && offered >= price, 'BadWitness');
  pay(minter, collectionOf(collection).owner, price);
}

/** Without a `payer`, the collection's owner pays the deposit. */
function issueItem(collection: number, item: number, owner: Hex, itemConfig: ItemConfig, payer?: Hex): void {
  const [details, config] = [collectionOf(collection), configOf(collection)];
  ensure(config.max_supply === null || details.items < config.max_supply, 'MaxSupplyReached');
  const leftBehind = ItemConfigOf.get([collection, item]);
  ensure(!leftBehind || leftBehind.settings === itemConfig.settings, 'InconsistentItemConfig');
  // Quirk: the deposit stays with whoever paid it, when the item or the collection changes hands.
  const deposit = { account: payer ?? details.owner, amount: takesDeposits(config) ? ITEM_DEPOSIT : 0n };
  reserve(deposit.account, deposit.amount);
  details.items++;
  if (!leftBehind) details.item_configs++;
  Collection.insert([collection], details);
  Item.insert([collection, item], { owner, approvals: new BoundedMap(LIMITS.approvals), deposit });
  ItemConfigOf.insert([collection, item], itemConfig);
  Account.insert([owner, collection, item], []);
  Nfts.emit('Issued', { collection, item, owner });
}

export const mintingCalls = {
  mint: defineCall({
    index: 3,
    docs: "Makes an item, on the collection's terms of minting. The signer pays the deposit and any price.",
    args: { ...itemId, mint_to: addressType, witness_data: t.option(mintWitnessType) },
    weight: weight(579_490_000, 4326),
    run(origin, { collection, item, mint_to, witness_data }) {
      const [minter, owner] = [ensureSigned(origin), lookup(mint_to)];
      const terms = configOf(collection).mint_settings;
      ensure(!Item.containsKey([collection, item]), 'AlreadyExists');
      meetTerms(minter, collection, terms, witness_data);
      issueItem(collection, item, owner, { settings: terms.default_item_settings }, minter);
    },
  }),
  force_mint: defineCall({
    index: 4,
    docs: "Issuer or root: makes an item whatever the terms of minting. The collection's owner pays the deposit.",
    args: { ...itemId, mint_to: addressType, item_config: itemConfigType },
    weight: weight(576_900_000, 4326),
    run(origin, { collection, item, mint_to, item_config }) {
      const [actor, owner] = [ensureSignedOrRoot(origin), lookup(mint_to)];
      ensureRole(actor, collection, Role.Issuer);
      ensure(!Item.containsKey([collection, item]), 'AlreadyExists');
      issueItem(collection, item, owner, item_config);
    },
  }),
  burn: defineCall({
    index: 5,
    docs: "The item's owner or root: removes an item and frees its deposit. Its attributes stay.",
    args: itemId,
    weight: weight(885_730_000, 4326),
    run(origin, { collection, item }) {
      const actor = ensureSignedOrRoot(origin);
      ensureNotHeld(collection, item);
      const { settings } = itemConfigOf(collection, item);
      const details = collectionOf(collection);
      // Quirk: for an item that was burned and left its settings behind, the error blames the collection.
      const { owner, deposit } = found(Item.get([collection, item]), 'UnknownCollection');
      ensureOwner(actor, { owner });
      unreserve(deposit.account, deposit.amount);
      // Quirk: locks and locked metadata outlive the item, so that minting it again cannot shed them.
      if (isOn(settings, ItemSetting.UnlockedMetadata)) removeItemMetadata(collection, item, details);
      if (settings === 0n) {
        ItemConfigOf.remove([collection, item]);
        details.item_configs--;
      }
      details.items--;
      Collection.insert([collection], details);
      for (const map of [Item, ItemPriceOf, ItemAttributesApprovalsOf]) map.remove([collection, item]);
      Account.remove([owner, collection, item]);
      Nfts.emit('Burned', { collection, item, owner });
    },
  }),
};
