import type { ByteString, Hex } from '../../base/bytes.ts';
import { at } from '../../collections/search.ts';
import type { NodeReader } from '../nodes.ts';
import type { StateVersion } from './node.ts';
import type { Trie } from './trie.ts';
import {
  atOnce,
  buildingList,
  byKey,
  type Change,
  type ChildChanges,
  EMPTY_TRIE,
  type StateChanges,
  type UpdatedTrie,
  updatingState,
  updatingTrie,
} from './update.ts';

// Roots for a running runtime: computed synchronously, and with nothing stored.

/** For each store, the state root that was computed last. The block that asked for that root is usually stored next. */
const lastUpdates = new WeakMap<NodeReader, { old: Trie; changes: StateChanges; updated: UpdatedTrie }>();

function areSame<T>(
  left: readonly T[] = [],
  right: readonly T[] = [],
  isSame: (left: T, right: T) => boolean,
): boolean {
  return left.length === right.length && left.every((item, index) => isSame(item, at(right, index)));
}

const isSameChange = (left: Change, right: Change): boolean =>
  left.key === right.key && left.value === right.value && left.stateVersion === right.stateVersion;

const isSameChild = (left: ChildChanges, right: ChildChanges): boolean =>
  left.child === right.child && areSame(left.changes, right.changes, isSameChange);

/** The update that `stateRoot` computed last, if the update was for this stored trie and these changes. */
export function takeComputedUpdate(old: Trie, changes: StateChanges): UpdatedTrie | undefined {
  const last = lastUpdates.get(old.source.nodes);
  lastUpdates.delete(old.source.nodes);
  const fits =
    last &&
    last.old.root?.id === old.root?.id &&
    last.changes.stateVersion === (changes.stateVersion ?? 1) &&
    areSame(last.changes.trie, changes.trie, isSameChange) &&
    areSame(last.changes.children, changes.children, isSameChild);
  return fits ? last.updated : undefined;
}

/** The root that the state would have after these changes. Each list is sorted by key, and must not change later. */
export function stateRoot(
  old: Trie,
  trie: readonly Change[],
  children: readonly ChildChanges[],
  stateVersion: StateVersion,
): Hex {
  const changes = { trie, children, stateVersion };
  const updated = atOnce(updatingState(old, changes));
  if (old.root?.id) lastUpdates.set(old.source.nodes, { old, changes, updated });
  return updated.trie.hash;
}

/** As `stateRoot`, for one of the state's child tries. */
export function childRoot(top: Trie, child: Hex, changes: readonly Change[], version: StateVersion): Hex {
  return atOnce(updatingTrie(top.child(child), changes, version)).trie.hash;
}

/** Entries in any order as sorted changes. Of a repeated key the last value counts. */
export function sortedChanges(entries: Iterable<readonly [Hex, ByteString]>): Change[] {
  return Array.from(new Map(entries), ([key, value]) => ({ key, value })).sort(byKey);
}

export function entriesRoot(entries: Iterable<readonly [Hex, ByteString]>, version: StateVersion): Hex {
  return atOnce(updatingTrie(EMPTY_TRIE, sortedChanges(entries), version)).trie.hash;
}

/** The root of a list, such as a block's extrinsics. */
export function orderedRoot(items: readonly Uint8Array[], version: StateVersion): Hex {
  return atOnce(buildingList(items, version)).trie.hash;
}
