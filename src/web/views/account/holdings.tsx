import type { VNode } from 'preact';
import { type Entry, type MapInfo, RpcError } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client } from '../../data/node.ts';
import { useQuery } from '../../data/query.ts';
import { parseIndexName } from '../../format/index-name.ts';
import { count } from '../../format/text.ts';
import { MapLink } from '../../parts/chain.tsx';
import { Key } from '../../parts/changes.tsx';
import { Card } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { Value } from '../../parts/value.tsx';
import { href } from '../../route.ts';

const FIRST_ENTRIES = 5;

interface Holding {
  map: string;
  entries: Entry[];
  total: number;
}

/** On a fork, each asks the upstream for no more than this account's entries. */
async function holdingIn({ name: map, keys }: MapInfo, account: string, signal: AbortSignal): Promise<Holding> {
  if (keys.length > 1)
    return {
      map,
      ...(await client.call('ordered_v1_range', { map, prefix: [account], limit: FIRST_ENTRIES }, signal)),
    };
  const { exists, value } = await client.call('ordered_v1_get', { map, key: [account] }, signal);
  return { map, entries: exists ? [{ key: [account], value }] : [], total: Number(exists) };
}

function HoldingItem({ map, entries, total, account }: Holding & { account: string }): VNode {
  const { value: type } = useFacts().types.map(map);
  return (
    <>
      <h3>
        <MapLink name={map} prefix={[account]} /> <span class="muted">{count(total)}</span>
      </h3>
      <ol class="change-list">
        {entries.map(({ key, value = null }) => (
          <li key={JSON.stringify(key)}>
            {key.length > 1 && <Key map={map} parts={key} from={1} />}
            <div>{!(type?.kind === 'tuple' && type.members?.length === 0) && <Value json={value} type={type} />}</div>
          </li>
        ))}
        {total > entries.length && (
          <li>
            <a href={href('maps', map, { prefix: [account] })}>{count(total - entries.length)} more</a>
          </li>
        )}
      </ol>
    </>
  );
}

/** The account's entries in the other maps, and indexes, whose keys begin with an account. */
export function Holdings({ account }: { account: string }): VNode | null {
  const { types, kind } = useFacts();
  const load = async (signal: AbortSignal): Promise<Holding[]> => {
    const { maps } = await client.call('ordered_v1_maps', {}, signal);
    const candidates = maps.filter(
      ({ name, count }) =>
        types.map(name).keys[0]?.kind === 'account' &&
        parseIndexName(name).map !== 'System.Account' &&
        (count === null ? kind === 'fork' : count > 0),
    );
    const found: Holding[] = [];
    // One at a time, since the node limits the heavy requests of one client.
    for (const map of candidates) {
      try {
        found.push(await holdingIn(map, account, signal));
      } catch (error) {
        // A map may be keyed by another kind of account than this one.
        if (!(error instanceof RpcError && error.code === -32602)) throw error;
      }
    }
    return found.filter(({ total }) => total > 0);
  };
  const holdings = useQuery(account, load, 'blocks');
  if (!holdings.data?.length && !holdings.error) return null;
  return (
    <Card title="Entries in other maps">
      <Loaded query={holdings}>
        {(found) => found.map((holding) => <HoldingItem key={holding.map} {...holding} account={account} />)}
      </Loaded>
    </Card>
  );
}
