import { expect, test } from 'vitest';
import { defaultValue } from '../../src/codec/default-value.ts';
import { eventRecords } from '../../src/codec/events.ts';
import { toJson } from '../../src/codec/json/json.ts';
import { fieldPath } from '../../src/codec/keys/field-path.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { namedOf } from '../../src/codec/named.ts';
import { decode, encode } from '../../src/codec/scale/scale.ts';
import { CodecError, orUndefined } from '../../src/codec/type.ts';
import { typeName } from '../../src/codec/type-name.ts';
import { readExtrinsic } from '../../src/primitives/extrinsic.ts';
import { mapRenderer } from '../../src/query/render.ts';
import { fuzz, mutate, RUNS } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';
import { metadataHex } from './real-metadata.ts';
import { composite, enumeration, item, metadataOf, option, primitive } from './written-metadata.ts';

class Unreadable extends Error {}

/** All that a block, a start or a query asks of a schema. Only a `CodecError` may be caught on the way. */
function exercise(random, schema) {
  const noise = () => Buffer.from(random.bytes(random.below(40)).map((byte) => (byte < 200 ? byte % 3 : byte)));
  for (const map of schema.maps) {
    const renderer = mapRenderer(map, 0);
    const indexKey = schema.indexKey(`${map.storagePrefix}${noise().subarray(0, random.below(5)).toString('hex')}`);
    if (indexKey.startsWith(map.indexPrefix)) JSON.parse(renderer.key(indexKey));
    for (const value of [noise(), noise().subarray(0, 1), Buffer.from(schema.fallback(map) ?? [])])
      JSON.parse(renderer.value(value.toString('latin1')));
    for (const type of [map.value, ...map.keyTypes]) {
      typeName(type);
      orUndefined(() => toJson(type, decode(type, encode(type, defaultValue(type))), 0));
    }
    expect(() => fieldPath(map, 'nowhere')).toThrow(CodecError);
  }
  for (const { event } of eventRecords(schema, noise())) namedOf(schema.event, event, 0);
  namedOf(schema.call, noise(), 0);
  orUndefined(() => readExtrinsic(schema, Buffer.concat([Buffer.of(161, 0x84), Buffer.alloc(39)])));
  return [schema.origin, schema.dispatchError, schema.ss58Prefix, schema.moduleError(0, 0)];
}

test('damaged metadata gives a schema that never throws', async () => {
  const random = seededRandom();
  const whole = Buffer.from(metadataHex('v14/substrate-contracts-node').slice(2), 'hex');
  await fuzz({
    runs: RUNS / 40,
    make: () => mutate(random, whole),
    parse(bytes) {
      const schema = new Schema(bytes);
      exercise(random, schema);
      if (schema.problem) throw new Unreadable();
    },
    typedError: Unreadable,
  });
});

test('a registry of random types that hold one another gives a schema that never throws', () => {
  const random = seededRandom(1);
  for (let left = RUNS / 10; left > 0; left--) {
    const count = 2 + random.below(7);
    const id = () => random.below(count + 1);
    const ids = () => Array.from({ length: random.below(3) }, id);
    const path = () =>
      random.pick([undefined, 'A', 'BTreeSet', 'BTreeMap', 'Option', 'a::BoundedVec', 'a::AccountId32']);
    const makers = [
      () => primitive(random.pick(['u8', 'u8', 'i64', 'bool', 'str'])),
      () => composite(path(), ...ids()),
      () => enumeration(path(), { A: ids(), B: ids() }),
      () => option(id()),
      () => ({ def: { tag: random.pick(['sequence', 'compact']), value: id() } }),
      () => ({ def: { tag: 'tuple', value: ids() } }),
      () => ({ def: { tag: 'array', value: { len: random.pick([0, 1, 2, 300, 2 ** 32 - 1]), type: id() } } }),
      () => ({ def: { tag: 'bitSequence', value: { bitStoreType: id(), bitOrderType: id() } } }),
    ];
    const types = Array.from({ length: count }, () => random.pick(makers)());
    const schema = new Schema(metadataOf(types, [{ name: 'System', items: [item('Account', 'Identity', id())] }]));
    expect(schema.maps).toHaveLength(1);
    expect(() => exercise(random, schema), JSON.stringify(types)).not.toThrow();
  }
});
