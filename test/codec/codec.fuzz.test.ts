import assert from 'node:assert/strict';
import { test } from 'vitest';
import { t } from '../../src/codec/describe.ts';
import { fromJson, jsonFromText, toJson } from '../../src/codec/json/json.ts';
import { OrderKeyReader, orderKey } from '../../src/codec/keys/order-key.ts';
import { decode, encode, ownCodec } from '../../src/codec/scale/scale.ts';
import { typesCodec } from '../../src/codec/scale/types-codec.ts';
import { Writer } from '../../src/codec/scale/writer.ts';
import { CodecError, orUndefined } from '../../src/codec/type.ts';
import { fuzz, JSON_PIECES, mutate, mutateJson, runtime, sample, schema } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';

const tree = t.enum({ Leaf: t.i16, Fork: t.sequence(t.lazy(() => tree)) });

/** Every stored type, and the shapes that only a custom pallet would use. */
const TYPES = [
  ...schema.maps.flatMap(({ keys, value }) => [...keys.map(({ type }) => type), value]),
  schema.event,
  ...Array(8)
    .fill([
      tree,
      t.set(t.bytes(4), 5),
      t.map(t.tuple(t.i8, t.text), t.option(t.bool)),
      t.set(t.set(t.compact(t.u64))),
      t.sequence(t.unit),
      t.struct({ a: t.i128, b: t.compact(t.u128), c: t.text, d: t.result(t.unit, t.u256) }),
    ])
    .flat(),
];

/** A type, with a good value of it. */
function specimen(random, types = TYPES) {
  for (;;) {
    const index = random.below(types.length);
    const json = sample(random, types[index]);
    const value = orUndefined(() => fromJson(types[index], json));
    if (value !== undefined) return { index, type: types[index], json, value };
  }
}

const sameBytes = (left, right) => assert.equal(Buffer.from(left).toString('hex'), Buffer.from(right).toString('hex'));

test.each([
  ['@polkadot/types-codec', typesCodec],
  ['our own codec', ownCodec],
])('SCALE, by %s: what decodes has exactly one encoding', (_name, codec) => {
  const random = seededRandom();
  return fuzz({
    make() {
      const { index, type, value } = specimen(random);
      return { index, bytes: mutate(random, encode(type, value)) };
    },
    parse: ({ index, bytes }) => codec.decode(TYPES[index], bytes),
    typedError: CodecError,
    check: (value, { index, bytes }) => sameBytes(codec.encode(TYPES[index], value), bytes),
  });
});

test('extrinsics: what decodes can be weighed and shown, and its call has one encoding', () => {
  const random = seededRandom();
  return fuzz({
    make() {
      const { type, value } = specimen(random, [runtime.callType]);
      const scheme = random.below(3);
      const era = random.pick([[0], [0x15, 0x02]]);
      const signature = [0x84, 0, ...random.bytes(32), scheme, ...random.bytes(64 + (scheme >> 1)), ...era, 4, 0];
      const body = mutate(random, [...(random.chance(0.5) ? signature : [4]), ...encode(type, value)]);
      const whole = new Writer().sized(body).finish();
      return random.chance(0.1) ? mutate(random, whole) : whole;
    },
    parse: (bytes) => runtime.decodeExtrinsic(bytes),
    typedError: CodecError,
    check({ call, callBytes }) {
      sameBytes(encode(runtime.callType, call()), callBytes);
      assert.ok(runtime.infoOf(call()).weight.ref_time >= 0);
      toJson(schema.call, decode(schema.call, callBytes), 42);
    },
  });
});

test.each([
  ['JSON', (random, json) => mutateJson(random, json), (_type, json) => json],
  [
    'a query string',
    (random, json) => String(mutate(random, typeof json === 'string' ? json : JSON.stringify(json), JSON_PIECES)),
    jsonFromText,
  ],
])('keys and values from %s: what is read can be stored, and comes back the same', (_form, spoil, jsonOf) => {
  const random = seededRandom();
  return fuzz({
    make() {
      const { index, type, value } = specimen(random);
      return { index, given: spoil(random, toJson(type, value, 42)) };
    },
    parse: ({ index, given }) => fromJson(TYPES[index], jsonOf(TYPES[index], given)),
    typedError: CodecError,
    check(value, { index }) {
      const type = TYPES[index];
      assert.equal(orderKey(type, decode(type, encode(type, value))), orderKey(type, value));
    },
  });
});

test('order keys', () => {
  const random = seededRandom();
  return fuzz({
    make() {
      const { index, type, value } = specimen(random);
      const key = Buffer.from(orderKey(type, value), 'latin1');
      return { index, key, spoilt: mutate(random, key) };
    },
    parse: ({ index, spoilt }) => new OrderKeyReader(spoilt.toString('latin1')).read(TYPES[index]),
    typedError: CodecError,
    check(value, { index, key, spoilt }) {
      if (key.equals(spoilt)) assert.equal(orderKey(TYPES[index], value), key.toString('latin1'));
    },
  });
});

/** Stands for the `undefined` of a key that does not fit, and is kept as raw bytes. */
class Unfit extends Error {}

test('storage keys: one that fits its map is the only key with those parts', () => {
  const random = seededRandom();
  return fuzz({
    make() {
      const layout = random.pick(schema.maps);
      const key = layout.storageKey(layout.keys.map(({ type }) => specimen(random, [type]).value));
      return {
        name: layout.name,
        key: layout.storagePrefix + mutate(random, Buffer.from(key.slice(66), 'hex')).toString('hex'),
      };
    },
    parse({ name, key }) {
      schema.indexKey(key);
      return schema.map(name).partsOfStorageKey(key) ?? Promise.reject(new Unfit());
    },
    typedError: Unfit,
    check: (parts, { name, key }) => assert.equal(schema.map(name).storageKey(parts), key),
  });
});
