import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { Table, type Writes } from '../../store/database.ts';
import { RecordReader, sized } from '../../store/record.ts';
import { EMPTY_ROOTS, type StagedState, type Store } from '../../store/store.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { bytesOf, hexOf, type StateVersion } from '../../store/trie/node.ts';
import { EMPTY_TRIE_ROOT } from '../../store/trie/trie.ts';
import type { Change, ChildChanges } from '../../store/trie/update.ts';

// A state of any size is imported in bounded memory: LevelDB sorts the entries, once by storage key and once by index
// key, and both trees then grow at their right edge, a piece at a time.

type Entry<Key> = readonly [key: Key, value: Uint8Array | ByteString];

const PIECE = { entries: 10_000, bytes: 16 << 20 };
const BY_STORAGE_KEY = { from: 's', to: 't' };
const BY_CHILD_AND_KEY = { from: 'c', to: 'd' };
const BY_INDEX_KEY = { from: 'x', to: 'y' };

/** Entries in groups that are small enough to write at once. */
export async function* inPieces<Each extends readonly [...Entry<string>, ...unknown[]]>(
  entries: AsyncIterable<Each> | Iterable<Each>,
): AsyncGenerator<Each[]> {
  let [piece, bytes]: [Each[], number] = [[], 0];
  for await (const entry of entries) {
    bytes += entry[0].length + entry[1].length;
    if (piece.push(entry) < PIECE.entries && bytes < PIECE.bytes) continue;
    yield piece;
    [piece, bytes] = [[], 0];
  }
  if (piece.length > 0) yield piece;
}

/** Adds entries, in any order, to the state that `buildImportedState` will build. */
export function importEntries(store: Store, schema: Schema, entries: readonly Entry<Hex>[]): Promise<void> {
  return store.database.writeGrouped((writes) => {
    for (const [key, value] of entries) writes.put(Table.importing, BY_STORAGE_KEY.from + bytesOf(key), value);
    putIndexRows(schema, entries, writes);
  });
}

/** The same for the index alone, where the trie is made in another way. */
export function importIndexEntries(store: Store, schema: Schema, entries: readonly Entry<Hex>[]): Promise<void> {
  return store.database.writeGrouped((writes) => putIndexRows(schema, entries, writes));
}

function putIndexRows(schema: Schema, entries: readonly Entry<Hex>[], writes: Writes): void {
  for (const [key, value] of entries)
    if (!isChildRootKey(key)) writes.put(Table.importing, BY_INDEX_KEY.from + schema.indexKey(key), value);
}

/** The same for a child trie, whose id is without `:child_storage:default:`. */
export function importChildEntries(store: Store, child: Hex, entries: readonly Entry<Hex>[]): Promise<void> {
  const prefix = BY_CHILD_AND_KEY.from + sized(bytesOf(child));
  return store.database.writeGrouped((writes) => {
    for (const [key, value] of entries) writes.put(Table.importing, prefix + bytesOf(key), value);
  });
}

function byChild(rows: readonly Change<ByteString>[]): ChildChanges[] {
  const children: { child: Hex; changes: Change[] }[] = [];
  for (const { key, value } of rows) {
    const id = new RecordReader(key).sized();
    if (children.at(-1)?.child !== hexOf(id)) children.push({ child: hexOf(id), changes: [] });
    children.at(-1)?.changes.push({ key: hexOf(key.slice(sized(id).length)), value });
  }
  return children;
}

async function* sorted(store: Store, range: { from: string; to: string }): AsyncGenerator<Change<ByteString>[]> {
  for await (const piece of inPieces(store.database.rows(Table.importing, range))) {
    yield piece.map(([key, value]) => ({ key: key.slice(range.from.length), value: toByteString(value) }));
  }
}

/** What has been imported for the index, in its order. */
export function importedIndexPieces(store: Store): AsyncGenerator<Change<ByteString>[]> {
  return sorted(store, BY_INDEX_KEY);
}

/** Builds both trees, in a store that holds no other state. */
export async function buildImportedState(store: Store, stateVersion: StateVersion = 1): Promise<StagedState> {
  let built = { roots: EMPTY_ROOTS, stateRoot: EMPTY_TRIE_ROOT };
  const grow = async (changes: Parameters<Store['stage']>[1]): Promise<void> => {
    const batch = store.database.batch();
    built = await store.stage(built.roots, { ...changes, stateVersion }, batch);
    await batch.write();
  };
  for await (const piece of sorted(store, BY_STORAGE_KEY)) {
    await grow({ trie: piece.map(({ key, value }) => ({ key: hexOf(key), value })), index: [] });
  }
  for await (const rows of sorted(store, BY_CHILD_AND_KEY))
    await grow({ trie: [], children: byChild(rows), index: [] });
  for await (const index of importedIndexPieces(store)) await grow({ trie: [], index });
  await Promise.all([store.database.clear(Table.importing), store.nodes.prune(built.roots.sequence)]);
  if (store.state(built.roots).index.size > PIECE.entries) await store.database.reclaim(Table.importing);
  return built;
}
