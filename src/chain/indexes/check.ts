import type { Schema } from '../../codec/metadata/schema.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { definitionsIn, indexLayoutOf, phaseOf, rowOf, skippedPrefix, under } from './definition.ts';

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
    const checkEntry = (key: string, value: string | undefined): void => {
      const row = value === undefined ? undefined : rowOf(layout, key, value);
      if (row && index.get(row.key) !== row.value) throw wrong(key);
    };
    if (phaseOf(before, name)?.type === 'Ready') {
      for (const { key, before: old, after } of index.comparedWith(before, entries))
        if (old !== after) checkEntry(key, after);
      // A row that changed by itself.
      for (const { key, before: old, after } of index.comparedWith(before, rows)) {
        const mapKey = old === after ? undefined : layout.map.indexKey(layout.mapKeyOf(layout.partsOfIndexKey(key)));
        if (mapKey !== undefined) checkEntry(mapKey, index.get(mapKey));
      }
    } else {
      for (const { key, value } of index.scan(entries)) checkEntry(key, value);
    }
    const surplus = index.count(rows) + index.count(under(skippedPrefix(name))) - index.count(entries);
    if (surplus !== 0)
      throw new Error(`its index ${name} has ${Math.abs(surplus)} row(s) too ${surplus > 0 ? 'many' : 'few'}`);
  }
}
