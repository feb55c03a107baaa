import type { VNode } from 'preact';
import type { AtBlock, Extrinsic, Json } from '../../client/index.ts';
import { useFacts } from '../data/facts.ts';
import { client } from '../data/node.ts';
import { useCall, useQuery } from '../data/query.ts';
import { devKeyOf, devNameOf, publicKeyOf } from '../format/account.ts';
import { valueAt } from '../format/json.ts';
import { count } from '../format/text.ts';
import { Amount, BlockLink } from '../parts/chain.tsx';
import { Copyable, Curl } from '../parts/copy.tsx';
import { EXTRINSIC_COLUMNS } from '../parts/extrinsics.tsx';
import { IconButton } from '../parts/icon.tsx';
import { Card, Empty, Fact, Heading } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { go, href, type Route } from '../route.ts';
import { MapLink } from './maps.tsx';

const HISTORY_ROWS = 25;
const ACCOUNTS = 'System.Account';

const COLUMNS: readonly Column<Extrinsic & AtBlock>[] = [
  { name: 'Block', cell: ({ block }) => <BlockLink number={block.number} /> },
  ...EXTRINSIC_COLUMNS,
];

export function balanceOf(info: Json | undefined, field: 'free' | 'reserved' | 'frozen'): string {
  return String(valueAt(info, ['data', field]) ?? 0);
}

/** The other maps whose keys begin with this account. */
function Holdings({ account }: { account: string }): VNode | null {
  const load = async (signal: AbortSignal) => {
    const { maps } = await client.call('ordered_v1_maps', {}, signal);
    const candidates = maps.filter((map) => map.keys[0]?.type === 'AccountId32' && map.name !== ACCOUNTS && map.count);
    const counted = candidates.map(async ({ name }) => ({
      name,
      entries: (await client.call('ordered_v1_count', { map: name, prefix: [account] }, signal)).count,
    }));
    return (await Promise.all(counted)).filter(({ entries }) => entries > 0);
  };
  const { data } = useQuery(account, load, 'blocks');
  if (!data?.length) return null;
  return (
    <p class="holdings">
      <span class="muted">Also has entries in</span>
      {data.map(({ name, entries }) => (
        <span key={name}>
          <MapLink name={name} prefix={[account]} /> <span class="muted">{count(entries)}</span>
        </span>
      ))}
    </p>
  );
}

function History({ account, subject, cursor }: { account: string; subject: string; cursor?: string }): VNode {
  const params = { account, reverse: true, limit: HISTORY_ROWS, cursor };
  const history = useCall('history_v1_account', params, cursor ? undefined : 'blocks');
  const older = history.data?.result.cursor ?? undefined;
  const open = (at?: string) => (): void => go(href('account', subject, { cursor: at }));
  const steps = (cursor || older) && (
    <span class="steps">
      <IconButton icon="first" label="Newest" isOff={!cursor} onClick={open()} />
      <IconButton icon="next" label="Older" isOff={!older} onClick={open(older)} />
    </span>
  );
  return (
    <Card title="History" note={steps}>
      <Loaded query={history}>
        {({ result: { extrinsics }, ...request }) => (
          <>
            {extrinsics.length === 0 ? (
              <Empty title="No history">This account has signed nothing, and no extrinsic's event names it.</Empty>
            ) : (
              <Table
                label="History"
                columns={COLUMNS}
                rows={extrinsics}
                keyOf={({ block, index }) => `${block.hash} ${index}`}
              />
            )}
            <Curl of={request} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

export function AccountView({ subject, query }: Route): VNode {
  const { hasDevControls } = useFacts();
  const account = devKeyOf(subject) ?? subject;
  // A range, since its key gives the address in this chain's own form.
  const info = useCall('ordered_v1_range', { map: ACCOUNTS, prefix: [account] }, 'blocks');
  const entry = info.data?.result.entries[0];
  const address = String(entry?.key[0] ?? account);
  return (
    <>
      <Heading
        title={(info.data && devNameOf(publicKeyOf(account))) ?? 'Account'}
        detail={<Copyable text={address} what="the address" />}
      >
        {hasDevControls && info.data && (
          <a class="button" href={href('devnet', '', { account: address })}>
            Fund…
          </a>
        )}
      </Heading>
      <Loaded query={info}>
        {({ result, ...request }) => (
          <>
            {!entry && <p class="callout plain">This account does not exist: it was never funded, or it was reaped.</p>}
            <section class="card" aria-label="Balance">
              <dl class="figures">
                <Fact name="Free">
                  <Amount units={balanceOf(entry?.value, 'free')} />
                </Fact>
                <Fact name="Reserved">
                  <Amount units={balanceOf(entry?.value, 'reserved')} />
                </Fact>
                <Fact name="Frozen">
                  <Amount units={balanceOf(entry?.value, 'frozen')} />
                </Fact>
                <Fact name="Nonce">{count(Number(valueAt(entry?.value, ['nonce'])))}</Fact>
              </dl>
              <Holdings account={address} />
              <Curl of={request} at={result.block.number} />
            </section>
            <History account={account} subject={subject} cursor={query.get('cursor') ?? undefined} />
          </>
        )}
      </Loaded>
    </>
  );
}
