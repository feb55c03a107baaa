import { bnToU8a, stringToHex, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsU8a, xxhashAsU8a } from '@polkadot/util-crypto';
import { beforeAll, expect, test } from 'vitest';
import { ALICE, BOB, sharedLab } from './support/lab.ts';

const lab = sharedLab();
const ITEM_PREFIX = u8aToHex(u8aConcat(xxhashAsU8a('Nfts', 128), xxhashAsU8a('Item', 128)));
const ITEMS = [65536, 2, 256, 1, 255];
const item = { owner: ALICE, approvals: [], deposit: { account: ALICE, amount: '5' } };
const [a, ab] = [stringToHex('a'), stringToHex('ab')];

/** In order. Bob's public key is below Alice's. */
const ATTRIBUTES = [
  [1, 2, 'ItemOwner', a],
  [7, null, 'CollectionOwner', a],
  [7, 0, 'CollectionOwner', a],
  [7, 2, 'Pallet', a],
  [7, 2, 'ItemOwner', '0x'],
  [7, 2, 'ItemOwner', a],
  [7, 2, 'ItemOwner', ab],
  [7, 2, { Account: BOB }, a],
  [7, 2, { Account: ALICE }, a],
  [7, 256, 'ItemOwner', a],
  [256, 2, 'ItemOwner', a],
];

beforeAll(async () => {
  const Item = ITEMS.map((id) => [[7, id], item]);
  const Attribute = ATTRIBUTES.toReversed().map((key) => [key, ['0x01', { account: null, amount: 0 }]]);
  await lab.call('dev_setStorage', [{ Nfts: { Item, Attribute } }]);
});

const keysOf = async (params) => (await lab.call('ordered_v1_range', params)).entries.map(({ key }) => key);

function itemKey(id) {
  const hashed = [7, id].map((part) => bnToU8a(part, { bitLength: 32 })).flatMap((le) => [blake2AsU8a(le, 128), le]);
  return u8aToHex(u8aConcat(ITEM_PREFIX, ...hashed));
}

test("items scan by value, while state_getKeysPaged keeps Substrate's order", async () => {
  const byValue = [1, 2, 255, 256, 65536];
  expect(await keysOf({ map: 'Nfts.Item' })).toEqual(byValue.map((id) => [7, id]));
  const paged = await lab.call('state_getKeysPaged', [ITEM_PREFIX, 10]);
  expect(paged).toEqual(ITEMS.map(itemKey).sort());
  expect(paged).not.toEqual(byValue.map(itemKey));
});

test.each([
  [[], 0, 11],
  [[7], 1, 10],
  [[7, null], 1, 2],
  [[7, 2], 3, 9],
  [[7, 2, 'ItemOwner'], 4, 7],
  [[7, 2, { Account: ALICE }], 8, 9],
  [[7, 2, 'ItemOwner', ''], 4, 5],
  [[7, 2, 'ItemOwner', 'a'], 5, 6],
  [[7, 1], 0, 0],
])('the prefix %j of Nfts.Attribute selects exactly its rows', async (prefix, from, to) => {
  const selection = { map: 'Nfts.Attribute', prefix };
  expect(await keysOf(selection)).toEqual(ATTRIBUTES.slice(from, to));
  expect((await lab.call('ordered_v1_count', selection)).count).toBe(to - from);
});

test('parameters come as an object or in an array, and a result has just the fields of the contract', async () => {
  const params = { map: 'nfts.item', prefix: [7], gte: [2], lt: [300], keysOnly: true };
  const entries = [2, 255, 256].map((id) => ({ key: [7, id] }));
  for (const sent of [params, [params], { ...params, at: null, cursor: null }])
    expect(await lab.call('ordered_v1_range', sent)).toEqual({ block: lab.head(), entries, total: 3, cursor: null });
});

test('get gives the storage key, and tells an absent entry from a stored one', async () => {
  const get = (id) => lab.call('ordered_v1_get', { map: 'Nfts.Item', key: [7, id] });
  expect(await get(256)).toEqual({ block: lab.head(), exists: true, value: item, storageKey: itemKey(256) });
  expect(await get(3)).toEqual({ block: lab.head(), exists: false, value: null, storageKey: itemKey(3) });
});

test('maps describes the key parts, and every map that it lists scans to its count', async () => {
  const { maps } = await lab.call('ordered_v1_maps', {});
  const attribute = maps.find(({ name }) => name === 'Nfts.Attribute');
  expect(attribute.keys.map(({ name }) => name)).toEqual(['collection', 'item', 'namespace', 'key']);
  expect(attribute.keys[1]).toEqual({ name: 'item', type: 'Option<u32>', hasher: 'Blake2_128Concat' });
  expect(attribute.keys[2].variants).toContainEqual({ name: 'ItemOwner', type: null });
  for (const { name, count } of maps) expect(await keysOf({ map: name }), name).toHaveLength(count);
});

test('stored bytes that are no value of their type are shown as such', async () => {
  await lab.call('dev_setStorage', [[[itemKey(1), '0x0102']]]);
  const { entries } = await lab.call('ordered_v1_range', { map: 'Nfts.Item', limit: 1 });
  expect(entries).toEqual([{ key: [7, 1], value: { undecodable: '0x0102' } }]);
  await lab.call('dev_setHead', [-1]);
});
