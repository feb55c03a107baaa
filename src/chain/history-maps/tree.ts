import { LRUCache } from 'lru-cache';
import { afterPrefix, type ByteString, toByteString } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import type { Interval } from '../../collections/intervals.ts';
import { BTree } from '../../store/btree/btree.ts';
import { type BTreeNode, btreeNodeFormat, type Slot } from '../../store/btree/node.ts';
import { type BTreeCommit, updateBTree } from '../../store/btree/update.ts';
import { type Database, Table, type Writes } from '../../store/database.ts';
import type { NodeId } from '../../store/nodes.ts';
import { RecordReader, u32BE, u48BE } from '../../store/record.ts';
import type { Change } from '../../store/trie/update.ts';
import { blockOfRow, type Span } from './keys.ts';

// State keeps a tree for every block. History keeps one: its rows never change, so the maps as they were at a block
// are the rows up to that block. A branch notes the first and the last block below each child, beside the count.
//
//            [alice·2: 3 rows, blocks 2-9    carol·4: 2 rows, blocks 4-5]
//       [alice·2  alice·9  bob·3]                [carol·4  carol·5]
//
// To count the rows up to block 5, the second leaf is taken whole and only the first is read. Going back to block 5
// finds the row to delete in the same way.

export const ALL_ROWS: Interval = { low: '', high: afterPrefix('') };

/** A part of a walk: a leaf's rows, or a subtree that was counted without being read. */
export interface Stretch {
  readonly rows: readonly Slot[];
  readonly count: number;
  /** The keys that the walk has passed with this stretch. */
  readonly keys: Interval;
}

export interface Walk {
  /** Asked again whenever the tree has changed. */
  span(): Span;
  reverse?: boolean;
  /** Whether a subtree of so many wanted rows is given as a count alone. */
  skips?(count: number): boolean;
}

/** What is stored with the root. */
interface Saved<Notes> {
  root: NodeId;
  lastId: NodeId;
  /** The nodes that the last commit replaced. The next commit deletes them, when no reader can be on its way to one. */
  stale: NodeId[];
  notes: Notes;
}

const SAVED_KEY = 'history';
/** What a decoded slot takes beside its bytes. */
const SLOT_OVERHEAD = 150;

function spanOf({ value }: Slot): Span {
  const reader = new RecordReader(value);
  return { from: reader.unsigned(4), to: reader.unsigned(4) };
}

export function summarize({ isLeaf, slots }: BTreeNode): ByteString {
  let [first, last] = [2 ** 32 - 1, 0];
  for (const slot of slots) {
    const from = isLeaf ? blockOfRow(slot) : spanOf(slot).from;
    first = Math.min(first, from);
    last = Math.max(last, isLeaf ? from : spanOf(slot).to);
  }
  return u32BE(first) + u32BE(last);
}

/** The counted B+tree of history, in its latest version alone. `Notes` are JSON, and are written with each commit. */
export class HistoryTree<Notes = unknown> {
  /** Good until the next `await`. */
  rows: BTree;
  readonly #database: Database;
  readonly #cache: LRUCache<NodeId, BTreeNode>;
  #saved: Saved<Notes>;
  #lastId: NodeId;

  constructor(database: Database, cacheBytes: number, firstNotes: Notes) {
    const saved = database.get(Table.meta, SAVED_KEY);
    this.#database = database;
    this.#cache = new LRUCache({ maxSize: cacheBytes });
    this.#saved = saved ? JSON.parse(saved.toString()) : { root: 0, lastId: 0, stale: [], notes: firstNotes };
    this.#lastId = this.#saved.lastId;
    this.rows = this.#treeAt(this.#saved.root);
  }

  get notes(): Notes {
    return this.#saved.notes;
  }

  /** Applies changes that are sorted by key, in one synced batch with what `more` adds. One commit runs at a time. */
  async commit(
    changes: readonly Change<ByteString>[],
    notes: Notes = this.notes,
    more?: (writes: Writes) => void,
  ): Promise<void> {
    const batch = this.#database.batch();
    const added = new Map<NodeId, ByteString>();
    const stale: NodeId[] = [];
    const commit: BTreeCommit = {
      pacer: new Pacer(),
      summarize,
      add: (format, node) => {
        const record = format.encode(node);
        batch.put(Table.history, u48BE(++this.#lastId), record);
        added.set(this.#lastId, record);
        return this.#lastId;
      },
      load: (format, id) => this.#cache.get(id) ?? format.decode(added.get(id) ?? this.#record(id)),
      drop(ids) {
        for (const id of ids) stale.push(id);
      },
    };
    try {
      const root = await updateBTree(commit, this.#saved.root, changes);
      const saved = { root, lastId: this.#lastId, stale, notes };
      for (const id of this.#saved.stale) batch.delete(Table.history, u48BE(id));
      batch.put(Table.meta, SAVED_KEY, Buffer.from(JSON.stringify(saved)));
      more?.(batch);
      await batch.write();
      this.#saved = saved;
    } catch (error) {
      await batch.discard();
      throw error;
    }
    this.rows = this.#treeAt(this.#saved.root);
    for (const id of stale) this.#cache.delete(id);
  }

  /** Deletes every row without reading any, so it works on a damaged tree. */
  async clear(notes: Notes): Promise<void> {
    this.#saved = { ...this.#saved, root: 0, stale: [] };
    await this.commit([], notes);
    await this.#database.clear(Table.history);
  }

  /** The rows of a range that belong to a span of blocks. The walk may pause between stretches, while the tree changes. */
  *walk(range: Interval, walk: Walk): Generator<Stretch> {
    for (let rest = range, root = 0; root !== this.rows.root; ) {
      root = this.rows.root;
      if (!root) return;
      for (const stretch of this.#descend(root, ALL_ROWS, rest, walk.span(), walk)) {
        yield stretch;
        if (root === this.rows.root) continue;
        rest = walk.reverse ? { ...range, high: stretch.keys.low } : { ...range, low: stretch.keys.high };
        break;
      }
    }
  }

  *#descend(id: NodeId, keys: Interval, range: Interval, span: Span, walk: Walk): Generator<Stretch> {
    const { isLeaf, slots } = this.rows.node(id);
    if (isLeaf) {
      const rows = slots.filter((slot) => {
        const block = slot.key >= range.low && slot.key < range.high ? blockOfRow(slot) : -1;
        return block >= span.from && block <= span.to;
      });
      yield { rows: walk.reverse ? rows.reverse() : rows, count: rows.length, keys };
      return;
    }
    for (let step = 0; step < slots.length; step++) {
      const index = walk.reverse ? slots.length - 1 - step : step;
      const [slot, high] = [slots[index], slots[index + 1]?.key ?? keys.high];
      if (!slot || high <= range.low || slot.key >= range.high) continue;
      const { from, to } = spanOf(slot);
      if (to < span.from || from > span.to) continue;
      const below = { low: slot.key, high };
      const isWhole = from >= span.from && to <= span.to && slot.key >= range.low && high <= range.high;
      if (isWhole && walk.skips?.(slot.count)) yield { rows: [], count: slot.count, keys: below };
      else yield* this.#descend(slot.id, below, range, span, walk);
    }
  }

  #treeAt(root: NodeId): BTree {
    const load = (_format: unknown, id: NodeId): BTreeNode => {
      const cached = this.#cache.get(id);
      if (cached) return cached;
      const record = this.#record(id);
      const node = btreeNodeFormat.decode(record);
      this.#cache.set(id, node, { size: record.length + SLOT_OVERHEAD * node.slots.length });
      return node;
    };
    return new BTree({ load }, root);
  }

  #record(id: NodeId): ByteString {
    return toByteString(this.#database.require(Table.history, u48BE(id), 'a node of the history'));
  }
}
