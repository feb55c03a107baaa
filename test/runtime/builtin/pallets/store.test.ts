import { stringToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { seededRandom } from '../../../support/random.ts';
import { accountsOf, outcomeOf, reservedBy, run, succeed, sudo } from './chain.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();

const depositFor = (...texts) => 200_000_000n + 100_000n * BigInt(texts.join('').length);

/** A table in key order, as pairs of text. */
async function tableOf(owner, table) {
  const { entries } = await devnet.rpc.call('ordered_v1_range', {
    map: 'Store.Entries',
    prefix: [address(owner), table],
  });
  return entries.map(({ key, value }) =>
    [key[2], value.value].map((hex) => Buffer.from(hex.slice(2), 'hex').toString()),
  );
}

test('put reserves for table, key and value, settles a change of size, and remove repays', async () => {
  const { store } = devnet.api.tx;
  const entry = { owner: 'Bob', table: stringToHex('notes'), key: stringToHex('k') };
  const eventsOf = async (call) => (await succeed(devnet, 'Bob', call)).events;
  const moved = (event, amount) => ({ event: `balances.${event}`, who: 'Bob', amount: String(amount) });
  const put = { event: 'store.Put', ...entry };

  expect(await eventsOf(store.put('notes', 'k', 'abc'))).toEqual([
    moved('Reserved', depositFor('notes', 'k', 'abc')),
    put,
  ]);
  expect(await eventsOf(store.put('notes', 'k', 'abcde'))).toEqual([moved('Reserved', 200_000), put]);
  expect(await eventsOf(store.put('notes', 'k', 'edcba'))).toEqual([put]);
  expect(await eventsOf(store.put('notes', 'k', ''))).toEqual([moved('Unreserved', 500_000), put]);
  expect((await devnet.api.query.store.entries(address('Bob'), 'notes', 'k')).toJSON()).toEqual({
    value: '0x',
    deposit: Number(depositFor('notes', 'k')),
  });
  expect(await outcomeOf(devnet, 'Eve', store.remove('notes', 'k'))).toBe('store.NotFound');
  expect(await eventsOf(store.remove('notes', 'k'))).toEqual([
    moved('Unreserved', depositFor('notes', 'k')),
    { event: 'store.Removed', ...entry },
  ]);
  expect((await accountsOf(devnet)).Bob).toMatchObject({ reserved: '0', consumers: '0' });
});

test('a swap with an absent key moves the value, and its deposit follows the new key', async () => {
  const { store } = devnet.api.tx;
  await succeed(devnet, 'Charlie', store.put('t', 'a', 'v'));
  expect((await succeed(devnet, 'Charlie', store.swap('t', 'a', 'bbb'))).events).toEqual([
    { event: 'balances.Reserved', who: 'Charlie', amount: '200000' },
    { event: 'store.Swapped', owner: 'Charlie', table: '0x74', a: '0x61', b: '0x626262' },
  ]);
  expect(await tableOf('Charlie', 't')).toEqual([['bbb', 'v']]);
});

test('clear takes the lowest keys of one table, says what is left, and costs only for what it removed', async () => {
  const { store } = devnet.api.tx;
  await succeed(
    devnet,
    'Dave',
    ...['e', 'b', 'a', 'd', 'c'].map((key) => store.put('t', key, 'v')),
    store.put('tt', 'a', 'v'),
  );
  const clear = async (limit) => {
    const { events, fee } = await succeed(devnet, 'Dave', store.clear('t', limit));
    return { ...events.at(-1), fee };
  };

  expect(await clear(0)).toMatchObject({
    event: 'store.Cleared',
    owner: 'Dave',
    table: '0x74',
    removed: '0',
    more: true,
  });
  expect(await clear(1)).toMatchObject({ removed: '1', more: true });
  const exact = await clear(2);
  expect((await tableOf('Dave', 't')).map(([key]) => key)).toEqual(['d', 'e']);
  expect(await clear(2 ** 32 - 1)).toMatchObject({ removed: '2', more: false, fee: exact.fee });
  expect(await tableOf('Dave', 'tt')).toEqual([['a', 'v']]);
  expect(await reservedBy(devnet, 'Dave')).toBe(depositFor('tt', 'a', 'v'));
});

test.each([
  ['table', 32],
  ['key', 128],
  ['value', 4096],
])('a %s may have %i bytes, and one more is refused by name', async (field, limit) => {
  const put = (length) =>
    devnet.api.tx.store.put(...Object.values({ table: 't', key: 'k', value: 'v', [field]: 'x'.repeat(length) }));
  expect(await outcomeOf(devnet, 'Eve', put(limit))).toBe('ok');
  const error = await run(devnet, 'Eve', put(limit + 1)).catch((error) => error);
  expect(`${error.message} ${error.data}`).toContain(`put.${field}: its length is ${limit + 1}`);
});

test('an account that cannot pay the deposit, and root, which has no tables, write nothing', async () => {
  const put = devnet.api.tx.store.put('t', 'k', 'v');
  await devnet.rpc.call('dev_setBalance', [address('Poor'), '150000000']);
  expect(await outcomeOf(devnet, 'Poor', put)).toBe('balances.InsufficientBalance');
  expect(await tableOf('Poor', 't')).toEqual([]);
  expect((await sudo(devnet, put)).outcome).toBe('BadOrigin');
});

test('random calls agree with a plain map, and the reserve is always the sum of the deposits', async () => {
  const { store, utility } = devnet.api.tx;
  const random = seededRandom();
  const model = new Map();
  const key = () => random.pick(['', 'a', 'ab', 'b', 'ba', 'cccc', 'd']);
  const set = (key, value) => (value === undefined ? model.delete(key) : model.set(key, value));
  const put = (key, value) => {
    set(key, value);
    return store.put('m', key, value);
  };
  const steps = [
    () => put(key(), 'x'.repeat(random.below(4))),
    () => put(key(), 'y'.repeat(random.below(40))),
    (target = key()) => {
      model.delete(target);
      return store.remove('m', target);
    },
    (a = key(), b = key(), [atA, atB] = [model.get(a), model.get(b)]) => {
      set(a, atB);
      set(b, atA);
      return store.swap('m', a, b);
    },
    (limit = random.below(3)) => {
      for (const key of [...model.keys()].sort().slice(0, limit)) model.delete(key);
      return store.clear('m', limit);
    },
  ];
  for (let block = 0; block < 15; block++) {
    await succeed(devnet, 'Ferdie', utility.forceBatch(Array.from({ length: 12 }, () => random.pick(steps)())));
    expect(await tableOf('Ferdie', 'm')).toEqual([...model.keys()].sort().map((key) => [key, model.get(key)]));
    expect(await reservedBy(devnet, 'Ferdie')).toBe(
      [...model].reduce((sum, entry) => sum + depositFor('m', ...entry), 0n),
    );
  }
});

test('one clear removes at most 5,000 keys, whatever its limit', async () => {
  const { query, tx } = devnet.api;
  // An empty value and no deposit.
  const entry = `0x${'00'.repeat(17)}`;
  const pairs = Array.from({ length: 5001 }, (_, key) => [
    query.store.entries.key(address('Alice'), 'big', `k${key}`),
    entry,
  ]);
  await devnet.rpc.call('dev_setStorage', [pairs]);
  const { events } = await succeed(devnet, 'Alice', tx.store.clear('big', 9999));
  expect(events).toMatchObject([{ removed: '5000', more: true }]);
  expect(await tableOf('Alice', 'big')).toEqual([['k999', '']]);
});
