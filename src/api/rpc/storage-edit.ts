import { fromHex, type Hex, parseHex, toHex } from '../../base/bytes.ts';
import { fromJson, looseName, toJson } from '../../codec/json.ts';
import type { MapLayout } from '../../codec/layout.ts';
import { decode, encode } from '../../codec/scale.ts';
import type { Schema } from '../../codec/schema.ts';
import { orUndefined, shapeOf, within } from '../../codec/type.ts';
import { asArray, asRecord, asText, asTuple, isRecord, mismatch } from '../../codec/values.ts';
import type { StorageEdit } from '../../primitives/runtime.ts';
import { fromRequest } from '../../query/errors.ts';
import { findMap, readKey } from '../../query/selection.ts';

// The parameter of dev_setStorage, in Chopsticks' two forms:
//
//   [["0xkey", "0xvalue"], ["0xkey", null]]
//   { "System": { "Account": [[["5Grw…"], { "providers": 1, "data": { "free": "1000" } }]] }, "Sudo": { "$removePrefix": ["Key"] } }

function asHex(json: unknown): Hex {
  const hex = parseHex(asText(json));
  if (hex === undefined) throw mismatch('0x hex', json);
  return hex;
}

/** Fields that `given` leaves out come from `base`. */
function filledIn(base: unknown, given: unknown): unknown {
  if (!isRecord(base) || !isRecord(given)) return given;
  const fields = new Map(Object.entries(base).map(([name, value]) => [looseName(name), value]));
  for (const [name, value] of Object.entries(given))
    fields.set(looseName(name), filledIn(fields.get(looseName(name)), value));
  return Object.fromEntries(fields);
}

function storedValue(schema: Schema, layout: MapLayout, json: unknown): Hex | null {
  const type = layout.value;
  if (json === null) return null;
  // As in Chopsticks, hex stands for the stored bytes; where those would be no value of the type, it is read as JSON.
  const raw = typeof json === 'string' ? parseHex(json) : undefined;
  if (raw && orUndefined(() => decode(type, fromHex(raw))) !== undefined) return raw;
  const fallback = shapeOf(type).kind === 'struct' ? schema.fallback(layout) : undefined;
  const whole = fallback ? filledIn(toJson(type, decode(type, fallback), 0), json) : json;
  return toHex(encode(type, fromJson(type, whole)));
}

function entriesOf(schema: Schema, layout: MapLayout, json: unknown): StorageEdit['entries'] {
  if (layout.keys.length === 0) return [[layout.storagePrefix, storedValue(schema, layout, json)]];
  return asArray(json).map((pair, index) =>
    within(index, () => {
      const [key, value] = asTuple(2, pair);
      return [layout.storageKey(readKey(layout, Array.isArray(key) ? key : [key])), storedValue(schema, layout, value)];
    }),
  );
}

function readEdit(schema: Schema, json: unknown): StorageEdit {
  if (Array.isArray(json)) {
    const pairOf = ([key, value]: readonly unknown[]): [Hex, Hex | null] => [
      asHex(key),
      value === null ? null : asHex(value),
    ];
    return { prefixes: [], entries: json.map((pair, index) => within(index, () => pairOf(asTuple(2, pair)))) };
  }
  const edit: StorageEdit = { prefixes: [], entries: [] };
  for (const [pallet, items] of Object.entries(asRecord(json))) {
    const mapOf = (item: unknown): MapLayout => findMap(schema, `${pallet}.${asText(item)}`, 'values');
    for (const [item, content] of Object.entries(within(pallet, () => asRecord(items)))) {
      within(`${pallet}.${item}`, () => {
        if (item === '$removePrefix')
          edit.prefixes = edit.prefixes.concat(asArray(content).map((name) => mapOf(name).storagePrefix));
        else edit.entries = edit.entries.concat(entriesOf(schema, mapOf(item), content));
      });
    }
  }
  return edit;
}

export function readStorageEdit(schema: Schema, json: unknown): StorageEdit {
  return fromRequest(() => within('values', () => readEdit(schema, json)));
}
