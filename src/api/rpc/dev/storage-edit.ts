import { fromHex, type Hex, parseHex, toHex } from '../../../base/bytes.ts';
import { Pacer } from '../../../base/pacer.ts';
import { t } from '../../../codec/describe.ts';
import { looseName } from '../../../codec/json/json.ts';
import { fromLenientJson, fromWholeJson, type OnUnknownField } from '../../../codec/json/lenient.ts';
import { type MapLayout, storagePrefixOf } from '../../../codec/keys/layout.ts';
import type { Schema } from '../../../codec/metadata/schema.ts';
import { isValid, STORED } from '../../../codec/scale/check.ts';
import { decode, encode } from '../../../codec/scale/scale.ts';
import { CodecError, orUndefined, type Type, within } from '../../../codec/type.ts';
import { asArray, asRecord, asText, asTuple, mismatch } from '../../../codec/values.ts';
import type { StorageEdit } from '../../../primitives/runtime.ts';
import { fromRequest } from '../../../query/errors.ts';
import { findMap, requireWholeKey } from '../../../query/selection.ts';

// The parameter of dev_setStorage, in Chopsticks' two forms:
//
//   [["0xkey", "0xvalue"], ["0xkey", null]]
//   { "System": { "Account": [[["5Grw…"], { "providers": 1, "data": { "free": "1000" } }]] }, "Sudo": { "$removePrefix": ["Key"] } }

type Entry = StorageEdit['entries'][number];

/** An entry that is yet to be read. A large edit takes seconds to read, so other work comes between its entries. */
type Unread = () => Entry;

/** The keys outside all pallets, which polkadot.js lists under `Substrate`. Without a type, the value is plain bytes. */
const WELL_KNOWN: ReadonlyMap<string, { key: string; type?: Type }> = new Map([
  ['code', { key: ':code' }],
  ['heappages', { key: ':heappages', type: t.u64 }],
  ['extrinsicindex', { key: ':extrinsic_index', type: t.u32 }],
  ['intrablockentropy', { key: ':intrablock_entropy' }],
]);

function asHex(json: unknown): Hex {
  const hex = parseHex(asText(json).trim());
  if (hex === undefined) throw mismatch('0x hex', json);
  return hex;
}

/** Hex, or a well-known key such as `:code` as text. */
function rawKey(json: unknown): Hex {
  return typeof json === 'string' && json.startsWith(':') ? toHex(Buffer.from(json)) : asHex(json);
}

/** Fields that `json` leaves out come from `fallback`, or else take their types' defaults. */
function storedValue(
  type: Type | undefined,
  json: unknown,
  fallback?: Uint8Array,
  onUnknownField?: OnUnknownField,
): Hex | null {
  if (json === null) return null;
  if (!type) return asHex(json);
  // As in Chopsticks, hex stands for the stored bytes. If the bytes are no value of the type, the hex is read as JSON.
  const raw = typeof json === 'string' ? parseHex(json.trim()) : undefined;
  if (raw && isValid(type, fromHex(raw))) return raw;
  const base = fallback && orUndefined(() => decode(type, fallback, STORED));
  return toHex(encode(type, fromLenientJson(type, json, base, onUnknownField)));
}

/** A part may lack fields, as a value may; but `null` is no way to write 0. */
function readPart(type: Type, json: unknown): unknown {
  return json === null ? fromWholeJson(type, json) : fromLenientJson(type, json);
}

/** Parts with an opaque hasher are given as the runtime has them, and not by their hashes. */
function storageKey(layout: MapLayout, json: unknown): Hex {
  const { keys } = layout;
  const isBare = !Array.isArray(json) || (keys.length === 1 && json.length !== 1);
  const inputs = isBare ? [json] : asArray(json);
  requireWholeKey(layout, inputs.length);
  const parts = keys.map(({ name, type, opaque }, index) =>
    within(index, () => within(name, () => readPart(opaque?.preimage ?? type, inputs[index]))),
  );
  return layout.storageKey(layout.listedParts(parts));
}

function entriesOf(schema: Schema, layout: MapLayout, json: unknown, onUnknownField?: OnUnknownField): Unread[] {
  const inMap = onUnknownField && ((name: string): void => onUnknownField(`${layout.name}: ${name}`));
  const stored = (value: unknown): Hex | null => storedValue(layout.value, value, schema.fallback(layout), inMap);
  if (layout.keys.length === 0) return [() => [layout.storagePrefix, stored(json)]];
  return asArray(json).map(
    (pair, index) => () =>
      within(index, () => {
        const [key, value] = asTuple(2, pair);
        return [within('key', () => storageKey(layout, key)), stored(value)];
      }),
  );
}

/** An item that polkadot.js knows and the metadata does not list. */
function unlistedEntry(schema: Schema, pallet: string, item: string, json: unknown): Entry | undefined {
  if (schema.map(`${pallet}.${item}`)) return undefined;
  if (looseName(pallet) === 'substrate' && !schema.pallet(pallet)) {
    const known = WELL_KNOWN.get(looseName(item.replace(/^:/, '')));
    if (!known)
      throw new CodecError('the keys outside all pallets are code, heapPages, extrinsicIndex and intrablockEntropy');
    return [rawKey(known.key), storedValue(known.type, json)];
  }
  const owner = looseName(item) === 'palletversion' ? schema.pallet(pallet) : undefined;
  return owner && [storagePrefixOf(owner.name, ':__STORAGE_VERSION__:'), storedValue(t.u16, json)];
}

function readEdit(
  schema: Schema,
  json: unknown,
  onUnknownField?: OnUnknownField,
): { prefixes: Hex[]; unread: Unread[] } {
  const rawEntry = (key: unknown, value: unknown): Entry => [rawKey(key), storedValue(undefined, value)];
  if (Array.isArray(json)) {
    const entryOf = ([key, value]: readonly unknown[]): Entry => rawEntry(key, value);
    return { prefixes: [], unread: json.map((pair, index) => () => within(index, () => entryOf(asTuple(2, pair)))) };
  }
  const [prefixes, entries]: [Hex[][], Unread[][]] = [[], []];
  for (const [pallet, items] of Object.entries(asRecord(json))) {
    if (pallet.startsWith(':')) {
      entries.push([() => within(pallet, () => rawEntry(pallet, items))]);
      continue;
    }
    const mapOf = (item: unknown): MapLayout => findMap(schema, `${pallet}.${asText(item)}`, 'values');
    // In YAML, a pallet whose items are all commented out reads as null.
    for (const [item, content] of Object.entries(within(pallet, () => asRecord(items ?? {})))) {
      const place = `${pallet}.${item}`;
      within(place, () => {
        if (item === '$removePrefix') return prefixes.push(asArray(content).map((name) => mapOf(name).storagePrefix));
        const unlisted = unlistedEntry(schema, pallet, item, content);
        const unread = unlisted ? [() => unlisted] : entriesOf(schema, mapOf(item), content, onUnknownField);
        return entries.push(unread.map((read) => () => within(place, read)));
      });
    }
  }
  return { prefixes: prefixes.flat(), unread: entries.flat() };
}

/** Rejects with a `QueryError` that names the place of a mistake. */
export async function readStorageEdit(
  schema: Schema,
  json: unknown,
  onUnknownField?: OnUnknownField,
): Promise<StorageEdit> {
  const inValues = <T>(read: () => T): T => fromRequest(() => within('values', read));
  const { prefixes, unread } = inValues(() => readEdit(schema, json, onUnknownField));
  const entries: Entry[] = [];
  const pacer = new Pacer();
  for (const read of unread) {
    entries.push(inValues(read));
    if (pacer.due) await pacer.pause();
  }
  return { prefixes, entries };
}
