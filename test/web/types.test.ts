import assetHubHex from '@polkadot/types-support/metadata/v15/asset-hub-polkadot-hex';
import polkadotHex from '@polkadot/types-support/metadata/v15/polkadot-hex';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toJson } from '../../src/codec/json/json.ts';
import { fromWholeJson } from '../../src/codec/json/lenient.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { TypeTable } from '../../src/query/type-table.ts';
import { genesisRecord } from '../../src/runtime/builtin/genesis.ts';
import { differences } from '../../src/web/format/difference.ts';
import { blankDraft, draftOf, jsonOf, withVariant } from '../../src/web/format/draft.ts';
import { locationOf } from '../../src/web/format/location.ts';
import { ChainTypes, typeAt } from '../../src/web/format/types.ts';

const TOKEN = { symbol: 'DOT', decimals: 10 };

function chainOf(metadata) {
  const schema = new Schema(metadata);
  return { schema, types: new ChainTypes(JSON.parse(JSON.stringify(new TypeTable(schema).json))) };
}

const [assetHub, builtIn] = [chainOf(assetHubHex), chainOf(genesisRecord(42).metadata[15])];

/** The path to each integer within a type. Calls and events within it are left to their own pallets. */
function* integersIn(type, path, enclosing = []) {
  if (!type || enclosing.includes(type) || /^Runtime(Call|Event)$/.test(type.name)) return;
  if (type.kind === 'integer') yield { path, type };
  yield* integersIn(type.of, path, [...enclosing, type]);
  for (const member of type.members ?? [])
    yield* integersIn(member.type, `${path}.${member.name}`, [...enclosing, type]);
}

function integersOf({ schema, types }, pallets = /./) {
  return [
    ...schema.maps.map(({ name }) => [name, types.map(name).value]),
    ...[types.call, types.event].flatMap(({ members }) => members.map(({ name, type }) => [name, type])),
  ].flatMap(([name, type]) => (pallets.test(name) ? [...integersIn(type, name)] : []));
}

const amountsOf = (chain, pallets) =>
  integersOf(chain, pallets).flatMap(({ path, type }) => (type.isAmount ? path : []));

test('every u128 of the built-in pallets is an amount, and nothing else is', () => {
  const integers = integersOf(builtIn);
  expect(integers.filter(({ type }) => /u128/.test(type.name) !== Boolean(type.isAmount))).toEqual([]);
  expect(amountsOf(builtIn, /^Nfts/)).toEqual(
    expect.arrayContaining(['Nfts.buy_item.bid_price', 'Nfts.ItemPriceOf.0']),
  );
});

test('the key of an index into a list or by a variant has its types', () => {
  const { types } = chainOf(polkadotHex);
  const kinds = (name) => types.map(name).keys.map((type) => type?.kind);
  expect(kinds('Proxy.Proxies:0.*.delegate,0.*.proxy_type.$variant')).toEqual(['account', 'enum', 'account']);
  expect(kinds('Balances.Locks:value.*.amount')).toEqual(['integer', 'account']);
  const [variant] = types.map('Referenda.ReferendumInfoFor:value.$variant').keys;
  expect(variant.members[0]).toEqual({ name: 'Ongoing' });
});

test("of Asset Hub's assets, only the deposits are amounts of the chain's token", () => {
  expect(amountsOf(assetHub, /^(Foreign|Pool)?Assets/).filter((path) => !/\.deposit$/.test(path))).toEqual([]);
  expect(amountsOf(assetHub, /^(AssetConversion|AssetTxPayment)/)).toEqual([]);
  expect(amountsOf(assetHub, /^(System\.Account|Assets\.Asset)$/)).toEqual([
    'System.Account.data.free',
    'System.Account.data.reserved',
    'System.Account.data.frozen',
    'Assets.Asset.deposit',
  ]);
  const { call } = chainOf(polkadotHex).types;
  expect(typeAt(call, ['Treasury', 'spend_local', 'amount']).isAmount).toBe(true);
  expect(typeAt(call, ['Treasury', 'spend', 'amount']).isAmount).toBeUndefined();
});

test("an index's key has the types of its fields, then those of the map's other key parts", () => {
  const kinds = (name) => assetHub.types.map(name).keys.map(({ name, isAmount }) => (isAmount ? 'amount' : name));
  expect(kinds('Assets.Account:key.0,balance')).toEqual(['u32', 'u128', 'AccountId32']);
  expect(kinds('System.Account:data.free')).toEqual(['amount', 'AccountId32']);
});

const TEXTS = ['', 'pear', ' 0x ', '0x41', 'two\nlines', 'Alice', '"quoted"', '\u0000', '<b>'];

/** False for an enum without variants, such as `Void`, and for what must hold one. */
function hasValues(type, within = []) {
  if (!type?.members || within.includes(type)) return true;
  const holdsOne = (member) => hasValues(member.type, [...within, type]);
  return type.kind === 'enum' ? type.members.some(holdsOne) : type.members.every(holdsOne);
}

/** Any JSON of a type. Past a depth it takes the shortest way out. */
function sample(type, random, depth = 0) {
  const pick = (items) => items[random() % items.length];
  const hex = (bytes) => `0x${Buffer.from(bytes).toString('hex')}`;
  const inner = (of) => sample(of, random, depth + 1);
  switch (type.kind) {
    case 'bool':
      return pick([true, false]);
    case 'integer':
      return type.isAmount ? pick(['0', '1', '12345678901234567890123']) : random() % 2;
    case 'text':
      return pick(TEXTS.filter((text) => !text.includes('\n')));
    case 'bits':
      return '0110';
    case 'bytes':
    case 'account':
      return hex(type.length === undefined ? pick(TEXTS) : Buffer.alloc(type.length, random() % 256));
    case 'option':
      return depth > 12 || random() % 2 ? null : inner(type.of);
    case 'list':
      return Array.from({ length: type.length ?? (depth > 8 ? 0 : random() % 3) }, () => inner(type.of));
    case 'tuple':
      return type.members.map((member) => inner(member.type));
    case 'struct':
      return Object.fromEntries(type.members.map((member) => [member.name, inner(member.type)]));
    default: {
      const possible = type.members.filter((member) => hasValues(member.type));
      const { name, type: payload } = depth > 12 ? possible[0] : pick(possible);
      return payload ? { [name]: inner(payload) } : name;
    }
  }
}

test.each([
  ['Asset Hub', assetHub],
  ['the built-in runtime', builtIn],
])('every call of %s has a blank form, and comes back from a filled one as it went in', (_, { schema, types }) => {
  const canonical = (json) => toJson(schema.call, fromWholeJson(schema.call, json), 0);
  const calls = types.call.members.flatMap((pallet) => pallet.type.members.map((call) => [pallet, call]));
  expect(calls.length).toBeGreaterThan(40);
  fc.assert(
    fc.property(fc.infiniteStream(fc.nat()), (numbers) => {
      for (const [pallet, { name, type }] of calls) {
        expect(withVariant(pallet.type, name).text).toBe(name);
        // No one can write such a call, as `System.do_task` on a chain without tasks.
        if (!hasValues(type)) continue;
        const json = canonical({ [pallet.name]: type ? { [name]: sample(type, () => numbers.next().value) } : name });
        expect(canonical(jsonOf(types.call, draftOf(types.call, json, TOKEN), TOKEN, 'call'))).toEqual(json);
      }
    }),
    { seed: 20, numRuns: 4, endOnFailure: true },
  );
});

test('a form names the field that it cannot read', () => {
  const transfer = typeAt(builtIn.types.call, ['Balances', 'transfer_keep_alive']);
  expect(() => jsonOf(transfer, blankDraft(transfer), TOKEN, '')).toThrow('value: Write the amount as a number');
});

test('two values differ in their smallest parts', () => {
  const before = { nonce: 1, data: { free: '5', flags: '0' }, status: { Live: 1 }, list: [1, 2] };
  const after = { nonce: 1, data: { free: '6', flags: '0' }, status: { Frozen: 1 }, list: [1, 2, 3] };
  expect(differences(before, after)).toEqual([
    { path: ['data', 'free'], before: '5', after: '6' },
    { path: ['status'], before: { Live: 1 }, after: { Frozen: 1 } },
    { path: ['list'], before: [1, 2], after: [1, 2, 3] },
  ]);
});

test("an XCM location is read in each version's form", () => {
  const expected = { parents: 1, junctions: [{ Parachain: 7 }] };
  expect(locationOf({ parents: 1, interior: { X1: { Parachain: 7 } } })).toEqual(expected);
  expect(locationOf({ parents: 1, interior: { X1: [{ Parachain: 7 }] } })).toEqual(expected);
  expect(locationOf({ parents: 0, interior: 'Here' })).toEqual({ parents: 0, junctions: [] });
  expect(locationOf({ parents: 2, children: 3 })).toBeUndefined();
});
