import type { Chain } from '../../chain/chain.ts';
import { clockResets } from '../../chain/clock-resets.ts';
import { coversOf, gapAt, nextCovered } from '../../chain/covers.ts';
import { partitionPoint } from '../../collections/search.ts';
import { QueryError } from '../errors.ts';
import { timeOf } from './block-summary.ts';

/** The number of the last block at or before a date. `field` names the date in errors. */
export function numberAtDate(chain: Chain, date: Date, field: string): number {
  const covers = coversOf(chain);
  const refusal = (reason: string): QueryError => new QueryError(`${field}: ${date.toISOString()} ${reason}`);
  // Blocks from before version 14 of the metadata have no time that can be read, and they are the oldest.
  const timeAt = (number: number): number => timeOf(chain, chain.block(nextCovered(covers, number))) ?? -Infinity;
  const isLater = (number: number): boolean => timeAt(number) > date.getTime();
  // Genesis has no time.
  const first = Math.max(covers.from, 1);
  let end = chain.head.number + 1;
  if (end === first) throw refusal('names no block, since the chain has only its genesis');
  const resets = clockResets(chain.store.database).filter((number) => number > first && number < end);
  for (const start of [first, ...resets].reverse()) {
    if (isLater(start)) {
      end = start;
      continue;
    }
    const next = partitionPoint(start + 1, end, isLater);
    if (timeAt(next - 1) === -Infinity)
      throw refusal(`names no block, since the time of block ${next - 1} is not known`);
    const gap = gapAt(covers, next);
    if (gap && timeAt(next - 1) < date.getTime())
      throw refusal(`lies in a gap: this mirror has missed the blocks from ${gap.from} to ${gap.to}`);
    return next - 1;
  }
  throw refusal(
    `is before this node's first block with a time: block ${first}, of ${new Date(timeAt(first)).toISOString()}`,
  );
}
