import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { namedOf, nameOfEncoded } from '../../codec/named.ts';
import { orUndefined } from '../../codec/type.ts';
import { isRecord } from '../../codec/values.ts';
import { kindOf, readExtrinsic } from '../../primitives/extrinsic.ts';
import { MissingStateError } from '../../store/missing-state.ts';

export interface BlockSummary {
  timestamp: number | null;
  /** The share of the block's weight that was used. */
  fullness: number | null;
}

/** Inherents come first and have no signature. An unsigned transaction right behind them cannot be told apart. */
function inherentsOf(body: readonly Uint8Array[]): readonly Uint8Array[] {
  const end = body.findIndex((extrinsic) => kindOf(extrinsic) !== 'bare');
  return end < 0 ? body : body.slice(0, end);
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

function timeOfInherent(schema: Schema, body: readonly Uint8Array[]): number | null {
  const calls = inherentsOf(body).map((bytes) => orUndefined(() => readExtrinsic(schema, bytes).call));
  const call = calls.find((each) => each && nameOfEncoded(schema.call, each) === 'Timestamp.set');
  return call ? finite(Number(namedOf(schema.call, call, 0).fields.now)) : null;
}

/** `null` where the state is pruned. It fetches no state, since a page sums up a hundred blocks. */
export function summarize(chain: Chain, block: Block): BlockSummary {
  const { schema } = chain.executor(block);
  const fromBody = (): BlockSummary => ({ timestamp: timeOfInherent(schema, chain.body(block)), fullness: null });
  if (!chain.stores(block.number) || block.number < chain.retention.oldest)
    return chain.earlier ? fromBody() : { timestamp: null, fullness: null };
  try {
    const { trie } = chain.state(block);
    const [used, limits] = [schema.stored(trie, 'System.BlockWeight'), schema.constant('System.BlockWeights')];
    const total = isRecord(used)
      ? Object.values(used).reduce<number>((sum, each) => sum + refTime(each), 0)
      : Number.NaN;
    return {
      timestamp: finite(Number(schema.stored(trie, 'Timestamp.Now'))),
      fullness: isRecord(limits) ? finite(total / refTime(limits.max_block)) : null,
    };
  } catch (error) {
    if (error instanceof MissingStateError) return fromBody();
    throw error;
  }
}
