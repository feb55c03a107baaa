import { t } from '../../../../codec/describe.ts';
import { weight } from '../../../../primitives/weight.ts';
import { addressType, defineCall, ensureSigned, lookup } from '../../framework/call.ts';
import { ensure, ensureOwner, ensureTransferable, found, itemOf } from './checks.ts';
import { pay } from './funds.ts';
import { Nfts } from './pallet.ts';
import { moveItem } from './transfers.ts';
import { itemId } from './types.ts';

const { ItemPriceOf } = Nfts.storage;

export const tradingCalls = {
  set_price: defineCall({
    index: 31,
    docs: "The item's owner: offers an item to anyone or to one buyer. No price ends the offer.",
    args: { ...itemId, price: t.option(t.u128), whitelisted_buyer: t.option(addressType) },
    weight: weight(198_410_000, 4326),
    run(origin, { collection, item, price, whitelisted_buyer: address }) {
      const [seller, buyer] = [ensureSigned(origin), address && lookup(address)];
      ensureOwner(seller, itemOf(collection, item));
      // Quirk: while an item cannot move, its offer cannot be ended either.
      ensureTransferable(collection, item);
      if (price === null) {
        ItemPriceOf.remove([collection, item]);
        Nfts.emit('ItemPriceRemoved', { collection, item });
      } else {
        ItemPriceOf.insert([collection, item], [price, buyer]);
        Nfts.emit('ItemPriceSet', { collection, item, price, whitelisted_buyer: buyer });
      }
    },
  }),
  buy_item: defineCall({
    index: 32,
    docs: 'Buys an item at its price, if that is at most `bid_price`.',
    args: { ...itemId, bid_price: t.u128 },
    weight: weight(705_960_000, 4326),
    run(origin, { collection, item, bid_price }) {
      const buyer = ensureSigned(origin);
      const seller = itemOf(collection, item).owner;
      ensure(buyer !== seller, 'NoPermission');
      const [price, onlyBuyer] = found(ItemPriceOf.get([collection, item]), 'NotForSale');
      ensure(bid_price >= price, 'BidTooLow');
      ensure(onlyBuyer === null || onlyBuyer === buyer, 'NoPermission');
      pay(buyer, seller, price);
      moveItem(collection, item, seller, buyer);
      Nfts.emit('ItemBought', { collection, item, price, seller, buyer });
    },
  }),
};
