import { LRUCache } from 'lru-cache';
import { type ByteString, toByteString } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { at, partitionPoint } from '../collections/search.ts';
import { type Database, Table, type Writes } from './database.ts';
import { ID_LENGTH, RecordReader, u48BE } from './record.ts';

/**
 * Nodes are numbered as they are made, so a commit owns one run of ids and LevelDB sees nearly sequential writes.
 * A node never changes. 0 stands for the empty tree.
 */
export type NodeId = number;

export interface NodeFormat<Node extends object> {
  encode(node: Node): ByteString;
  decode(record: ByteString): Node;
  /** Whether a node is read so often that it is worth caching decoded. */
  isHot?(record: ByteString): boolean;
}

export type NodeReader = Pick<NodeStore, 'load' | 'record'>;

function noNode(): never {
  throw new RangeError('a tree that is only in memory links to no stored node');
}

export const NO_NODES: NodeReader = { load: noNode, record: noNode };

const LAST_ID = 'lastNodeId';
/** Watchers are about to read what a commit made stale; of a large one, that would crowd out the nodes in use. */
const STALE_NODES_KEPT = 1000;
/** What a cached record takes beside its bytes. */
const RECORD_OVERHEAD = 120;
/** A decoded node takes about this many times its record. */
const DECODED_FACTOR = 4;

/**
 * The nodes of both trees, behind one cache that is bounded in bytes. It holds most as their records: decoding one
 * again costs less than the garbage collector spends on its many small objects.
 */
export class NodeStore {
  readonly #database: Database;
  readonly #cache: LRUCache<NodeId, object | ByteString>;
  #lastId: NodeId;

  constructor(database: Database, cacheBytes: number) {
    this.#database = database;
    this.#cache = new LRUCache({ maxSize: cacheBytes });
    this.#lastId = database.require(Table.meta, LAST_ID, 'the node counter').readUIntBE(0, ID_LENGTH);
  }

  load<Node extends object>(format: NodeFormat<Node>, id: NodeId, isWorthKeeping?: (node: Node) => boolean): Node {
    const cached = this.#cache.get(id);
    // Cast: an id is only ever reached from the tree that made it, and so with that tree's format.
    if (cached) return typeof cached === 'string' ? format.decode(cached) : (cached as Node);
    const record = this.#read(id);
    const node = format.decode(record);
    if (!isWorthKeeping || isWorthKeeping(node)) this.keep(format, id, record, node);
    return node;
  }

  /** For a reader that needs only a part of the node. */
  record(format: NodeFormat<object>, id: NodeId): ByteString {
    const cached = this.#cache.get(id);
    if (typeof cached === 'string') return cached;
    const record = this.#read(id);
    this.keep(format, id, record);
    return record;
  }

  add(record: ByteString, writes: Writes): NodeId {
    const id = ++this.#lastId;
    writes.put(Table.node, u48BE(id), record);
    return id;
  }

  /** `decoded` must come from `record`: a node that was just built holds slices of other records, and keeps those alive. */
  keep(format: NodeFormat<object>, id: NodeId, record: ByteString, decoded?: object): void {
    if (format.isHot?.(record))
      this.#cache.set(id, decoded ?? format.decode(record), { size: record.length * DECODED_FACTOR + RECORD_OVERHEAD });
    else this.#cache.set(id, record, { size: record.length + RECORD_OVERHEAD });
  }

  /** Ends a commit that made `stale` unreachable. Gives its sequence number: above its nodes' ids, below all later ones. */
  seal(stale: readonly NodeId[], writes: Writes): number {
    const sequence = ++this.#lastId;
    if (stale.length > STALE_NODES_KEPT) for (const id of stale) this.#cache.delete(id);
    writes.put(Table.meta, LAST_ID, u48BE(sequence));
    if (stale.length > 0) writes.put(Table.stale, u48BE(sequence), stale.map(u48BE).join(''));
    return sequence;
  }

  /** Gives up every commit after `sequence`, in constant time; `prune` deletes their nodes later. */
  undoAfter(sequence: number, writes: Writes): void {
    // A sequence of its own: no other undoing shares the row, and no id in the range is given out again after a restart.
    writes.put(Table.undone, u48BE(this.seal([], writes)), u48BE(sequence + 1));
  }

  /**
   * Deletes the nodes of undone commits, and those that no commit from `oldestKept` on can reach. An undone commit
   * whose sequence is in `inUse` stays whole. Pruning may be cut off at any point, and stops once `mayGoOn` says no.
   */
  async prune(oldestKept: number, inUse: readonly number[] = [], mayGoOn: () => boolean = () => true): Promise<void> {
    const database = this.#database;
    const used = inUse.toSorted((left, right) => left - right);
    let floor = oldestKept;
    // Undone commits go first: the nodes that they made stale are in use again.
    for await (const [key, row] of database.rows(Table.undone)) {
      if (!mayGoOn()) return;
      const [from, to] = [row.readUIntBE(0, ID_LENGTH), new RecordReader(key).unsigned(ID_LENGTH)];
      const lastUsed = used[partitionPoint(0, used.length, (index) => at(used, index) >= to) - 1] ?? 0;
      const range = { from: u48BE(Math.max(from, lastUsed + 1)), to: key };
      if (range.from < range.to) for (const table of [Table.stale, Table.node]) await database.clear(table, range);
      // A commit in use needs the earlier commits of its run, and the state that the run began from.
      if (lastUsed >= from) floor = Math.min(floor, from - 1);
      else await database.writeGrouped((writes) => writes.delete(Table.undone, key));
    }
    let batch = database.batch();
    const pacer = new Pacer();
    for await (const [sequence, list] of database.rows(Table.stale, { to: u48BE(floor + 1) })) {
      if (!mayGoOn()) break;
      for (const ids = new RecordReader(toByteString(list)); !ids.done; ) {
        const id = ids.unsigned(ID_LENGTH);
        batch.delete(Table.node, u48BE(id));
        this.#cache.delete(id);
        if (!pacer.due) continue;
        await batch.write();
        await pacer.pause();
        batch = database.batch();
      }
      batch.delete(Table.stale, sequence);
    }
    await batch.write();
  }

  #read(id: NodeId): ByteString {
    return toByteString(this.#database.require(Table.node, u48BE(id), 'a tree node'));
  }
}

/** The nodes that one commit adds and makes stale. */
export class Commit {
  readonly pacer = new Pacer();
  readonly #nodes: NodeStore;
  readonly #writes: Writes;
  readonly #stale: NodeId[] = [];
  /** Not on disk yet, and perhaps not in the cache. */
  readonly #added = new Map<NodeId, ByteString>();

  constructor(nodes: NodeStore, writes: Writes) {
    this.#nodes = nodes;
    this.#writes = writes;
  }

  add<Node extends object>(format: NodeFormat<Node>, node: Node, isWorthKeeping = true): NodeId {
    const record = format.encode(node);
    const id = this.addRecord(format, record, isWorthKeeping);
    this.#added.set(id, record);
    return id;
  }

  /** For a node that this commit will not `load` again. */
  addRecord(format: NodeFormat<object>, record: ByteString, isWorthKeeping = true): NodeId {
    const id = this.#nodes.add(record, this.#writes);
    if (isWorthKeeping) this.#nodes.keep(format, id, record);
    return id;
  }

  /** The new version does not hold these nodes. */
  drop(ids: Iterable<NodeId>): void {
    for (const id of ids) this.#stale.push(id);
  }

  load<Node extends object>(format: NodeFormat<Node>, id: NodeId, isWorthKeeping: (node: Node) => boolean): Node {
    const added = this.#added.get(id);
    return added === undefined ? this.#nodes.load(format, id, isWorthKeeping) : format.decode(added);
  }

  seal(): number {
    return this.#nodes.seal(this.#stale, this.#writes);
  }
}
