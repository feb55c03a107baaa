import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { isRecord } from '../../codec/values.ts';
import { inherentsOf, timeOfInherent } from '../../primitives/inherents.ts';
import { MissingStateError } from '../../store/missing-state.ts';

export interface BlockSummary {
  timestamp: number | null;
  /** The share of the block's weight that was used; `null` where the state is pruned. */
  fullness: number | null;
}

export function countTransactions(body: readonly Uint8Array[]): number {
  return body.length - inherentsOf(body).length;
}

/** Until late 2022 a weight was its time alone. */
function refTime(weight: unknown): number {
  return Number(isRecord(weight) ? weight.ref_time : weight);
}

function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

/**
 * A storage value at a block, if this node has the value. Nothing is fetched, since a page sums up a hundred blocks.
 */
function storedAt(chain: Chain, block: Block, name: string): unknown {
  if (!chain.stores(block.number) || block.number < chain.retention.oldest) return undefined;
  try {
    return chain.executor(block).schema.stored(chain.state(block).trie, name);
  } catch (error) {
    if (error instanceof MissingStateError) return undefined;
    throw error;
  }
}

/** In milliseconds since 1970; `null` on a chain that keeps no time. */
export function timeOf(chain: Chain, block: Block): number | null {
  const stored = finite(Number(storedAt(chain, block, 'Timestamp.Now')));
  return stored ?? timeOfInherent(chain.executor(block).schema, chain.body(block));
}

export function summarize(chain: Chain, block: Block): BlockSummary {
  const used = storedAt(chain, block, 'System.BlockWeight');
  const limits = chain.executor(block).schema.constant('System.BlockWeights');
  const total = isRecord(used) ? Object.values(used).reduce<number>((sum, each) => sum + refTime(each), 0) : Number.NaN;
  return {
    timestamp: timeOf(chain, block),
    fullness: isRecord(limits) ? finite(total / refTime(limits.max_block)) : null,
  };
}
