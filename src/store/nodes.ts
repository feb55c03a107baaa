import { LRUCache } from 'lru-cache';
import { type ByteString, toByteString } from '../crypto/bytes.ts';
import { type Database, Table, type Writes } from './database.ts';
import { Pacer } from './pacer.ts';
import { ID_LENGTH, RecordReader, u48 } from './record.ts';

/**
 * Nodes are numbered as they are made, so a commit owns one run of ids and LevelDB sees nearly sequential writes.
 * A node never changes. 0 stands for the empty tree.
 */
export type NodeId = number;

export interface NodeFormat<Node extends object> {
  encode(node: Node): ByteString;
  decode(record: ByteString): Node;
  /** What the decoded node takes in memory beside its record. */
  overhead(node: Node): number;
}

const LAST_ID = 'lastNodeId';

/** The nodes of both trees, behind one cache that is bounded in bytes. */
export class NodeStore {
  readonly #database: Database;
  readonly #cache: LRUCache<NodeId, object>;
  #lastId: NodeId;

  constructor(database: Database, cacheBytes: number) {
    this.#database = database;
    this.#cache = new LRUCache({ maxSize: cacheBytes });
    this.#lastId = database.require(Table.meta, LAST_ID, 'the node counter').readUIntBE(0, ID_LENGTH);
  }

  load<Node extends object>(format: NodeFormat<Node>, id: NodeId, isWorthKeeping?: (node: Node) => boolean): Node {
    // Cast: an id is only ever reached from the tree that made it, and so with that tree's format.
    const cached = this.#cache.get(id) as Node | undefined;
    if (cached) return cached;
    const record = toByteString(this.#database.require(Table.node, u48(id), 'a tree node'));
    const node = format.decode(record);
    if (!isWorthKeeping || isWorthKeeping(node))
      this.#cache.set(id, node, { size: record.length + format.overhead(node) });
    return node;
  }

  add<Node extends object>(format: NodeFormat<Node>, node: Node, writes: Writes): NodeId {
    const id = ++this.#lastId;
    const record = format.encode(node);
    writes.put(Table.node, u48(id), record);
    this.#cache.set(id, node, { size: record.length + format.overhead(node) });
    return id;
  }

  /** Ends a commit that made `stale` unreachable. Gives its sequence number: above its nodes' ids, below all later ones. */
  seal(stale: readonly NodeId[], writes: Writes): number {
    const sequence = ++this.#lastId;
    writes.put(Table.meta, LAST_ID, u48(sequence));
    if (stale.length > 0) writes.put(Table.stale, u48(sequence), stale.map(u48).join(''));
    return sequence;
  }

  /** Gives up every commit after `sequence`, in constant time; `prune` deletes their nodes later. */
  undoAfter(sequence: number, writes: Writes): void {
    // A sequence of its own: no other undoing shares the row, and no id in the range is given out again after a restart.
    writes.put(Table.undone, u48(this.seal([], writes)), u48(sequence + 1));
  }

  /**
   * Deletes the nodes of undone commits, and those that no commit from `oldestKept` on can reach. It may be cut off at
   * any point, and stops early once `mayGoOn` says no.
   */
  async prune(oldestKept: number, mayGoOn: () => boolean = () => true): Promise<void> {
    const database = this.#database;
    // Undone commits go first: the nodes that they made stale are in use again.
    for await (const [to, from] of database.rows(Table.undone)) {
      if (!mayGoOn()) return;
      const range = { from: toByteString(from), to };
      await database.clear(Table.stale, range);
      await database.clear(Table.node, range);
      await database.writeGrouped((writes) => writes.delete(Table.undone, to));
    }
    let batch = database.batch();
    const pacer = new Pacer();
    for await (const [sequence, list] of database.rows(Table.stale, { to: u48(oldestKept + 1) })) {
      if (!mayGoOn()) break;
      for (const ids = new RecordReader(toByteString(list)); !ids.done; ) {
        batch.delete(Table.node, ids.take(ID_LENGTH));
        if (!pacer.due) continue;
        await batch.write();
        await pacer.pause();
        batch = database.batch();
      }
      batch.delete(Table.stale, sequence);
    }
    await batch.write();
  }
}

/** The nodes that one commit adds and makes stale. */
export class Commit {
  readonly pacer = new Pacer();
  readonly #nodes: NodeStore;
  readonly #writes: Writes;
  readonly #stale: NodeId[] = [];

  constructor(nodes: NodeStore, writes: Writes) {
    this.#nodes = nodes;
    this.#writes = writes;
  }

  add<Node extends object>(format: NodeFormat<Node>, node: Node): NodeId {
    return this.#nodes.add(format, node, this.#writes);
  }

  /** Loads a node that the new tree will not hold any more. */
  take<Node extends object>(format: NodeFormat<Node>, id: NodeId): Node {
    this.retire(id);
    return this.#nodes.load(format, id);
  }

  retire(id: NodeId): void {
    this.#stale.push(id);
  }

  seal(): number {
    return this.#nodes.seal(this.#stale, this.#writes);
  }
}
