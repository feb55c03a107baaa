import { type ByteString, type Hex, toByteString } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { type CheckOptions, check } from '../codec/check.ts';
import { Reader } from '../codec/reader.ts';
import { read } from '../codec/scale.ts';
import type { Schema } from '../codec/schema.ts';
import { blake2_256String } from '../crypto/hash.ts';
import { phaseType, topicsType } from '../runtime/builtin/describe.ts';
import { Table, type Writes } from '../store/database.ts';
import { ID_LENGTH, RecordReader, u32, u48 } from '../store/record.ts';
import { type Block, hashKey } from './block.ts';
import type { Chain } from './chain.ts';

// Both kinds of row are keyed by a 32-byte subject and the commit's sequence, and list a block and extrinsics in it.
// Going back deletes none: a row counts only while its block still has that sequence.

export interface HistoryRow {
  block: Block;
  indices: number[];
}

export type HistoryTable = typeof Table.accountHistory | typeof Table.extrinsicHistory;

/** Where each event lies in `System.Events`, and the extrinsic that it belongs to. */
export function* eventRecords(
  schema: Schema,
  events: Uint8Array,
  options?: CheckOptions,
): Generator<{ extrinsic: number | undefined; event: Uint8Array }> {
  const reader = new Reader(events);
  for (let left = reader.length(); left > 0; left--) {
    const phase = read(phaseType, reader);
    const start = reader.position;
    check(schema.event, reader, options);
    const event = events.subarray(start, reader.position);
    check(topicsType, reader);
    yield { extrinsic: phase.type === 'ApplyExtrinsic' ? phase.value : undefined, event };
  }
}

/** For each account, the extrinsics whose events name it. */
async function mentionsIn(schema: Schema, events: Uint8Array, pacer: Pacer): Promise<Map<ByteString, number[]>> {
  const mentions = new Map<ByteString, number[]>();
  const named: ByteString[] = [];
  const options = { maxDepth: Infinity, onAccount: (account: ByteString) => named.push(account) };
  for (const { extrinsic } of eventRecords(schema, events, options)) {
    for (let account = named.pop(); account; account = named.pop()) {
      if (extrinsic === undefined) continue;
      const indices = mentions.get(account);
      if (!indices) mentions.set(account, [extrinsic]);
      else if (indices.at(-1) !== extrinsic) indices.push(extrinsic);
    }
    if (pacer.due) await pacer.pause();
  }
  return mentions;
}

/** The signer needs no row of its own: every signed extrinsic names it in its fee event. */
export async function writeHistory(
  block: Block,
  content: { extrinsics: readonly Uint8Array[]; events: Uint8Array; schema: Schema },
  writes: Writes,
): Promise<void> {
  const pacer = new Pacer();
  const sequence = u48(block.roots.sequence);
  const number = u32(block.number);

  let index = 0;
  for (const bytes of content.extrinsics) {
    writes.put(Table.extrinsicHistory, blake2_256String(bytes) + sequence, number + u32(index++));
    if (pacer.due) await pacer.pause();
  }
  for (const [account, indices] of await mentionsIn(content.schema, content.events, pacer)) {
    writes.put(Table.accountHistory, account + sequence, number + indices.map(u32).join(''));
    if (pacer.due) await pacer.pause();
  }
}

/** The blocks that hold a subject, from block `first` to block `last`. */
export async function* historyRows(
  chain: Chain,
  table: HistoryTable,
  subject: Hex,
  { first, last = chain.head, reverse }: { first?: Block; last?: Block; reverse?: boolean } = {},
): AsyncGenerator<HistoryRow> {
  const prefix = hashKey(subject);
  const range = { from: prefix + u48(first?.roots.sequence ?? 0), to: prefix + u48(last.roots.sequence + 1), reverse };
  for await (const [key, row] of chain.store.database.rows(table, range)) {
    const numbers = new RecordReader(toByteString(row));
    const block = chain.find(numbers.unsigned(4));
    if (!block || u48(block.roots.sequence) !== key.slice(-ID_LENGTH)) continue;
    const indices: number[] = [];
    while (!numbers.done) indices.push(numbers.unsigned(4));
    yield { block, indices };
  }
}
