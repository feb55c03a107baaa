import { fromHex, type Hex, toHex } from '../base/bytes.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';
import type { BlockId } from './block.ts';

// A time travel sets how far the chain's time is from the machine's. That offset is stored with the block that travels,
// so it holds for the block's descendants: after a restart, after going back, and under a cluster's next author.

const ROW = 'clockOffset';
const HASH_LENGTH = 32;

export function writeClockOffset({ number, hash }: BlockId, offsetMs: number, writes: Writes): void {
  writes.put(Table.meta, ROW + u32BE(number), Buffer.concat([fromHex(hash), Buffer.from(String(offsetMs))]));
}

/** The offset of the last time travel up to the head, or 0. The rows of undone blocks are passed over. */
export async function clockOffsetOf(chain: {
  readonly store: { readonly database: Database };
  readonly head: BlockId;
  find(hash: Hex): BlockId | undefined;
}): Promise<number> {
  const range = { from: ROW, to: ROW + u32BE(chain.head.number + 1), reverse: true };
  for await (const [, row] of chain.store.database.rows(Table.meta, range))
    if (chain.find(toHex(row.subarray(0, HASH_LENGTH)))) return Number(row.toString('utf8', HASH_LENGTH));
  return 0;
}
