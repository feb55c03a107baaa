import type { Schema } from '../../codec/metadata/schema.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { definitionsIn, indexLayoutOf, phaseOf, rowsOfEntry, skippedPrefix, under } from './definition.ts';

/**
 * Checks every finished index by value against its map, and throws at the first finding. `before` is an earlier version
 * under the same schema that has passed, or the empty tree; an index that it had too costs only by what changed.
 */
export function checkValueIndexes(index: BTree, before: BTree, schema: Schema): void {
  for (const { name, phase } of definitionsIn(index)) {
    if (phase.type !== 'Ready') continue;
    const layout = indexLayoutOf(schema, name);
    if (!layout) throw new Error(`it has the index ${name}, and its runtime has no such map or field`);
    const [entries, rows] = [layout.map.interval({}), layout.interval({})];
    const wrong = (key: string): Error =>
      new Error(`its index ${name} is wrong for the entry ${layout.map.storageKey(layout.map.partsOfIndexKey(key))}`);
    const checkEntry = (key: string, value: string | undefined): number => {
      const wanted = rowsOfEntry(layout, key, value);
      for (const [row, held] of wanted) if (index.get(row) !== held) throw wrong(key);
      return wanted.size;
    };
    const rowsIn = (tree: BTree): number => tree.count(rows) + tree.count(under(skippedPrefix(name)));
    let surplus = rowsIn(index);
    if (phaseOf(before, name)?.type === 'Ready') {
      surplus -= rowsIn(before);
      const changed = new Set<string>();
      for (const { key, before: old, after } of index.comparedWith(before, entries))
        if (old !== after) changed.add(key);
      // A row may have changed by itself.
      for (const { key, before: old, after } of index.comparedWith(before, rows))
        if (old !== after) changed.add(layout.map.indexKey(layout.mapKeyOf(layout.partsOfIndexKey(key))));
      for (const key of changed)
        surplus -= checkEntry(key, index.get(key)) - rowsOfEntry(layout, key, before.get(key)).size;
    } else {
      for (const { key, value } of index.scan(entries)) surplus -= checkEntry(key, value);
    }
    if (surplus !== 0)
      throw new Error(`its index ${name} has ${Math.abs(surplus)} row(s) too ${surplus > 0 ? 'many' : 'few'}`);
  }
}
