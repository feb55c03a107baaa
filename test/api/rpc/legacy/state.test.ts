import { hexToU8a } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { bareNode, client, rawKey, rawPairs, UNKNOWN_HASH } from '../support.ts';

const devnet = sharedDevnet(['--rpc-max-response-size', '1']);
const [a, ab, ac, b] = ['a', 'ab', 'ac', 'b'].map(rawKey);
const blocks = {};

const call = (method, ...params) => devnet.rpc.call(`state_${method}`, params);
const write = (values) => devnet.rpc.call('dev_setStorage', [Object.entries(values)]);

beforeAll(async () => {
  blocks.first = await write({ [a]: '0x01', [ab]: '0x0202', [ac]: '0x' });
  blocks.idle = await devnet.rpc.call('dev_newBlock');
  blocks.second = await write({ [a]: null, [b]: '0x04' });
});

test.each(['', 'At'])(
  'a value, its hash and its size, at the head and at an old block (suffix "%s")',
  async (suffix) => {
    const read = (...params) =>
      Promise.all(['getStorage', 'getStorageHash', 'getStorageSize'].map((name) => call(name + suffix, ...params)));
    expect(await read(a, blocks.first)).toEqual(['0x01', blake2AsHex('0x01'), 1]);
    expect(await read(ac, null)).toEqual(['0x', blake2AsHex(hexToU8a('0x')), 0]);
    expect(await read(b, blocks.first)).toEqual([null, null, null]);
    expect(await read(b.toUpperCase())).toEqual(['0x04', blake2AsHex('0x04'), 1]);
    // A key without a value has the size of all that is under it.
    expect(await read(rawKey(''))).toEqual([null, null, 3]);
  },
);

test('keys and pairs under a prefix', async () => {
  expect(await call('getKeys', a, blocks.first)).toEqual([a, ab, ac]);
  expect(await call('getKeys', rawKey('none'))).toEqual([]);
  expect(await call('getPairs', a)).toEqual(Object.entries({ [ab]: '0x0202', [ac]: '0x' }));
});

test('pages of keys start after the start key, and add up to all keys', async () => {
  expect(await call('getKeysPagedAt', a, 10, null, blocks.first)).toEqual([a, ab, ac]);
  expect(await call('getKeysPaged', a, 10, a, blocks.first)).toEqual([ab, ac]);
  expect(await call('getKeysPaged', a, 1, '0x00', blocks.first)).toEqual([a]);
  expect(await call('getKeysPaged', a, 10, b)).toEqual([]);
  expect(await call('getKeysPaged', a, 0)).toEqual([]);
  const keys = [];
  for (
    let page = await call('getKeysPaged', null, 7);
    page.length > 0;
    page = await call('getKeysPaged', '', 7, keys.at(-1))
  )
    keys.push(...page);
  expect(keys).toEqual(await call('getKeys', '0x'));
  await expect(call('getKeysPaged', a, 1001)).rejects.toMatchObject({
    code: 4002,
    message: 'count exceeds maximum value. value: 1001, max: 1000',
  });
});

test('a query gives every key at its first block, and then only changes', async () => {
  const atFirst = { block: blocks.first, changes: Object.entries({ [a]: '0x01', [ab]: '0x0202', [b]: null }) };
  const atSecond = { block: blocks.second, changes: Object.entries({ [a]: null, [b]: '0x04' }) };
  expect(await call('queryStorageAt', [a, ab, b], blocks.first)).toEqual([atFirst]);
  expect(await call('queryStorage', [a, ab, b], blocks.first, blocks.idle)).toEqual([atFirst]);
  expect(await call('queryStorage', [a, ab, b], blocks.first)).toEqual([atFirst, atSecond]);
  for (const range of [[blocks.second, blocks.first], [UNKNOWN_HASH], [blocks.first, UNKNOWN_HASH]])
    await expect(call('queryStorage', [a], ...range)).rejects.toMatchObject({ code: 4001 });
  await expect(call('queryStorageAt', [a], UNKNOWN_HASH)).rejects.toMatchObject({ code: 4001 });
});

test('an unknown block gives 4003, in the words that indexers look for', async () => {
  const requests = [
    ...['getStorage', 'getStorageHash', 'getStorageSize', 'getKeys', 'getPairs'].map((name) => [name, a]),
    ['getKeysPaged', a, 1, null],
    ['getReadProof', [a]],
    ['getMetadata'],
    ['getRuntimeVersion'],
    ['call', 'Core_version', '0x'],
  ];
  const error = { code: 4003, message: expect.stringContaining(' not found') };
  for (const request of requests) await expect(call(...request, UNKNOWN_HASH)).rejects.toMatchObject(error);
});

test('a subscription opens with the values, and then reports changes and their undoing', async () => {
  const rpc = await client(devnet.node);
  const [some, all] = [
    await rpc.subscribe('state_subscribeStorage', [[a, b]]),
    await rpc.subscribe('state_subscribeStorage'),
  ];
  await write({ [ab]: '0x05' });
  const block = await write({ [a]: '0x06', [b]: '0x04' });
  await rpc.call('dev_setHead', [blocks.second]);
  expect(await rpc.call('state_unsubscribeStorage', [some.id])).toBe(true);
  expect(await rpc.call('state_unsubscribeStorage', [some.id])).toBe(false);
  await write({ [b]: '0x07' });
  await rpc.call('system_name');

  expect(some.events).toEqual([
    { block: blocks.second, changes: Object.entries({ [a]: null, [b]: '0x04' }) },
    // It reports what the block wrote, and `b` was written with the value that it had.
    { block, changes: Object.entries({ [a]: '0x06', [b]: '0x04' }) },
    { block: blocks.second, changes: [[a, null]] },
  ]);
  expect(
    all.events.map(({ changes }) => Object.fromEntries(changes.filter(([key]) => key.startsWith(rawKey(''))))),
  ).toEqual([{ [ab]: '0x05' }, { [a]: '0x06', [b]: '0x04' }, { [a]: null, [ab]: '0x0202' }, { [b]: '0x07' }]);
});

test('an answer that cannot fit a response is refused', async () => {
  const pairs = rawPairs('large', 100, 10_000);
  const keys = pairs.map(([key]) => key);
  const hash = await write(Object.fromEntries(pairs));
  const requests = [
    ['getPairs', '0x'],
    ['queryStorageAt', keys],
    ['queryStorage', keys, hash],
    ['getReadProof', keys],
    ['subscribeStorage', keys],
  ];
  for (const request of requests) await expect(call(...request)).rejects.toMatchObject({ code: -32008 });
});

test('with --rpc-methods safe, unbounded reads are neither listed nor answered', async () => {
  const { rpc } = await bareNode(['--rpc-methods', 'safe']);
  const head = await rpc.call('chain_getBlockHash');
  const unsafe = { state_getPairs: ['0x'], state_queryStorage: [[a], head], author_removeExtrinsic: [[]] };
  const { methods } = await rpc.call('rpc_methods');
  expect(methods.filter((name) => name in unsafe)).toEqual([]);
  for (const [name, params] of Object.entries({ ...unsafe, state_subscribeStorage: [] }))
    await expect(rpc.call(name, params)).rejects.toMatchObject({
      code: -32601,
      message: expect.stringContaining('unsafe'),
    });
});

test('a subscription reports each of several equal writes, and a key that is named 10,000 times once', async () => {
  const rpc = await client(devnet.node);
  const key = rawKey('repeated');
  const { events } = await rpc.subscribe('state_subscribeStorage', [Array(10_000).fill(key)]);
  const value = `0x${'ab'.repeat(100_000)}`;
  const written = [await write({ [key]: value }), await write({ [key]: value })];
  await rpc.call('system_name');
  expect(events.slice(1)).toEqual(written.map((block) => ({ block, changes: [[key, value]] })));
});
