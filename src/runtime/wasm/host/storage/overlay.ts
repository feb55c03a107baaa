import type { Hex } from '../../../../base/bytes.ts';
import type { StateVersion } from '../../../../store/trie/node.ts';
import { childRoot, stateRoot } from '../../../../store/trie/root.ts';
import type { Trie } from '../../../../store/trie/trie.ts';
import { type ChildChanges, EMPTY_TRIE } from '../../../../store/trie/update.ts';
import { type Originals, TrieOverlay } from './trie-overlay.ts';
import { UndoLog } from './undo-log.ts';

// A runtime never writes to the store. Its writes lie over the parent block's state, and become the block's changes.
//
//   overlay.set(a, '1');
//   overlay.begin();
//   overlay.set(a, '2');  overlay.child(id).set(b, '3');
//   overlay.rollback();   // a is '1' again, and the child is untouched
//   overlay.changes();    // [{ key: a, value: '1' }]
//
// On a fork, a read may need state that is not here yet, and WebAssembly cannot wait for it. Inside `atomically` such
// a key reads as absent and the work goes on, so that one run finds many of the keys that it needs. Then the run is
// undone, and one `MissingStateError` asks for them all.

/** Stands in for a root in a run that will be undone. */
const UNKNOWN_ROOT: Hex = `0x${'00'.repeat(32)}`;

/** Every transaction is validated on an overlay of its own, and they all read much the same of the same trie. */
const originalsByTrie = new WeakMap<Trie, Originals>();

function originalsOf(trie: Trie): Originals {
  const originals = originalsByTrie.get(trie) ?? new Map();
  originalsByTrie.set(trie, originals);
  return originals;
}

export class Overlay extends TrieOverlay {
  /** The state version for which a root was last asked. */
  rootVersion: StateVersion | undefined;
  readonly #parent: Trie;
  readonly #children = new Map<Hex, TrieOverlay>();

  constructor(parent: Trie = EMPTY_TRIE) {
    super(() => parent, new UndoLog(), originalsOf(parent));
    this.#parent = parent;
  }

  /** Whether the work under way has read state that is not here. */
  get hasMissed(): boolean {
    return this.undoLog.hasMissed;
  }

  child(id: Hex): TrieOverlay {
    let child = this.#children.get(id);
    if (!child) {
      child = new TrieOverlay(() => this.#parent.child(id), this.undoLog);
      this.#children.set(id, child);
    }
    return child;
  }

  /** Opens a transaction over the top trie and all children. Transactions nest. */
  begin(): void {
    this.undoLog.begin();
  }

  commit(): void {
    this.undoLog.commit();
  }

  rollback(): void {
    this.undoLog.rollback();
  }

  /** Undoes `work` if it throws. Of nested uses, the outermost throws `MissingStateError` for all reads that missed. */
  atomically<T>(work: () => T): T {
    return this.undoLog.atomically(work);
  }

  /** Sorted by id. The children's roots are not among the top trie's `changes`: the store folds them in. */
  childChanges(): ChildChanges[] {
    const all = [...this.#children.keys()].sort().map((child) => ({ child, changes: this.child(child).changes() }));
    return all.filter(({ changes }) => changes.length > 0);
  }

  root(version: StateVersion): Hex {
    this.rootVersion = version;
    return this.#orUnknown(() => stateRoot(this.#parent, this.changes(), this.childChanges(), version));
  }

  childRoot(id: Hex, version: StateVersion): Hex {
    return this.#orUnknown(() => childRoot(this.#parent, id, this.child(id).changes(), version));
  }

  #orUnknown(computeRoot: () => Hex): Hex {
    try {
      return computeRoot();
    } catch (error) {
      this.undoLog.noteMiss(error);
      return UNKNOWN_ROOT;
    }
  }
}
