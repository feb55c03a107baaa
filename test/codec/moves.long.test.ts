import { expect, test } from 'vitest';
import { afterPrefix } from '../../src/base/bytes.ts';
import { stageIndex } from '../../src/chain/indexes/update.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { EMPTY_ROOTS } from '../../src/store/store.ts';
import { byKey } from '../../src/store/trie/update.ts';
import { openStore, reachableNodes, storedNodes } from '../store/support.ts';
import { enumeration, item, metadataOf, primitive } from './written-metadata.ts';

const schemaWith = (key, name = 'M') =>
  new Schema(metadataOf([primitive('u8'), key], [{ name: 'P', items: [item(name, 'Identity', 1)] }]));
const kinds = (...names) => enumeration('Kind', Object.fromEntries(names.map((name) => [name, [0]])));

/** Stores entries with these keys, upgrades, and expects the index that the new schema would have built. */
async function upgrade(before, after, keys) {
  const store = await openStore();
  const { storagePrefix } = before.maps[0];
  const entries = keys.map((key, at) => ({ key: storagePrefix + key, value: String(at) }));
  const commit = async (parent, schemas, changes) => {
    const batch = store.database.batch();
    const update = await stageIndex(store, parent, schemas, changes, batch);
    const { roots } = await store.stage(update.roots, { trie: [], index: update.changes }, batch);
    await batch.write();
    return { roots, inBlock: update.changes.length };
  };
  const indexOf = (roots) =>
    Array.from(
      store.state(roots).index.scan({ low: '', high: afterPrefix('') }),
      ({ key, value }) => key + value,
    ).join();
  const expected = (schema, list) =>
    list
      .map(({ key, value }) => ({ key: schema.indexKey(key), value }))
      .sort(byKey)
      .map(({ key, value }) => key + value)
      .join();

  const old = await commit(EMPTY_ROOTS, { before, after: before }, entries);
  const [removed, changed, ...rest] = entries;
  const { roots, inBlock } = await commit(old.roots, { before, after }, [
    { key: removed.key },
    { ...changed, value: 'new' },
  ]);
  expect(indexOf(roots) === expected(after, [{ ...changed, value: 'new' }, ...rest])).toBe(true);
  expect(indexOf(old.roots) === expected(before, entries)).toBe(true);
  await store.nodes.prune(roots.sequence);
  expect(await storedNodes(store)).toBe(reachableNodes(store, [{ roots }]));
  return inBlock;
}

const KEYS = ['0001', '0002', '0003', '0100', '0200', '02'];

test("a new variant in a key's enum moves only the raw keys that now fit", async () => {
  expect(await upgrade(schemaWith(kinds('A', 'B')), schemaWith(kinds('A', 'B', 'C')), KEYS)).toBe(2 + 2);
});

test('a variant that goes takes its entries among the raw keys, as a map that goes does', async () => {
  expect(await upgrade(schemaWith(kinds('A', 'B')), schemaWith(kinds('A')), KEYS)).toBe(2 + 2);
  await upgrade(schemaWith(kinds('A', 'B')), schemaWith(kinds('A'), 'Other'), KEYS);
});

test('a large map is re-keyed in pieces, even where entries take the places that others leave', async () => {
  const keys = Array.from({ length: 22_000 }, (_, at) =>
    Buffer.from(Uint16Array.of(at * 2 + 20_000).buffer).toString('hex'),
  );
  expect(await upgrade(schemaWith(primitive('u16')), schemaWith(primitive('i16')), keys)).toBe(2);
});
