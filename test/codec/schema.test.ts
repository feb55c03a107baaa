import { compactAddLength, compactToU8a, u8aConcat } from '@polkadot/util';
import { blake2AsHex, xxhashAsHex } from '@polkadot/util-crypto';
import { describe, expect, test } from 'vitest';
import { readStorageEdit } from '../../src/api/rpc/dev/storage-edit.ts';
import { compareTypes } from '../../src/codec/compare-types.ts';
import { t } from '../../src/codec/describe.ts';
import { fromJson, toJson } from '../../src/codec/json/json.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { decode, encode } from '../../src/codec/scale/scale.ts';
import { twox128 } from '../../src/crypto/hash.ts';
import { readExtrinsic, signerAndCall } from '../../src/primitives/extrinsic.ts';
import { keyJson } from '../../src/query/render.ts';
import { readKey } from '../../src/query/selection.ts';
import { metadataHex, schemaOf } from './real-metadata.ts';
import { composite, item, metadataOf, option, primitive } from './written-metadata.ts';

const bytes = (hex) => Buffer.from(hex.replace(/^0x| /g, ''), 'hex');
const hex = (each) => `0x${Buffer.from(each).toString('hex')}`;
const ALICE_KEY = '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d';

const [U8, U16, U32] = [0, 1, 2];
const BASICS = ['u8', 'u16', 'u32'].map(primitive);
const array = (type, len) => ({ def: { tag: 'array', value: { len, type } } });
const bits = (bitStoreType, bitOrderType) => ({ def: { tag: 'bitSequence', value: { bitStoreType, bitOrderType } } });

describe('each kind of type', () => {
  const order = (name) => composite(`bitvec::order::${name}`);
  const list = { def: { tag: 'sequence', value: U16 } };

  test.each([
    ['an array of other than bytes', [array(U16, 2)], '0100 0001', [1, 256]],
    ['bits from the lowest of a byte', [order('Lsb0'), bits(U8, 3)], '0c 03', '110'],
    ['bits from the highest of a byte', [order('Msb0'), bits(U8, 3)], '0c c0', '110'],
    ['bits from the highest of a u16', [order('Msb0'), bits(U16, 3)], '24 8080', '100000001'],
    ['None of a nested option', [option(U8), option(3)], '00', null],
    ['Some(None)', [option(U8), option(3)], '0100', { Some: null }],
    ['Some(Some(7))', [option(U8), option(3)], '010107', { Some: 7 }],
    ['a compact of a wrapper', [composite('Perbill', U32), { def: { tag: 'compact', value: 3 } }], '1c', 7],
    ['a char', [primitive('char')], '41000000', 65],
    ["a set in the runtime's own order", [list, composite('BTreeSet', 3)], '08 0200 0100', [2, 1]],
    ['an opaque wrapper', [composite('frame::WrapperKeepOpaque', U32, U32)], '04ff', '0xff'],
    [
      'an account of 20 bytes',
      [array(U8, 20), composite('account::AccountId20', 3)],
      'ab'.repeat(20),
      `0x${'ab'.repeat(20)}`,
    ],
  ])('%s has its JSON', (_, types, encoded, json) => {
    const type = new Schema(metadataOf([...BASICS, ...types])).typeAt(BASICS.length + types.length - 1);
    expect(toJson(type, decode(type, bytes(encoded)), 0)).toEqual(json);
    expect(hex(encode(type, fromJson(type, json)))).toBe(hex(bytes(encoded)));
  });

  test.each([
    ['holds nothing but itself', [composite('Loop', 3)]],
    ['names a type that is not there', [composite('Lost', 99)]],
    ['is millions of empty parts', [composite('Empty'), array(3, 200), array(4, 200), array(5, 200)]],
  ])('one that %s has no values', (_, types) => {
    const type = new Schema(metadataOf([...BASICS, ...types])).typeAt(BASICS.length + types.length - 1);
    for (const encoded of ['', '00']) expect(() => decode(type, bytes(encoded))).toThrow(/bytes end early|no variant/);
  });
});

describe('a map', () => {
  const mapWith = (hasher) =>
    new Schema(metadataOf(BASICS, [{ name: 'P', prefix: 'Other', items: [item('M', hasher, U32)] }]));
  const prefix = xxhashAsHex('Other', 128) + xxhashAsHex('M', 128).slice(2);
  const seven = bytes('07000000');

  test.each([
    ['Blake2128', blake2AsHex(seven, 128)],
    ['Blake2256', blake2AsHex(seven, 256)],
    ['Twox128', xxhashAsHex(seven, 128)],
    ['Twox256', xxhashAsHex(seven, 256)],
  ])('with the hasher %s is listed by its hash, under its storage prefix', async (hasher, hash) => {
    const schema = mapWith(hasher);
    const map = schema.map('P.M');
    const storageKey = prefix + hash.slice(2);
    expect(keyJson(map, schema.indexKey(storageKey), 0)).toEqual([hash]);
    for (const part of [hash, 7, '0x07', { preimage: 7 }])
      expect(map.storageKey(readKey(map, [part]))).toBe(storageKey);
    expect((await readStorageEdit(schema, { p: { m: [[[7], 1]] } })).entries).toEqual([[storageKey, '0x01']]);
  });

  test('whose short id is that of another gets a long one', () => {
    const seen = new Map();
    let pair = [];
    for (let count = 0; pair.length === 0; count++) {
      const id = hex(twox128(Buffer.from(`M${count}`)).subarray(0, 4));
      if (seen.has(id)) pair = [seen.get(id), `M${count}`];
      seen.set(id, `M${count}`);
    }
    const { maps } = new Schema(
      metadataOf(BASICS, [{ name: 'P', items: [...pair, 'N'].map((name) => item(name, 'Identity', U8)) }]),
    );
    expect(maps.map(({ indexPrefix }) => indexPrefix.length)).toEqual([33, 33, 9]);
    expect(maps[0].indexPrefix).not.toBe(maps[1].indexPrefix);
  });
});

test.each([
  ['of version 13', metadataHex('v13/polkadot'), 'its version is 13'],
  ['that is cut', metadataHex('v14/polkadot').slice(0, 10_000), 'the bytes end early'],
  ['that is empty', '0x', 'does not begin with "meta"'],
])('metadata %s gives an empty schema that says why', (_, metadata, problem) => {
  const schema = new Schema(metadata);
  expect(schema).toMatchObject({ version: 0, maps: [], problem: expect.stringContaining(problem) });
  expect(schema.indexKey('0x3a636f6465')).toBe('\0:code');
});

test('types are alike across an upgrade if only variants come or go', () => {
  const keyOf = (...names) => [t.struct({ kind: t.names(...names), id: t.u32 })];
  const same = { addsVariants: false, dropsVariants: false, changesAccounts: false };
  expect(compareTypes(keyOf('A'), keyOf('A', 'B'))).toEqual({ ...same, addsVariants: true });
  expect(compareTypes(keyOf('A', 'B'), keyOf('A'))).toEqual({ ...same, dropsVariants: true });
  expect(compareTypes(keyOf('A', 'B'), keyOf('B', 'A'))).toBeUndefined();
  expect(compareTypes([t.u32], [t.u64])).toBeUndefined();
  expect(compareTypes([t.hash], [t.account])).toEqual({ ...same, changesAccounts: true });
  expect(compareTypes([schemaOf('v15/polkadot').call], [schemaOf('v15/polkadot').call])).toEqual(same);
});

describe('an extrinsic', () => {
  const remark = bytes('0000 04ff');
  const framed = (...parts) => compactAddLength(u8aConcat(...parts));
  const signed = framed(
    [0x84, 0],
    bytes(ALICE_KEY),
    [1],
    new Uint8Array(64),
    bytes('0501'),
    compactToU8a(300),
    compactToU8a(9),
    [0, 0],
    remark,
  );

  test("is read by the runtime's own list of extensions", () => {
    const schema = schemaOf('v15/asset-hub-polkadot');
    const read = readExtrinsic(schema, signed);
    expect(read).toMatchObject({
      version: 4,
      kind: 'signed',
      signer: ALICE_KEY,
      nonce: 300,
      tip: 9n,
      callName: 'System.remark',
    });
    expect(read.era).toEqual({ period: 64, phase: 16 });
    expect(read.extensions.get('CheckMetadataHash').value).toEqual({ mode: { type: 'Disabled' } });
    expect([signerAndCall(schema, signed).signer, hex(read.call)]).toEqual([ALICE_KEY, hex(remark)]);
  });

  test('of version 5 is bare or general', () => {
    const schema = schemaOf('v16/substrate');
    expect(readExtrinsic(schema, framed([5], remark))).toMatchObject({ version: 5, kind: 'bare', signer: undefined });
    const general = readExtrinsic(schema, framed([0x45, 0], bytes('00 08 04 00 00'), remark));
    expect(general).toMatchObject({
      version: 5,
      kind: 'general',
      era: null,
      nonce: 2,
      tip: 1n,
      callName: 'System.remark',
    });
    expect(() => readExtrinsic(schema, framed([0x45, 1], remark))).toThrow(
      'no version 1 of its transaction extensions',
    );
    expect(() => readExtrinsic(schema, framed([3], remark))).toThrow('version 3 is not supported');
  });
});
