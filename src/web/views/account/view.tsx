import type { VNode } from 'preact';
import type { AtBlock, Extrinsic } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client } from '../../data/node.ts';
import { useCall, useQuery } from '../../data/query.ts';
import { devKeyOf, devNameOf, publicKeyOf } from '../../format/account.ts';
import { valueAt } from '../../format/json.ts';
import { count, sentence } from '../../format/text.ts';
import { typeAt } from '../../format/types.ts';
import { BlockLink } from '../../parts/chain.tsx';
import { Copyable, Curl } from '../../parts/copy.tsx';
import { EXTRINSIC_COLUMNS } from '../../parts/extrinsics.tsx';
import { IconButton } from '../../parts/icon.tsx';
import { IndexOffer } from '../../parts/index-offer.tsx';
import { Card, Empty, Fact, Heading } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { Value } from '../../parts/value.tsx';
import { go, href, type Route } from '../../route.ts';
import { Holdings } from './holdings.tsx';
import { BY_BALANCE, RankLink, useRank } from './rank.tsx';

const HISTORY_ROWS = 25;
const ACCOUNTS = 'System.Account';

const COLUMNS: readonly Column<Extrinsic & AtBlock>[] = [
  { name: 'Block', cell: ({ block }) => <BlockLink number={block.number} /> },
  ...EXTRINSIC_COLUMNS,
];

function History({ account, subject, cursor }: { account: string; subject: string; cursor?: string }): VNode {
  const { firstBlock } = useFacts();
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
              <Empty title="No history">
                {firstBlock > 0 ? `Since block ${count(firstBlock)}, this` : 'This'} account has signed nothing, and no
                extrinsic's event names it.
              </Empty>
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

function Balance({ address }: { address: string }): VNode {
  const { types } = useFacts();
  const info = useCall('ordered_v1_get', { map: ACCOUNTS, key: [address] }, 'blocks');
  const { exists, value } = info.data?.result ?? {};
  const free = valueAt(value, ['data', 'free']);
  const rank = useRank(exists && free !== null ? String(free) : undefined).data;
  // Runtimes differ in what an account holds, so the amounts are found by their types.
  const amounts = typeAt(types.map(ACCOUNTS).value, ['data'])?.members?.filter(({ type }) => type?.isAmount) ?? [];
  return (
    <Loaded query={info}>
      {({ result, ...request }) => (
        <>
          {!exists && <p class="callout plain">This account does not exist: it was never funded, or it was reaped.</p>}
          <section class="card" aria-label="Balance">
            <dl class="figures">
              {amounts.map(({ name, type }) => (
                <Fact key={name} name={sentence(name.replaceAll('_', ' ')).slice(0, -1)}>
                  <Value json={valueAt(value, ['data', name]) ?? '0'} type={type} />
                </Fact>
              ))}
              <Fact name="Nonce">{count(Number(valueAt(value, ['nonce'])))}</Fact>
              {rank && (
                <Fact name="Rank">
                  <RankLink {...rank} />
                </Fact>
              )}
            </dl>
            {rank === null && <IndexOffer name={BY_BALANCE} purpose="The rank by free balance" />}
            <Curl of={request} at={result.block.number} />
          </section>
        </>
      )}
    </Loaded>
  );
}

export function AccountView({ subject, query }: Route): VNode {
  const { hasDevControls, types } = useFacts();
  const account = devKeyOf(subject) ?? subject;
  // The node gives the address in this chain's own form.
  const own = useQuery(account, async (signal) => {
    const { json } = await client.call('types_v1_convert', { type: types.account?.id ?? 0, json: account }, signal);
    return String(json);
  });
  return (
    <>
      <Heading
        title={(own.data && devNameOf(publicKeyOf(own.data))) ?? 'Account'}
        detail={<Copyable text={own.data ?? account} what="the address" />}
      >
        {hasDevControls && own.data && types.hasMap('Balances.TotalIssuance') && (
          <a class="button" href={href('devnet', '', { account: own.data })}>
            Fund…
          </a>
        )}
      </Heading>
      <Loaded query={own}>
        {(address) => (
          <>
            {types.hasMap(ACCOUNTS) && <Balance address={address} />}
            <Holdings account={address} />
            <History account={address} subject={subject} cursor={query.get('cursor') ?? undefined} />
          </>
        )}
      </Loaded>
    </>
  );
}
