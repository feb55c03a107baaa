import { type ByteString, digitsToByteString, type Hex, toByteString } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { eventRecords } from '../codec/events.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { blake2_256String } from '../crypto/hash.ts';
import { signerAndCall } from '../primitives/extrinsic.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { ID_LENGTH, RecordReader, u32BE, u48BE } from '../store/record.ts';
import type { Block } from './block.ts';

// Both kinds of row are keyed by a subject, which is a hash or an account, and the commit's sequence. They list a block
// and extrinsics in it. Going back deletes none: a row counts only while its block still has that sequence.

export interface HistoryRow {
  block: Block;
  indices: number[];
}

type HistoryTables = Readonly<Record<'accounts' | 'hashes', Table>>;

export const STORED_TABLES: HistoryTables = { accounts: Table.accountHistory, hashes: Table.extrinsicHistory };
export const FILLED_TABLES: HistoryTables = {
  accounts: Table.filledAccountHistory,
  hashes: Table.filledExtrinsicHistory,
};

interface Content {
  extrinsics: readonly Uint8Array[];
  events: Uint8Array;
  /** Of the runtime that executed the block. */
  schema: Schema;
}

interface StoredBlocks {
  readonly store: { readonly database: Database };
  find(number: number): Block | undefined;
}

/** For each account, the extrinsics that it signed or whose events name it. */
async function mentionsIn({ extrinsics, events, schema }: Content, pacer: Pacer): Promise<Map<ByteString, number[]>> {
  const mentions = new Map<ByteString, number[]>();
  const mention = (account: ByteString, extrinsic: number): void => {
    const indices = mentions.get(account);
    if (!indices) mentions.set(account, [extrinsic]);
    else if (indices.at(-1) !== extrinsic) indices.push(extrinsic);
  };
  for (const [index, bytes] of extrinsics.entries()) {
    const signer = signerAndCall(schema, bytes)?.signer;
    if (signer) mention(digitsToByteString(signer.slice(2)), index);
    if (pacer.due) await pacer.pause();
  }
  const named: ByteString[] = [];
  for (const { extrinsic } of eventRecords(schema, events, (account) => named.push(account))) {
    for (let account = named.pop(); account; account = named.pop()) {
      if (extrinsic !== undefined && extrinsic < extrinsics.length) mention(account, extrinsic);
    }
    if (pacer.due) await pacer.pause();
  }
  return mentions;
}

/** What does not decode names no account; it never stops a block. */
export async function writeHistory(
  block: Block,
  content: Content,
  writes: Pick<Writes, 'put'>,
  tables = STORED_TABLES,
): Promise<void> {
  const pacer = new Pacer();
  const sequence = u48BE(block.roots.sequence);
  const put = async (table: Table, rows: Map<ByteString, number[]>): Promise<void> => {
    for (const [subject, indices] of rows) {
      const sorted = indices.length > 1 ? [...new Set(indices)].sort((left, right) => left - right) : indices;
      writes.put(table, subject + sequence, u32BE(block.number) + sorted.map(u32BE).join(''));
      if (pacer.due) await pacer.pause();
    }
  };
  const hashes = new Map<ByteString, number[]>();
  for (const [index, bytes] of content.extrinsics.entries()) {
    const hash = blake2_256String(bytes);
    hashes.set(hash, [...(hashes.get(hash) ?? []), index]);
    if (pacer.due) await pacer.pause();
  }
  await put(tables.hashes, hashes);
  await put(tables.accounts, await mentionsIn(content, pacer));
}

/** The blocks that hold a subject, from one sequence to another, both included. */
export async function* historyRows(
  chain: StoredBlocks,
  table: Table,
  subject: Hex,
  { from, to, reverse }: { from: number; to: number; reverse?: boolean },
): AsyncGenerator<HistoryRow> {
  const prefix = digitsToByteString(subject.slice(2));
  const range = { from: prefix + u48BE(from), to: prefix + u48BE(to + 1), reverse };
  for await (const [key, row] of chain.store.database.rows(table, range)) {
    // A 20-byte account can be the beginning of a longer one.
    if (key.length !== prefix.length + ID_LENGTH) continue;
    const numbers = new RecordReader(toByteString(row));
    const block = chain.find(numbers.unsigned(4));
    if (!block || u48BE(block.roots.sequence) !== key.slice(-ID_LENGTH)) continue;
    const indices: number[] = [];
    while (!numbers.done) indices.push(numbers.unsigned(4));
    yield { block, indices };
  }
}
