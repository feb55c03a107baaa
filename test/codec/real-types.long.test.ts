import { expandMetadata } from '@polkadot/types';
import { compactStripLength, stringCamelCase } from '@polkadot/util';
import { describe, expect, test } from 'vitest';
import { fromJson, toJson } from '../../src/codec/json/json.ts';
import { fromWholeJson } from '../../src/codec/json/lenient.ts';
import { valueText } from '../../src/codec/json/text.ts';
import { OrderKeyReader, orderKey } from '../../src/codec/keys/order-key.ts';
import { STORED } from '../../src/codec/scale/check.ts';
import { Reader } from '../../src/codec/scale/reader.ts';
import { decode, encode } from '../../src/codec/scale/scale.ts';
import { seededRandom } from '../support/random.ts';
import { registryOf, sampleOf, schemaOf } from './real-metadata.ts';

/** `VALUES=200` looks further. */
const VALUES = Number(process.env.VALUES ?? 8);

const hex = (bytes) => `0x${Buffer.from(bytes).toString('hex')}`;

describe.each(['v15/polkadot', 'v15/asset-hub-polkadot', 'v14/kusama', 'v16/substrate'])('%s', (name) => {
  const schema = schemaOf(name);
  const { registry, metadata } = registryOf(name);
  const { lookup } = registry;
  const theirs = (id, bytes) => registry.createTypeUnsafe(registry.createLookupType(id), [bytes]);

  test('random values of every type agree with @polkadot/types', () => {
    const random = seededRandom();
    const [faults, empty] = [[], []];
    expect(schema.typeIds).toHaveLength(lookup.types.length);
    for (const id of schema.typeIds) {
      const type = schema.typeAt(id);
      for (let left = VALUES; left > 0; left--) {
        const bytes = sampleOf(random, lookup, id);
        if (!bytes) empty.push(id);
        if (!bytes) break;
        try {
          const value = decode(type, bytes, STORED);
          const text = valueText(type, 0)(new Reader(bytes));
          const printed = theirs(id, bytes).toJSON();
          const forms = {
            decoded: value,
            'our JSON': fromJson(type, JSON.parse(text)),
            'the order key': new OrderKeyReader(orderKey(type, value)).read(type),
            // It has every name and number that they read from the bytes.
            'their JSON': fromWholeJson(type, printed),
          };
          if (text !== JSON.stringify(toJson(type, value, 0))) throw new Error('the two ways to JSON differ');
          for (const [form, each] of Object.entries(forms)) {
            if (!bytes.equals(encode(type, each))) throw new Error(`${form} differs: ${JSON.stringify(printed)}`);
          }
        } catch (error) {
          faults.push(`${id} ${type.path} ${hex(bytes)}`.slice(0, 150) + ` ${error.message}`.slice(0, 400));
        }
      }
    }
    expect(faults).toEqual([]);
    expect(empty.length).toBeLessThan(schema.typeIds.length / 50);
  });

  test('every map has the storage keys that @polkadot/types gives, and reads them back', () => {
    const { query } = expandMetadata(registry, metadata);
    const random = seededRandom(1);
    expect(schema.maps.length).toBe(
      metadata.asLatest.pallets.toArray().flatMap((p) => [...p.storage.unwrapOrDefault().items]).length,
    );
    for (const map of schema.maps) {
      const entry = query[stringCamelCase(map.pallet)][stringCamelCase(map.item)];
      const { hashers, key } = entry.meta.type.isMap ? entry.meta.type.asMap : { hashers: [] };
      const ids = hashers.length > 1 ? [...lookup.getSiType(key).def.asTuple] : hashers.map(() => key);
      const samples = ids.map((id) => sampleOf(random, lookup, id));
      const [, expected] = compactStripLength(entry(...ids.map((id, index) => theirs(id, samples[index]))));
      const parts = map.listedParts(
        map.keys.map(({ type, opaque }, index) => decode(opaque?.preimage ?? type, samples[index])),
      );
      expect(map.storageKey(parts), map.name).toBe(hex(expected));
      expect(map.partsOfIndexKey(schema.indexKey(hex(expected))), map.name).toEqual(parts);
      const fallback = schema.fallback(map);
      expect(fallback !== undefined, map.name).toBe(entry.meta.modifier.isDefault);
      if (fallback) expect(hex(encode(map.value, decode(map.value, fallback))), map.name).toBe(hex(fallback));
    }
  });
});
