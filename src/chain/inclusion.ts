import type { Hex } from '../base/bytes.ts';
import { at } from '../collections/search.ts';
import type { Status } from '../pool/transactions.ts';
import { Table } from '../store/database.ts';
import { idOf } from './block.ts';
import type { Chain } from './chain.ts';
import { historyRows } from './history.ts';

/** The final status of a transaction that a block after number `since` holds. */
export async function inclusionOf(chain: Chain, hash: Hex, since: number): Promise<Status | undefined> {
  const first = chain.find(since + 1);
  if (!first) return undefined;
  const sequences = { from: first.roots.sequence, to: chain.head.roots.sequence };
  for await (const { block, indices } of historyRows(chain, Table.extrinsicHistory, hash, sequences))
    return { type: 'included', block: idOf(block), index: at(indices, 0) };
  return undefined;
}
