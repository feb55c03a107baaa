import type { ByteString, Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import type { Schema } from '../codec/schema.ts';
import { isChildRootKey } from '../store/child-keys.ts';
import type { Trie } from '../store/trie.ts';
import { byKey, type Change } from '../store/trie-update.ts';

/** The prefixes of maps that one schema lacks, or lays out differently from the other. */
function movedPrefixes(before: Schema, after: Schema): Set<Hex> {
  const movedFrom = (schema: Schema, other: Schema): Hex[] =>
    schema.maps
      .filter((map) => {
        const twin = other.map(map.name);
        return twin?.name !== map.name || twin.signature !== map.signature;
      })
      .map((map) => map.storagePrefix);
  return new Set([...movedFrom(before, after), ...movedFrom(after, before)]);
}

/** What a block's storage changes mean for the index. In an upgrade, entries that did not change may move too. */
export async function indexChanges(
  changes: readonly Change[],
  parent: { trie: Trie; schema: Schema },
  schema: Schema,
): Promise<Change<ByteString>[]> {
  const pacer = new Pacer();
  const values = new Map<ByteString, ByteString | undefined>();
  let all = changes;
  if (schema !== parent.schema) {
    const stored = [...movedPrefixes(parent.schema, schema)].flatMap((prefix) => [...parent.trie.entries(prefix)]);
    const merged = new Map<Hex, ByteString | undefined>([
      ...stored,
      ...changes.map(({ key, value }) => [key, value] as const),
    ]);
    for (const key of merged.keys()) values.set(parent.schema.indexKey(key), undefined);
    all = Array.from(merged, ([key, value]) => ({ key, value })).filter(({ value }) => value !== undefined);
  }
  for (const { key, value } of all) {
    if (!isChildRootKey(key)) values.set(schema.indexKey(key), value);
    if (pacer.due) await pacer.pause();
  }
  return Array.from(values, ([key, value]) => ({ key, value })).sort(byKey);
}
