import type { VNode } from 'preact';
import { RpcError } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client, SOCKET_URL } from '../../data/node.ts';
import { useCall, useQuery } from '../../data/query.ts';
import { count, percent, shortened } from '../../format/text.ts';
import { useAction } from '../../parts/action.tsx';
import { Age, Amount, BlockLink, Fullness } from '../../parts/chain.tsx';
import { Copyable, Curl } from '../../parts/copy.tsx';
import { Card, Fact, Heading } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { href } from '../../route.ts';
import { type BlockSummary, CHART_BLOCKS, Chart } from './chart.tsx';
import { LatestTransactions } from './transactions.tsx';

const LISTED_BLOCKS = 11;

const COLUMNS: readonly Column<BlockSummary>[] = [
  { name: 'Block', cell: ({ number }) => <BlockLink number={number} /> },
  { name: 'Hash', class: 'extra mono muted', cell: ({ hash }) => shortened(hash, 6, 4) },
  { name: 'Age', class: 'age', cell: ({ timestamp }) => <Age timestamp={timestamp} /> },
  { name: 'Txs', class: 'number', cell: ({ transactions }) => count(transactions) },
  { name: 'Fullness', class: 'number', cell: ({ fullness }) => <Fullness share={fullness} /> },
];

/** What a runtime lacks, or a fork or mirror does not hold, is left out. Nothing is downloaded to count accounts. */
async function readTotals(signal: AbortSignal): Promise<{ accounts?: number | null; issuance?: string }> {
  const { maps } = await client.call('ordered_v1_maps', {}, signal);
  const accounts = maps.find(({ name }) => name === 'System.Account')?.count;
  try {
    const { value } = await client.call('ordered_v1_get', { map: 'Balances.TotalIssuance' }, signal);
    return { accounts, issuance: typeof value === 'object' ? '0' : String(value) };
  } catch (error) {
    if (error instanceof RpcError) return { accounts };
    throw error;
  }
}

function Figures({ newest }: { newest: BlockSummary }): VNode {
  const { kind } = useFacts();
  const pool = useCall('pool_v1_status', {}, 'poll').data?.result;
  const { accounts, issuance } = useQuery('totals', readTotals, 'blocks').data ?? {};
  return (
    <dl class="figures">
      <Fact name="Head">
        <BlockLink number={newest.number} />{' '}
        <small>
          <Age timestamp={newest.timestamp} />
        </small>
      </Fact>
      {kind !== 'mirror' && (
        <Fact name="Pool">
          {pool && <a href={href('pool')}>{count(pool.ready + pool.future)}</a>}{' '}
          {pool && pool.future > 0 && <small>{count(pool.future)} waiting</small>}
        </Fact>
      )}
      {typeof accounts === 'number' && (
        <Fact name="Accounts">
          <a href={href('maps', 'System.Account')}>{count(accounts)}</a>
        </Fact>
      )}
      {issuance && (
        <Fact name="Total issuance">
          <Amount units={issuance} />
        </Fact>
      )}
    </dl>
  );
}

export function Overview(): VNode {
  const { chain, hasDevControls } = useFacts();
  const blocks = useCall('history_v1_blocks', { limit: CHART_BLOCKS }, 'blocks');
  const { run, isBusy, outcome } = useAction();
  const seal = (): Promise<void> => run(async () => void (await client.request('dev_newBlock')));
  const endpoint = SOCKET_URL.replace(/\/$/, '');
  return (
    <>
      <Heading title={chain} detail={<Copyable text={endpoint} what="the node's address" />}>
        {hasDevControls && (
          <button type="button" aria-disabled={isBusy} onClick={seal}>
            Seal a block
          </button>
        )}
      </Heading>
      {outcome}
      <Loaded query={blocks}>
        {({ result: { block, blocks }, ...request }) => (
          <>
            {blocks[0] && <Figures newest={blocks[0]} />}
            <div class="columns">
              <Chart
                title="Transactions per block"
                blocks={blocks}
                measure={({ transactions }) => transactions}
                leastTop={4}
                label={count}
              />
              <Chart
                title="Block fullness"
                blocks={blocks}
                measure={({ fullness }) => fullness}
                leastTop={0.01}
                label={percent}
              />
            </div>
            <div class="columns">
              <Card title="Latest blocks">
                <Table
                  label="Latest blocks"
                  columns={COLUMNS}
                  rows={blocks.slice(0, LISTED_BLOCKS)}
                  keyOf={({ hash }) => hash}
                />
                <Curl of={request} at={block.number} />
              </Card>
              <LatestTransactions blocks={blocks} endpoint={endpoint} />
            </div>
          </>
        )}
      </Loaded>
    </>
  );
}
