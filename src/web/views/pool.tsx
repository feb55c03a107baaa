import type { VNode } from 'preact';
import type { Methods, PoolItem } from '../../client/index.ts';
import { useCall } from '../data/query.ts';
import { count } from '../format/text.ts';
import { AccountLink, Amount, CallName, Unknown } from '../parts/chain.tsx';
import { Curl } from '../parts/copy.tsx';
import { Badge, Card, Empty, Heading } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, PagedTable } from '../parts/table.tsx';
import { go, href, offsetIn, type Route } from '../route.ts';
import { Explainer } from './explainer.tsx';

interface Row {
  item: PoolItem;
  /** In the order of inclusion, from 1. One that is not ready has none. */
  position?: number;
  reason: string;
}

function rowsOf({ ready, future }: Methods['pool_v1_content'][1]): Row[] {
  const signers = new Set<string | undefined>();
  const readyRows = ready.map((item, index) => {
    const follows = signers.has(item.signer);
    signers.add(item.signer);
    const reason = follows && item.nonce ? `Follows the signer's nonce ${item.nonce - 1}` : 'Waits only for a block';
    return { item, position: index + 1, reason };
  });
  const futureRows = future.map((item) => ({
    item,
    reason:
      item.missingNonce === undefined
        ? 'It depends on another transaction'
        : `The signer's nonce ${item.missingNonce} is missing`,
  }));
  return [...readyRows, ...futureRows];
}

const COLUMNS: readonly Column<Row>[] = [
  { name: 'Order', class: 'position', cell: ({ position }) => (position ? count(position) : '–') },
  {
    name: 'Call',
    class: 'fluid',
    cell({ item: { hash, call = 'Unknown.Unknown' } }) {
      const [pallet = '', name = ''] = call.split('.');
      return (
        <a href={href('extrinsic', hash)}>
          <CallName pallet={pallet} name={name} />
        </a>
      );
    },
  },
  {
    name: 'Signer',
    cell: ({ item }) => (item.signer ? <AccountLink address={item.signer} /> : <Unknown why="unsigned" />),
  },
  { name: 'Nonce', class: 'number extra', cell: ({ item }) => item.nonce },
  { name: 'Tip', class: 'number extra', cell: ({ item }) => item.tip && <Amount units={item.tip} /> },
  { name: 'Priority', class: 'number extra', cell: ({ item }) => BigInt(item.priority).toLocaleString('en-US') },
  {
    name: 'State',
    class: 'wide',
    cell: ({ position, reason }) => (
      <>
        <Badge tone={position ? 'good' : 'warn'}>{position ? 'Ready' : 'Waiting'}</Badge>{' '}
        <span class="muted">{reason}</span>
      </>
    ),
  },
];

export function PoolView({ query }: Route): VNode {
  const content = useCall('pool_v1_content', {}, 'poll');
  const extrinsic = query.get('explain') ?? undefined;
  const { ready, future } = content.data?.result ?? {};
  const note = ready && future && `${count(ready.length)} ready · ${count(future.length)} waiting`;
  const onMove = (offset: number): void => go(href('pool', '', { offset: offset || undefined, explain: extrinsic }));
  return (
    <>
      <Heading
        title="Pool"
        detail="Transactions that are in no block yet, in the order in which blocks will take them."
      />
      <Explainer extrinsic={extrinsic} />
      <Card title="Transactions" note={note}>
        <Loaded query={content}>
          {({ result, ...request }) => (
            <div class="stacked">
              {result.ready.length + result.future.length === 0 ? (
                <Empty title="The pool is empty">Nothing is waiting for a block.</Empty>
              ) : (
                <PagedTable
                  label="Transactions"
                  columns={COLUMNS}
                  rows={rowsOf(result)}
                  keyOf={({ item }) => item.hash}
                  offset={offsetIn(query)}
                  onMove={onMove}
                />
              )}
              <Curl of={request} />
            </div>
          )}
        </Loaded>
      </Card>
    </>
  );
}
