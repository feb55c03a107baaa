import fc from 'fast-check';
import { expect, test } from 'vitest';
import { t } from '../../src/codec/describe.ts';
import { fromJson, toJson } from '../../src/codec/json/json.ts';
import { keyText, valueText } from '../../src/codec/json/text.ts';
import { MapLayout } from '../../src/codec/keys/layout.ts';
import { OrderKeyReader, orderKey } from '../../src/codec/keys/order-key.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { encodeMetadata } from '../../src/codec/metadata/write.ts';
import { Reader } from '../../src/codec/scale/reader.ts';
import { decode, encode, maxEncodedLength, ownCodec } from '../../src/codec/scale/scale.ts';
import { typesCodec } from '../../src/codec/scale/types-codec.ts';
import { CodecError, orUndefined } from '../../src/codec/type.ts';
import { typeName } from '../../src/codec/type-name.ts';
import { plain, typeWithSamples } from './arbitrary.ts';

const hex = (bytes) => Buffer.from(bytes).toString('hex');

function forRandomTypes(name, check, ...more) {
  const named = typeWithSamples.map((each) => ({
    ...each,
    [fc.toStringMethod]: () => `${typeName(each.type)}: ${fc.stringify(each.samples)}`,
  }));
  test(name, () => fc.assert(fc.property(named, ...more, check), { numRuns: 200 }));
}

forRandomTypes('our own codec and @polkadot/types-codec give the same bytes and values', ({ type, samples }) => {
  for (const value of samples) {
    const bytes = encode(type, value);
    expect(hex(typesCodec.encode(type, value))).toBe(hex(bytes));
    expect([decode(type, bytes), typesCodec.decode(type, bytes)].map(plain)).toEqual([value, value]);
    expect(bytes.length).toBeLessThanOrEqual(maxEncodedLength(type));
  }
});

forRandomTypes(
  'bytes decode only if they are the one encoding of a value',
  ({ type, samples: [value] }, position, byte) => {
    const bytes = Buffer.from(encode(type, value));
    expect(() => decode(type, Buffer.concat([bytes, Buffer.of(byte)]))).toThrow(CodecError);
    if (bytes.length === 0) return;
    expect(() => decode(type, bytes.subarray(0, position % bytes.length))).toThrow(CodecError);

    bytes[position % bytes.length] = byte;
    const [library, direct] = [typesCodec, ownCodec].map((codec) => orUndefined(() => codec.decode(type, bytes)));
    expect(plain(direct)).toEqual(plain(library));
    if (library !== undefined) expect(hex(encode(type, library))).toBe(hex(bytes));
  },
  fc.nat(),
  fc.oneof(fc.nat(8), fc.nat(255)),
);

forRandomTypes(
  'order keys sort as the values do, read back, and none is a prefix of another',
  ({ type, samples, compare }) => {
    const keys = samples.map((value) => orderKey(type, value));
    for (const [left, leftKey] of keys.entries()) {
      for (const [right, rightKey] of keys.entries()) {
        expect(leftKey < rightKey ? -1 : Number(leftKey > rightKey)).toBe(compare(samples[left], samples[right]));
        expect(leftKey.startsWith(rightKey)).toBe(leftKey === rightKey);
      }
    }
    const reader = new OrderKeyReader(keys.join(''));
    expect(samples.map(() => plain(reader.read(type)))).toEqual(samples);
  },
);

forRandomTypes('JSON reads back as the value', ({ type, samples }) => {
  for (const value of samples) {
    const json = JSON.stringify(toJson(type, decode(type, encode(type, value)), 42));
    expect(plain(fromJson(type, JSON.parse(json)))).toEqual(value);
  }
});

forRandomTypes(
  'JSON text that is written straight from bytes and order keys is that of the value',
  ({ type, samples }, prefix) => {
    // With something after it, so that reading too much or too little shows.
    const fields = { first: type, who: t.account, last: type };
    const [struct, parts] = [t.struct(fields), Object.values(fields)];
    for (const value of samples) {
      const record = { first: value, who: `0x${'00ff'.repeat(16)}`, last: samples[0] };
      const json = toJson(struct, record, prefix);
      expect(valueText(struct, prefix)(new Reader(encode(struct, record)))).toBe(JSON.stringify(json));
      expect(keyText(parts, 2, prefix)(`id${orderKey(struct, record)}`)).toBe(JSON.stringify(Object.values(json)));
    }
  },
  fc.constantFrom(0, 42, 1284),
);

function schemaOf(layout) {
  const pallets = [{ name: layout.pallet, index: 0, storage: [{ layout }], constants: [] }];
  const none = t.names('None');
  const extrinsic = { type: t.unit, address: t.unit, signature: t.unit, extra: t.unit, extensions: [] };
  return new Schema(
    encodeMetadata({ pallets, apis: [], runtime: t.unit, call: none, event: none, error: none, extrinsic }, 15),
  );
}

forRandomTypes(
  'a map that is read back from the metadata has the same keys, order and JSON',
  ({ type, samples }, hashers) => {
    const keys = hashers.map((hasher, index) => ({ name: `part${index}`, type, hasher }));
    const layout = new MapLayout('Demo', 'Map', keys, type);
    const schema = schemaOf(layout);
    const stored = schema.map('Demo.Map');

    expect(stored.keys.map(({ name, hasher }) => ({ name, type, hasher }))).toEqual(keys);
    // If not, an upgrade that leaves the map alone would be refused.
    expect(stored.signature).toBe(layout.signature);
    for (const value of samples) {
      const key = keys.map(() => value);
      expect(schema.indexKey(layout.storageKey(key))).toBe(layout.indexKey(key));
      expect(toJson(stored.value, decode(stored.value, encode(type, value)), 42)).toEqual(toJson(type, value, 42));
    }
  },
  fc.array(fc.constantFrom('Blake2_128Concat', 'Twox64Concat', 'Identity'), { maxLength: 3 }),
);

test('a type that holds itself has the same bytes by both codecs, and comes back from the metadata', () => {
  const tree = t.named('demo::Tree', t.struct({ id: t.u8, children: t.sequence(t.lazy(() => tree)) }));
  const value = { id: 1, children: [{ id: 2, children: [{ id: 3, children: [] }] }] };
  const layout = new MapLayout('Demo', 'Map', [], tree);
  const stored = schemaOf(layout).map('Demo.Map');

  expect(stored.signature).toBe(layout.signature);
  for (const [codec, type] of [
    [typesCodec, tree],
    [ownCodec, tree],
    [ownCodec, stored.value],
  ]) {
    expect(hex(codec.encode(type, value))).toBe('010402040300');
    expect(codec.decode(type, Buffer.from('010402040300', 'hex'))).toEqual(value);
  }
});
