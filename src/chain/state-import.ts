import { type ByteString, fromHex, type Hex, toByteString } from '../base/bytes.ts';
import type { Schema } from '../codec/schema.ts';
import { ZERO_HASH } from '../primitives/header.ts';
import { Table } from '../store/database.ts';
import { EMPTY_ROOTS, type Roots, type Store } from '../store/store.ts';
import { hexOf } from '../store/trie.ts';
import type { Change } from '../store/trie-update.ts';

// A state of any size is imported in bounded memory: LevelDB sorts the entries, once by storage key and once by index
// key, and both trees then grow at their right edge, a piece at a time.

type Entry<Key> = readonly [key: Key, value: Uint8Array | ByteString];

const PIECE = { entries: 10_000, bytes: 16 << 20 };
const BY_STORAGE_KEY = { from: 's', to: 't' };
const BY_INDEX_KEY = { from: 'x', to: 'y' };

/** Entries in groups that are small enough to write at once. */
export async function* inPieces<Each extends Entry<string>>(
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
    for (const [key, value] of entries) {
      writes.put(Table.importing, BY_STORAGE_KEY.from + toByteString(fromHex(key)), value);
      writes.put(Table.importing, BY_INDEX_KEY.from + schema.indexKey(key), value);
    }
  });
}

async function* sorted(store: Store, range: { from: string; to: string }): AsyncGenerator<Change<ByteString>[]> {
  for await (const piece of inPieces(store.database.rows(Table.importing, range))) {
    yield piece.map(([key, value]) => ({ key: key.slice(range.from.length), value: toByteString(value) }));
  }
}

/** Builds both trees, in a store that holds no other state. */
export async function buildImportedState(store: Store): Promise<{ roots: Roots; stateRoot: Hex }> {
  let built = { roots: EMPTY_ROOTS, stateRoot: ZERO_HASH };
  const grow = async (changes: Parameters<Store['stage']>[1]): Promise<void> => {
    const batch = store.database.batch();
    built = await store.stage(built.roots, changes, batch);
    await batch.write();
  };
  for await (const piece of sorted(store, BY_STORAGE_KEY)) {
    await grow({ trie: piece.map(({ key, value }) => ({ key: hexOf(key), value })), index: [] });
  }
  for await (const index of sorted(store, BY_INDEX_KEY)) await grow({ trie: [], index });
  await Promise.all([store.database.clear(Table.importing), store.nodes.prune(built.roots.sequence)]);
  if (store.state(built.roots).index.size > PIECE.entries) await store.database.reclaim(Table.importing);
  return built;
}
