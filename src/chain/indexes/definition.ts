import { afterPrefix, type ByteString, fromByteString, toByteString } from '../../base/bytes.ts';
import type { Pacer } from '../../base/pacer.ts';
import { t } from '../../codec/describe.ts';
import { IndexLayout, rowsPrefix, splitIndexName } from '../../codec/keys/index-layout.ts';
import { DEFINITION_SPACE } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { orUndefined, type Value } from '../../codec/type.ts';
import type { Interval } from '../../collections/intervals.ts';
import { partitionPoint } from '../../collections/search.ts';
import type { BTree } from '../../store/btree/btree.ts';
import type { Change } from '../../store/trie/update.ts';

// All of an index by value lies in the ordered index, behind the storage entries: its definition too, with how far it
// is built. So it is written with each block, pruned with it, and goes back with it.
//
//   03 name                  the definition
//   04 id e  index key       an entry, with a copy of its value; or an item of its list, with the map's key
//   04 id s  the map's key   an entry that was left out, as it does not decode or has too many items
//   04 id t  the map's key   an entry that a block changed during the build, which must then leave it alone
//
// Each entry of the map has its rows under e, or one under s. A block that changes Alice's balance from 5 to 3 removes
// the row e·5·alice and writes e·3·alice. An item's row holds no copy, so it stays while the rest of the list changes.

const progressType = t.struct({ build: t.fixedBytes(8), after: t.option(t.bytes()) });

const phaseType = t.enum({
  /** The map is read into the scratch table, which sorts it. */
  Scanning: progressType,
  /** The scratch table is read into the index. */
  Loading: progressType,
  /** With the number of the first block that has it. */
  Ready: t.u32,
  /** It was dropped, or an upgrade outdated it. The definition goes after the last row. */
  Clearing: null,
});

export type Phase = Value<typeof phaseType>;

export interface Definition {
  readonly name: string;
  readonly phase: Phase;
}

export function under(prefix: ByteString): Interval {
  return { low: prefix, high: afterPrefix(prefix) };
}

export function skippedPrefix(name: string): ByteString {
  return `${rowsPrefix(name)}s`;
}

export function touchedPrefix(name: string): ByteString {
  return `${rowsPrefix(name)}t`;
}

function definitionKey(name: string): ByteString {
  return DEFINITION_SPACE + toByteString(Buffer.from(name));
}

/** Without a phase, the definition is removed. */
export function definitionChange(name: string, phase: Phase | undefined): Change<ByteString> {
  return { key: definitionKey(name), value: phase && toByteString(encode(phaseType, phase)) };
}

export function phaseOf(index: BTree, name: string): Phase | undefined {
  const row = index.get(definitionKey(name));
  return row === undefined ? undefined : decode(phaseType, fromByteString(row));
}

export function definitionsIn(index: BTree): Definition[] {
  return Array.from(index.scan(under(DEFINITION_SPACE)), ({ key, value }) => ({
    name: fromByteString(key.slice(DEFINITION_SPACE.length)).toString(),
    phase: decode(phaseType, fromByteString(value)),
  }));
}

const layouts = new WeakMap<Schema, Map<string, IndexLayout | undefined>>();

/** For the name of a definition. `undefined` if this runtime has no such map or fields, in just this spelling. */
export function indexLayoutOf(schema: Schema, name: string): IndexLayout | undefined {
  const known = layouts.get(schema) ?? new Map<string, IndexLayout | undefined>();
  layouts.set(schema, known);
  if (!known.has(name)) {
    const parts = splitIndexName(name);
    const map = parts && schema.map(parts.map);
    const layout = map && orUndefined(() => new IndexLayout(map, parts.fields));
    known.set(name, layout?.name === name ? layout : undefined);
  }
  return known.get(name);
}

/** The rows that stand for an entry of the map, with their values. An entry that is absent has none. */
export function rowsOfEntry(
  layout: IndexLayout,
  mapKey: ByteString,
  value: ByteString | undefined,
): Map<ByteString, ByteString> {
  if (value === undefined) return new Map();
  const keys = layout.keysOfEntry(mapKey, value);
  if (!keys) return new Map([[skippedPrefix(layout.name) + mapKey, '']]);
  return new Map(keys.map((key) => [key, layout.isByItem ? mapKey : value]));
}

/** What sorted changes to the storage entries of `before` mean for one index by value, in no order. */
export async function rowChanges(
  layout: IndexLayout,
  phase: Phase,
  before: BTree,
  changes: readonly Change<ByteString>[],
  pacer: Pacer,
): Promise<Change<ByteString>[]> {
  const { low, high } = layout.map.interval({});
  const firstFrom = (key: string): number =>
    partitionPoint(0, changes.length, (index) => (changes[index]?.key ?? '') >= key);
  const touched = phase.type === 'Ready' ? undefined : touchedPrefix(layout.name);
  const rows: Change<ByteString>[] = [];
  for (const { key, value } of changes.slice(firstFrom(low), firstFrom(high))) {
    const previous = before.get(key);
    if (previous === value) continue;
    const [old, fresh] = [rowsOfEntry(layout, key, previous), rowsOfEntry(layout, key, value)];
    // A build passes over a touched entry, so the first block to touch an entry must write all its rows.
    const isWritten = touched === undefined || before.get(touched + key) !== undefined;
    for (const row of old.keys()) if (!fresh.has(row)) rows.push({ key: row, value: undefined });
    for (const [row, held] of fresh) if (!isWritten || old.get(row) !== held) rows.push({ key: row, value: held });
    if (touched) rows.push({ key: touched + key, value: '' });
    if (pacer.due) await pacer.pause();
  }
  return rows;
}
