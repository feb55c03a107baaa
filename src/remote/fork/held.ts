import type { ByteString, Hex } from '../../base/bytes.ts';
import type { Task } from '../../base/tasks.ts';
import type { Chain } from '../../chain/chain.ts';
import { importedIndexPieces, importIndexEntries, inPieces } from '../../chain/folder/state-import.ts';
import { under } from '../../chain/indexes/definition.ts';
import { commitAhead } from '../../chain/indexes/moves.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { Table } from '../../store/database.ts';
import { bytesOf, hexOf } from '../../store/trie/node.ts';
import { Prefixes } from '../trie/prefixes.ts';

// A fork's index has every entry that its own blocks wrote, and all entries under the prefixes that it holds. Those
// prefixes are rows of the index too, so they pass from block to block, and go back, with the entries themselves.

/** The first byte of such a row's key; the other spaces are in codec/layout.ts. */
const HELD_SPACE: ByteString = '\x05';

export function heldIn(index: BTree): Prefixes {
  return new Prefixes(Array.from(index.scan(under(HELD_SPACE)), ({ key }) => hexOf(key.slice(HELD_SPACE.length))));
}

/** Puts the entries under a prefix, which has been downloaded, into the head's index. No block is sealed meanwhile. */
export async function holdAtHead(chain: Chain, prefix: Hex, task: Task, signal: AbortSignal): Promise<void> {
  const { store } = chain;
  await chain.amend(async (head, writes) => {
    const { trie, index: before } = chain.state(head);
    if (heldIn(before).covers(prefix)) return undefined;
    // LevelDB sorts the entries, so that each leaf of the index is written once.
    await store.database.clear(Table.importing);
    for await (const entries of inPieces(trie.entries(prefix))) {
      signal.throwIfAborted();
      await importIndexEntries(store, chain.runtime(head).schema, entries);
      task.done += entries.length;
    }
    let { index } = head.roots;
    for await (const piece of importedIndexPieces(store)) index = await commitAhead(store, index, piece, writes);
    await store.database.clear(Table.importing);
    const held = { key: HELD_SPACE + bytesOf(prefix), value: '' };
    return (await store.stage({ ...head.roots, index }, { trie: [], index: [held] }, writes)).roots;
  });
}
