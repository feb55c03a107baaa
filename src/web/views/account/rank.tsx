import type { VNode } from 'preact';
import { client } from '../../data/node.ts';
import { type Query, useQuery } from '../../data/query.ts';
import { count } from '../../format/text.ts';
import { PAGE_ROWS } from '../../parts/table.tsx';
import { href } from '../../route.ts';

export const BY_BALANCE = 'System.Account:data.free';

interface Rank {
  richer: number;
  total: number;
}

/** `null` where the node has no index by balance. Accounts with equal balances share a rank. */
export function useRank(free: string | undefined): Query<Rank | null | undefined> {
  const load = async (signal: AbortSignal): Promise<Rank | null | undefined> => {
    if (free === undefined) return undefined;
    const { block, maps } = await client.call('ordered_v1_maps', {}, signal);
    const total = maps.find(({ name }) => name === BY_BALANCE)?.count;
    if (typeof total !== 'number') return null;
    const richer = await client.call('ordered_v1_count', { map: BY_BALANCE, gt: [free], at: block.hash }, signal);
    return { richer: richer.count, total };
  };
  return useQuery([free], load, 'blocks');
}

export function RankLink({ richer, total }: Rank): VNode {
  const offset = richer - (richer % PAGE_ROWS) || undefined;
  return (
    <>
      <a href={href('maps', BY_BALANCE, { reverse: true, offset })}>{count(richer + 1)}</a>{' '}
      <small>of {count(total)}</small>
    </>
  );
}
