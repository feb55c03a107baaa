import type { ByteString } from '../../base/bytes.ts';
import { Pacer, sortedAtPace } from '../../base/pacer.ts';
import { compareTypes } from '../../codec/compare-types.ts';
import type { BTree } from '../../store/btree/btree.ts';
import type { Writes } from '../../store/database.ts';
import type { Roots, Store } from '../../store/store.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import {
  type Definition,
  definitionChange,
  definitionsIn,
  indexLayoutOf,
  rowChanges,
  skippedPrefix,
  under,
} from './definition.ts';
import { type Moved, moveEntries, type Upgrade } from './moves.ts';

export interface IndexUpdate {
  /** The roots to stage `changes` on: the parent's, unless an upgrade has moved many entries. */
  roots: Roots;
  /** Sorted by key. */
  changes: Change<ByteString>[];
}

/** Whether the rows of an index by value are just those that the new runtime would give. */
function outlives({ name, phase }: Definition, index: BTree, { before, after }: Upgrade, moved: Moved): boolean {
  const [old, fresh] = [indexLayoutOf(before, name)?.map, indexLayoutOf(after, name)?.map];
  if (!old || !fresh || old.indexPrefix !== fresh.indexPrefix || moved.storagePrefixes.has(fresh.storagePrefix))
    return false;
  const values = compareTypes([old.value], [fresh.value]);
  if (!values || values.dropsVariants || !compareTypes(old.keyTypes, fresh.keyTypes)) return false;
  // With a new variant, an entry that was left out may decode.
  return !values.addsVariants || (phase.type === 'Ready' && index.count(under(skippedPrefix(name))) === 0);
}

/** What storage changes on top of `parent` mean for the ordered index, and for the indexes by value in it. */
export async function stageIndex(
  store: Store,
  parent: Roots,
  schemas: Upgrade,
  storageChanges: readonly Change[],
  writes: Writes,
): Promise<IndexUpdate> {
  const pacer = new Pacer();
  const { index } = store.state(parent);
  const moved = schemas.before === schemas.after ? undefined : await moveEntries(store, parent.index, schemas, writes);
  const values = new Map(moved?.changes.map(({ key, value }) => [key, value]));
  for (const { key, value } of storageChanges) {
    if (!isChildRootKey(key)) values.set(schemas.after.indexKey(key), value);
    if (pacer.due) await pacer.pause();
  }
  const changes = await sortedAtPace(
    Array.from(values, ([key, value]) => ({ key, value })),
    byKey,
    pacer,
  );

  const derived: Change<ByteString>[][] = [];
  for (const definition of definitionsIn(index)) {
    const { name, phase } = definition;
    if (phase.type === 'Clearing') continue;
    const layout = indexLayoutOf(schemas.after, name);
    if (layout && (!moved || outlives(definition, index, schemas, moved)))
      derived.push(await rowChanges(layout, phase, index, changes, pacer));
    else derived.push([definitionChange(name, { type: 'Clearing' })]);
  }
  // All of those sort after the storage entries.
  return {
    roots: { ...parent, index: moved?.root ?? parent.index },
    changes: changes.concat(await sortedAtPace(derived.flat(), byKey, pacer)),
  };
}
