// An order book that trades lots of one good against the chain's token:
//
//   espalier --tmp --pallet docs/examples/order-book.js
import {
  addWeight,
  constant,
  definePallet,
  ensureRoot,
  ensureSigned,
  keyPart,
  repatriateReserved,
  reserve,
  storageMap,
  t,
  unreserve,
  weight,
} from 'espalier-node';

/** It pays for an order's storage, and keeps the owner's account alive to be paid. */
const ORDER_DEPOSIT = 1_000_000_000n;
const MAX_TRADES = 32;

const sideType = t.named('order_book::Side', t.names('Buy', 'Sell'));
const [BUY, SELL] = [{ type: 'Buy' }, { type: 'Sell' }];

const OrderBook = definePallet({
  name: 'OrderBook',
  index: 120,
  docs: 'Limit orders, matched by price and then by age.',
  storage: {
    Orders: storageMap({
      docs: "Open orders. The rank is the price, negated for a buyer's, so each side starts with its best.",
      keys: [keyPart('side', sideType), keyPart('rank', t.i128), keyPart('id', t.u32)],
      value: t.struct({ owner: t.account, price: t.u64, lots: t.u32 }),
    }),
    Holdings: storageMap({
      docs: "An account's lots that are not on offer.",
      keys: [keyPart('account', t.account)],
      value: t.u64,
      default: 0n,
    }),
    NextId: storageMap({ value: t.u32, default: 0 }),
  },
  events: {
    Placed: { docs: 'An order waits in the book.', fields: { id: t.u32, owner: t.account, lots: t.u32 } },
    Traded: { fields: { buyer: t.account, seller: t.account, price: t.u64, lots: t.u32 } },
    Cancelled: { fields: { id: t.u32 } },
  },
  errors: {
    Empty: 'An order needs a price and lots above zero.',
    TooFewLots: 'The seller does not hold that many lots.',
    TooManyTrades: 'The order meets more than `MaxTrades` others; split it.',
    NotYours: 'The signer has no such order.',
  },
  constants: {
    OrderDeposit: constant(t.u128, ORDER_DEPOSIT, 'Reserved for each open order.'),
    MaxTrades: constant(t.u32, MAX_TRADES, 'The most trades that one order makes as it is placed.'),
  },
});

const { Orders, Holdings, NextId } = OrderBook.storage;

const isBuy = (side) => side.type === 'Buy';
const rank = (side, price) => (isBuy(side) ? -price : price);
const placeWeight = (trades) => addWeight(weight(400_000_000), weight(500_000_000), trades);

function addLots(who, lots) {
  Holdings.mutate([who], (held) => {
    if (held + BigInt(lots) < 0n) throw OrderBook.error('TooFewLots');
    return held + BigInt(lots);
  });
}

/** The buyer has reserved its own price for each lot, and gets back what the trade saves. */
function trade(buy, sell, price, lots) {
  repatriateReserved(buy.owner, sell.owner, price * BigInt(lots), 'Free');
  unreserve(buy.owner, (buy.price - price) * BigInt(lots));
  addLots(buy.owner, lots);
  buy.lots -= lots;
  sell.lots -= lots;
  OrderBook.emit('Traded', { buyer: buy.owner, seller: sell.owner, price, lots });
}

/** Walks the other side from its best price up to the order's limit, and gives the number of trades. */
function match(side, order) {
  const other = isBuy(side) ? SELL : BUY;
  let trades = 0;
  for (const [key, resting] of Orders.range({ prefix: [other], lte: [rank(other, order.price)] })) {
    if (++trades > MAX_TRADES) throw OrderBook.error('TooManyTrades');
    const [buy, sell] = isBuy(side) ? [order, resting] : [resting, order];
    trade(buy, sell, resting.price, Math.min(order.lots, resting.lots));
    Orders.set(key, resting.lots > 0 ? resting : undefined);
    if (resting.lots === 0) unreserve(resting.owner, ORDER_DEPOSIT);
    if (order.lots === 0) break;
  }
  return trades;
}

export default OrderBook.implement({
  calls: {
    issue: {
      docs: 'Root: gives an account new lots.',
      args: { to: t.account, lots: t.u32 },
      weight: weight(150_000_000),
      run(origin, { to, lots }) {
        ensureRoot(origin);
        addLots(to, lots);
      },
    },
    place: {
      docs: 'Trades at this price or better; what is left waits in the book.',
      args: { side: sideType, price: t.u64, lots: t.u32 },
      weight: placeWeight(MAX_TRADES),
      run(origin, { side, price, lots }) {
        const order = { owner: ensureSigned(origin), price, lots };
        if (price === 0n || lots === 0) throw OrderBook.error('Empty');
        if (isBuy(side)) reserve(order.owner, price * BigInt(lots));
        else addLots(order.owner, -lots);
        const trades = match(side, order);
        if (order.lots > 0) {
          const id = NextId.get([]);
          NextId.insert([], id + 1);
          reserve(order.owner, ORDER_DEPOSIT);
          Orders.insert([side, rank(side, price), id], order);
          OrderBook.emit('Placed', { id, owner: order.owner, lots: order.lots });
        }
        return { weight: placeWeight(trades) };
      },
    },
    cancel: {
      docs: "Takes one of the signer's orders out of the book.",
      args: { side: sideType, price: t.u64, id: t.u32 },
      weight: weight(400_000_000),
      run(origin, { side, price, id }) {
        const order = Orders.take([side, rank(side, price), id]);
        if (order?.owner !== ensureSigned(origin)) throw OrderBook.error('NotYours');
        unreserve(order.owner, ORDER_DEPOSIT + (isBuy(side) ? price * BigInt(order.lots) : 0n));
        if (!isBuy(side)) addLots(order.owner, order.lots);
        OrderBook.emit('Cancelled', { id });
      },
    },
  },
});
