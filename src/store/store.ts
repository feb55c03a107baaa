import type { ByteString, Hex } from '../base/bytes.ts';
import { BTree } from './btree/btree.ts';
import { updateBTree } from './btree/update.ts';
import type { Database, Writes } from './database.ts';
import { Commit, type NodeId, NodeStore } from './nodes.ts';
import { bytesOf, type TrieLink } from './trie/node.ts';
import { takeComputedUpdate } from './trie/root.ts';
import { type RemoteState, TrieSource } from './trie/source.ts';
import { rootLink, Trie } from './trie/trie.ts';
import { type Change, paced, type StateChanges, type UpdatedTrie, updatingState } from './trie/update.ts';
import { findingStale, writingTrie } from './trie/write.ts';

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
  /** On a fork or mirror: the source of those parts of the trie that are known by their hashes alone. */
  remote?: RemoteState;
}

export interface StagedState {
  roots: Roots;
  stateRoot: Hex;
}

type IndexChanges = readonly Change<ByteString>[];

export const EMPTY_ROOTS: Roots = { trie: 0, index: 0, sequence: 0 };

/** Every version of the state, as two copy-on-write trees. */
export class Store {
  readonly database: Database;
  readonly nodes: NodeStore;
  readonly remote: RemoteState | undefined;
  readonly #nodeBytes: number | undefined;

  constructor(database: Database, { cacheBytes, nodeBytes, remote }: StoreOptions) {
    this.remote = remote;
    this.database = database;
    this.nodes = new NodeStore(database, cacheBytes);
    this.#nodeBytes = nodeBytes;
  }

  /** `block` is the hash by which an upstream would know this state. */
  state(roots: Roots, block?: Hex): State {
    const root = roots.trie ? { id: roots.trie, merkle: '', node: undefined } : undefined;
    return { trie: this.#trie(root, block), index: new BTree(this.nodes, roots.index) };
  }

  /** The state of an upstream's block that is not stored here. Its index is empty. */
  remoteState(stateRoot: Hex, block: Hex): State {
    return { trie: this.#trie(rootLink(bytesOf(stateRoot)), block), index: new BTree(this.nodes, 0) };
  }

  /**
   * Puts the nodes of a new version into `writes`; it may be read once they are written. All lists are sorted by key.
   * One commit is staged at a time.
   */
  async stage(parent: Roots, changes: StateChanges & { index: IndexChanges }, writes: Writes): Promise<StagedState> {
    const commit = new Commit(this.nodes, writes);
    const { trie } = this.state(parent);
    const updated = takeComputedUpdate(trie, changes) ?? (await paced(updatingState(trie, changes), commit.pacer));
    return this.#commit(commit, updated, parent.index, changes.index);
  }

  /** As `stage`, for a trie that was put together from new nodes, subtrees of the parent's trie, and hashes. */
  async stageTree(
    parent: Roots,
    { root, index }: { root: TrieLink | undefined; index: IndexChanges },
    writes: Writes,
  ): Promise<StagedState> {
    const commit = new Commit(this.nodes, writes);
    const stale = await paced(findingStale(this.state(parent).trie, root), commit.pacer);
    return this.#commit(commit, { trie: this.#trie(root), stale }, parent.index, index);
  }

  async #commit(commit: Commit, updated: UpdatedTrie, oldIndex: NodeId, changes: IndexChanges): Promise<StagedState> {
    commit.drop(updated.stale);
    const trie = await paced(writingTrie(commit, updated.trie.root), commit.pacer);
    const index = changes.length > 0 ? await updateBTree(commit, oldIndex, changes, this.#nodeBytes) : oldIndex;
    return { roots: { trie, index, sequence: commit.seal() }, stateRoot: updated.trie.hash };
  }

  #trie(root: TrieLink | undefined, block?: Hex): Trie {
    return new Trie(new TrieSource(this.nodes, { remote: this.remote, block }), root);
  }
}
