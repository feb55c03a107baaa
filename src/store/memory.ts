import type { ByteString, Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { at } from '../collections/search.ts';
import { BTree } from './btree/btree.ts';
import { updateBTree } from './btree/update.ts';
import { NO_NODES, type NodeReader } from './nodes.ts';
import type { State } from './store.ts';
import type { StateVersion } from './trie/node.ts';
import { sortedChanges } from './trie/root.ts';
import { atOnce, type Change, type ChildChanges, EMPTY_TRIE, updatingState } from './trie/update.ts';

// States that are never stored. They have a trie, with roots and proofs, and an empty index.

type Entries = Iterable<readonly [key: Hex, value: ByteString]>;

const NO_INDEX = new BTree(NO_NODES, 0);

/** The state after a block's changes, on top of one that is stored or in memory. */
export function withChanges(
  { trie }: Pick<State, 'trie'>,
  block: { changes: readonly Change[]; childChanges?: readonly ChildChanges[]; stateVersion?: StateVersion },
): State {
  const changes = { trie: block.changes, children: block.childChanges, stateVersion: block.stateVersion };
  return { trie: atOnce(updatingState(trie, changes)).trie, index: NO_INDEX };
}

/** A separate index in memory, from entries that are sorted by key. It cannot be compared with another index. */
export async function memoryIndex(entries: readonly Change<ByteString>[]): Promise<BTree> {
  const records: ByteString[] = [];
  const nodes: NodeReader = {
    record: (_, id) => at(records, id - 1),
    load: (format, id) => format.decode(at(records, id - 1)),
  };
  const root = await updateBTree(
    { pacer: new Pacer(), add: (format, node) => records.push(format.encode(node)), load: nodes.load, drop() {} },
    0,
    entries,
  );
  return new BTree(nodes, root);
}

export function memoryState(
  content: {
    top?: Entries;
    children?: Iterable<readonly [child: Hex, entries: Entries]>;
    stateVersion?: StateVersion;
  } = {},
): State {
  const { top = [], children = [], stateVersion } = content;
  const childChanges = Array.from(children, ([child, entries]) => ({ child, changes: sortedChanges(entries) }));
  return withChanges({ trie: EMPTY_TRIE }, { changes: sortedChanges(top), childChanges, stateVersion });
}
