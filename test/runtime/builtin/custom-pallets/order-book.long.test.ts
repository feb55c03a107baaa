import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startDevnet } from '../../../support/devnet.ts';
import { seededRandom } from '../../../support/random.ts';
import { pair, send } from '../../../support/wallet.ts';
import { entriesOf, errorOf } from './modules.ts';

const EXAMPLE = fileURLToPath(new URL('../../../../docs/examples/order-book.js', import.meta.url));
const DEPOSIT = 1_000_000_000;
const traders = ['Alice', 'Bob', 'Charlie'].map((name) => pair(name));
const [alice, bob, charlie] = traders;

async function startBook() {
  const { api, rpc } = await startDevnet(['--pallet', EXAMPLE]);
  const { orderBook, sudo, utility } = api.tx;
  await send(sudo.sudo(utility.batchAll(traders.map(({ address }) => orderBook.issue(address, 1000)))), alice);
  const book = async (side) =>
    (await entriesOf(rpc, 'OrderBook.Orders', { prefix: [side] })).map(([, , id, { price, lots }]) => [
      id,
      Number(price),
      lots,
    ]);
  return { api, rpc, book, orderBook };
}

const tradesOf = (result) => result.filterRecords('orderBook', 'Traded').map(({ event }) => event.data.toJSON());

test('an order trades by price and then by age, up to its limit, and the rest waits', async () => {
  const { api, book, orderBook } = await startBook();
  for (const [seller, price] of [
    [bob, 256],
    [bob, 300],
    [charlie, 255],
    [charlie, 256],
  ])
    await send(orderBook.place('Sell', price, 10), seller);

  const result = await send(orderBook.place('Buy', 299, 35), alice);

  expect(tradesOf(result)).toEqual([
    [alice.address, charlie.address, 255, 10],
    [alice.address, bob.address, 256, 10],
    [alice.address, charlie.address, 256, 10],
  ]);
  expect([await book('Buy'), await book('Sell')]).toEqual([[[4, 299, 5]], [[1, 300, 10]]]);
  expect(Number(await api.query.orderBook.holdings(alice.address))).toBe(1030);
});

test('each of its errors leaves the book as it was', async () => {
  const { api, book, orderBook } = await startBook();
  await send(api.tx.utility.batchAll(Array(33).fill(orderBook.place('Sell', 5, 1))), bob);
  const before = await book('Sell');
  const failures = [
    [orderBook.place('Buy', 5, 33), 'orderBook.TooManyTrades'],
    [orderBook.place('Buy', 0, 1), 'orderBook.Empty'],
    [orderBook.place('Sell', 5, 1001), 'orderBook.TooFewLots'],
    [orderBook.place('Buy', 2n ** 63n, 1), 'balances.InsufficientBalance'],
    [orderBook.cancel('Sell', 5, 0), 'orderBook.NotYours'],
    [orderBook.issue(alice.address, 1), 'BadOrigin'],
  ];
  for (const [call, error] of failures) expect(errorOf(api, await send(call, alice))).toBe(error);

  expect([before.length, await book('Sell')]).toEqual([33, before]);
});

test('under random orders it agrees with a plain book, and every lot and deposit is accounted for', async () => {
  const { api, book, orderBook } = await startBook();
  const random = seededRandom();
  let [orders, nextId] = [[], 0];
  const owned = new Map(traders.map(({ address }) => [address, 1000]));
  const sideOf = (side) =>
    orders
      .filter((order) => order.side === side)
      .sort((left, right) => (side === 'Buy' ? right.price - left.price : left.price - right.price));

  function place(order, trades) {
    const isBuy = order.side === 'Buy';
    for (const resting of sideOf(isBuy ? 'Sell' : 'Buy')) {
      const [buy, sell] = isBuy ? [order, resting] : [resting, order];
      const lots = Math.min(buy.lots, sell.lots);
      if (lots === 0 || buy.price < sell.price) break;
      trades.push([buy.owner, sell.owner, resting.price, lots]);
      owned.set(buy.owner, owned.get(buy.owner) + lots).set(sell.owner, owned.get(sell.owner) - lots);
      buy.lots -= lots;
      sell.lots -= lots;
    }
    orders = [...orders, { ...order, id: order.lots > 0 && nextId++ }].filter(({ lots }) => lots > 0);
  }

  for (let round = 0; round < 15; round++) {
    const [trader, trades] = [random.pick(traders), []];
    const calls = Array.from({ length: 8 }, () => {
      const own = random.chance(0.2) && orders.find(({ owner }) => owner === trader.address);
      orders = orders.filter((order) => order !== own);
      if (own) return orderBook.cancel(own.side, own.price, own.id);
      const [side, price, lots] = [random.pick(['Buy', 'Sell']), 252 + random.below(8), 1 + random.below(9)];
      place({ owner: trader.address, side, price, lots }, trades);
      return orderBook.place(side, price, lots);
    });
    expect(tradesOf(await send(api.tx.utility.batchAll(calls), trader))).toEqual(trades);
  }

  for (const side of ['Buy', 'Sell'])
    expect(await book(side)).toEqual(sideOf(side).map(({ id, price, lots }) => [id, price, lots]));
  for (const [address, lots] of owned) {
    const total = (of) => orders.reduce((sum, order) => sum + (order.owner === address ? of(order) : 0), 0);
    const { reserved } = (await api.query.system.account(address)).data;
    expect(Number(reserved)).toBe(total(({ side, price, lots }) => DEPOSIT + (side === 'Buy' ? price * lots : 0)));
    expect(Number(await api.query.orderBook.holdings(address))).toBe(
      lots - total(({ side, lots }) => (side === 'Sell' ? lots : 0)),
    );
  }
});
