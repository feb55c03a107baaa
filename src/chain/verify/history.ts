import { type ByteString, byteStringToDigits } from '../../base/bytes.ts';
import { encodeEventRecords } from '../../codec/events.ts';
import { rowsPrefix } from '../../codec/keys/index-layout.ts';
import type { BTree } from '../../store/btree/btree.ts';
import type { NodeId } from '../../store/nodes.ts';
import { u32BE } from '../../store/record.ts';
import type { Chain } from '../chain.ts';
import { FilledBlocks } from '../filled.ts';
import { contentOf } from '../history-maps/content.ts';
import { Coverage } from '../history-maps/coverage.ts';
import { indexRows } from '../history-maps/indexes.ts';
import { BLOCKS, blockKey, blockOfRow, EVENTS, isIndexKey } from '../history-maps/keys.ts';
import { decodeBlock, decodeEvent } from '../history-maps/records.ts';
import { type BlockContent, rowsOf } from '../history-maps/rows.ts';
import { ALL_ROWS, summarize } from '../history-maps/tree.ts';
import { openTree } from '../history-maps/writer.ts';
import { under } from '../indexes/definition.ts';
import { checkIndexShape } from './trees.ts';

const CACHE_BYTES = 32 << 20;

/** Gives the summary that the parent of this node must hold. */
function checkSpans(rows: BTree, id: NodeId): ByteString {
  const node = rows.node(id);
  for (const slot of node.isLeaf ? [] : node.slots) {
    if (checkSpans(rows, slot.id) !== slot.value)
      throw new Error(`history node ${slot.id} holds other blocks than its parent says`);
  }
  return summarize(node);
}

/** Where the node has no state, the rows of `Events` are the only copy of the events, and the other maps are held to them. */
function contentToCheck(chain: Chain, rows: BTree, number: number, record: ByteString): BlockContent {
  const filled = chain.stores(number) ? undefined : new FilledBlocks(chain.store, chain.runtimes).read(number);
  const block = filled?.block ?? chain.block(number);
  if (!filled && number >= chain.retention.oldest) return contentOf(chain, block);
  const events = Array.from(rows.scan(under(EVENTS + u32BE(number))), ({ value }) => decodeEvent(value));
  const extrinsics = filled?.body() ?? chain.body(block);
  return { ...decodeBlock(record), number, hash: block.hash, extrinsics, events: encodeEventRecords(events) };
}

/** Makes the rows of every block that history holds anew, and throws unless the tree has just those. */
export async function checkHistory(chain: Chain): Promise<void> {
  const tree = openTree(chain, CACHE_BYTES);
  const { rows } = tree;
  if (!rows.root) return;
  checkIndexShape(rows, 0, 'history');
  checkSpans(rows, rows.root);
  const { first, last } = new Coverage(rows, chain);
  const indexes = tree.notes.indexes.filter(({ phase }) => phase === 'Ready');
  let surplus = 0;
  for (const row of rows.scan({ low: BLOCKS, high: blockKey(last + 1) })) {
    const number = blockOfRow(row);
    const made = await rowsOf(chain.runtimes, [contentToCheck(chain, rows, number, row.value)]);
    for (const { key, value } of [...made, ...(await indexRows(chain.runtimes, indexes, made))]) {
      if (rows.get(key) !== value)
        throw new Error(`the row 0x${byteStringToDigits(key)} of block ${number} is missing or wrong`);
      surplus--;
    }
  }
  // A kill can leave rows of undone or expired blocks, and an index half made. The next start deals with those.
  const ready = indexes.map(({ name }) => rowsPrefix(name));
  for (const row of rows.scan(ALL_ROWS)) {
    const number = blockOfRow(row);
    const isMade = !isIndexKey(row.key) || ready.some((prefix) => row.key.startsWith(prefix));
    if (isMade && number >= first && number <= last) surplus++;
  }
  if (surplus > 0) throw new Error(`it has ${surplus} row(s) that no block accounts for`);
}
