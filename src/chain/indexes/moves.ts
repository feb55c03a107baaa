import { type ByteString, fromByteString, type Hex, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { compareTypes } from '../../codec/compare-types.ts';
import { type MapLayout, rawIndexKey } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { Table, type Writes } from '../../store/database.ts';
import type { NodeId } from '../../store/nodes.ts';
import { EMPTY_ROOTS, type Store } from '../../store/store.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import { under } from './definition.ts';

// An upgrade can change where the index keeps entries that it did not write. If a map's key goes from u32 to u64, its
// old entries fit no more, and move among the raw keys until a migration rewrites them. If a key's enum gains a
// variant, only raw keys can move, into the map. Entries are read from the index and never from the trie, so a fork or
// a mirror moves what it holds and fetches nothing.

export interface Upgrade {
  before: Schema;
  after: Schema;
}

interface Move {
  from: ByteString;
  to: ByteString;
  value: ByteString;
  storagePrefix: Hex;
}

const PIECE = { moves: 20_000, bytes: 16 << 20 };

/** Which of the entries under a storage prefix may move: those in the map, and those among the raw keys. */
function mayMove(old: MapLayout | undefined, fresh: MapLayout | undefined): { inMap: boolean; raw: boolean } {
  const hashers = (map: MapLayout): string => map.keys.map((part) => part.hasher).join();
  const isInPlace = old && fresh && old.indexPrefix === fresh.indexPrefix && hashers(old) === hashers(fresh);
  const likeness = isInPlace ? compareTypes(old.keyTypes, fresh.keyTypes) : undefined;
  return { inMap: likeness?.dropsVariants ?? true, raw: likeness?.addsVariants ?? true };
}

/** `undefined` stands for an entry that stays, so that the reader can pause between any two. */
function* movesIn(index: BTree, { before, after }: Upgrade): Generator<Move | undefined> {
  for (const storagePrefix of new Set([...before.maps, ...after.maps].map((map) => map.storagePrefix))) {
    const old = before.mapAt(storagePrefix);
    const { inMap, raw } = mayMove(old, after.mapAt(storagePrefix));
    const moveOf = (from: ByteString, storageKey: Hex, value: ByteString): Move | undefined => {
      const to = after.indexKey(storageKey);
      return to === from ? undefined : { from, to, value, storagePrefix };
    };
    for (const { key, value } of old && inMap ? index.scan(old.interval({})) : [])
      yield old && moveOf(key, old.storageKey(old.partsOfIndexKey(key)), value);
    for (const { key, value } of raw ? index.scan(under(rawIndexKey(storagePrefix))) : [])
      yield moveOf(key, toHex(fromByteString(key.slice(1))), value);
  }
}

async function* inPieces(moves: Iterable<Move | undefined>): AsyncGenerator<{ piece: Move[]; isFull: boolean }> {
  const pacer = new Pacer();
  let [piece, bytes]: [Move[], number] = [[], 0];
  for (const move of moves) {
    if (pacer.due) await pacer.pause();
    if (!move) continue;
    bytes += move.value.length;
    if (piece.push(move) < PIECE.moves && bytes < PIECE.bytes) continue;
    yield { piece, isFull: true };
    [piece, bytes] = [[], 0];
  }
  if (piece.length > 0) yield { piece, isFull: false };
}

/**
 * One commit, whose nodes go to disk at once. Its list of stale nodes goes with the block, in `writes`: if the block is
 * never stored, the new nodes are merely unused, and nothing of the parent is pruned.
 */
export async function commitAhead(
  store: Store,
  index: NodeId,
  changes: Change<ByteString>[],
  writes: Writes,
): Promise<NodeId> {
  const batch = store.database.batch();
  const split: Writes = {
    put: (table, key, value) => (table === Table.node ? batch : writes).put(table, key, value),
    delete: (table, key) => writes.delete(table, key),
  };
  try {
    const { roots } = await store.stage({ ...EMPTY_ROOTS, index }, { trie: [], index: changes.sort(byKey) }, split);
    await batch.write();
    return roots.index;
  } catch (error) {
    await batch.discard();
    throw error;
  }
}

export interface Moved {
  /** The index with the moves of a large upgrade made, or else as it was. */
  root: NodeId;
  /** The moves of a small one, to be made with the block's own changes; removals come first. */
  changes: Change<ByteString>[];
  /** Of the maps in which any entry moved. */
  storagePrefixes: Set<Hex>;
}

/** In memory that does not grow with the maps. */
export async function moveEntries(store: Store, root: NodeId, upgrade: Upgrade, writes: Writes): Promise<Moved> {
  const { index } = store.state({ ...EMPTY_ROOTS, index: root });
  const moved: Moved = { root, changes: [], storagePrefixes: new Set() };
  const removal = ({ from }: Move): Change<ByteString> => ({ key: from, value: undefined });
  const insertion = ({ to, value }: Move): Change<ByteString> => ({ key: to, value });
  let isLarge = false;
  // All are removed before any is inserted, since one entry may take the place that another leaves.
  for await (const { piece, isFull } of inPieces(movesIn(index, upgrade))) {
    for (const { storagePrefix } of piece) moved.storagePrefixes.add(storagePrefix);
    isLarge ||= isFull;
    if (isLarge) moved.root = await commitAhead(store, moved.root, piece.map(removal), writes);
    else moved.changes = [...piece.map(removal), ...piece.map(insertion)];
  }
  for await (const { piece } of inPieces(isLarge ? movesIn(index, upgrade) : []))
    moved.root = await commitAhead(store, moved.root, piece.map(insertion), writes);
  return moved;
}
