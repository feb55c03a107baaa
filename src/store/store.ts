import type { ByteString, Hex } from '../base/bytes.ts';
import { BTree } from './btree.ts';
import { updateBTree } from './btree-update.ts';
import type { Database, Writes } from './database.ts';
import { Commit, type NodeId, NodeStore } from './nodes.ts';
import { Trie } from './trie.ts';
import { type Change, updateTrie } from './trie-update.ts';

/** All that a block needs to hold of its state. */
export interface Roots {
  readonly trie: NodeId;
  readonly index: NodeId;
  /** Rises with every commit, undone ones included. */
  readonly sequence: number;
}

export interface State {
  readonly trie: Trie;
  readonly index: BTree;
}

export interface StoreOptions {
  cacheBytes: number;
  nodeBytes?: number;
}

export const EMPTY_ROOTS: Roots = { trie: 0, index: 0, sequence: 0 };

/** Every version of the state, as two copy-on-write trees. */
export class Store {
  readonly database: Database;
  readonly nodes: NodeStore;
  readonly #nodeBytes: number | undefined;

  constructor(database: Database, { cacheBytes, nodeBytes }: StoreOptions) {
    this.database = database;
    this.nodes = new NodeStore(database, cacheBytes);
    this.#nodeBytes = nodeBytes;
  }

  state(roots: Roots): State {
    return { trie: new Trie(this.nodes, roots.trie), index: new BTree(this.nodes, roots.index) };
  }

  /**
   * Puts the nodes of a new version into `writes`; it may be read once they are written. Both lists are sorted by key.
   * One commit is staged at a time.
   */
  async stage(
    parent: Roots,
    changes: { trie: readonly Change[]; index: readonly Change<ByteString>[] },
    writes: Writes,
  ): Promise<{ roots: Roots; stateRoot: Hex }> {
    const commit = new Commit(this.nodes, writes);
    const trie = await updateTrie(commit, parent.trie, changes.trie);
    const index = await updateBTree(commit, parent.index, changes.index, this.#nodeBytes);
    return { roots: { trie: trie.root, index, sequence: commit.seal() }, stateRoot: trie.hash };
  }
}
