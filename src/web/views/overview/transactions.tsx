import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Extrinsic } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client } from '../../data/node.ts';
import { useQuery, useReloadOn } from '../../data/query.ts';
import { count, counted } from '../../format/text.ts';
import { BlockLink } from '../../parts/chain.tsx';
import { Arguments, CallLink, Outcome, Signer } from '../../parts/extrinsics.tsx';
import { Card, Empty } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { href } from '../../route.ts';
import type { BlockSummary } from './chart.tsx';

const LISTED = 8;
/** A block with more is named in one line and not read, since it would be megabytes for a few rows. */
const LARGEST_READ = 200;

interface Line {
  block: BlockSummary;
  extrinsic?: Extrinsic;
}

async function linesOf(block: BlockSummary, signal: AbortSignal): Promise<Line[]> {
  if (block.transactions > LARGEST_READ) return [{ block }];
  const { extrinsics } = await client.call('history_v1_block', { at: block.hash }, signal);
  return extrinsics
    .slice(-Math.min(LISTED, block.transactions))
    .reverse()
    .map((extrinsic) => ({ block, extrinsic }));
}

/** The newest blocks with transactions, as many as fill the list. */
function blocksToList(blocks: readonly BlockSummary[]): BlockSummary[] {
  let lines = 0;
  return blocks.filter(({ transactions }) => {
    if (transactions === 0 || lines >= LISTED) return false;
    lines += transactions > LARGEST_READ ? 1 : transactions;
    return true;
  });
}

function LineItem({ block, extrinsic }: Line): VNode {
  if (!extrinsic) {
    return (
      <li>
        <a href={href('block', block.number)}>{count(block.transactions)} transactions</a>
        <span />
        <span class="muted">in one block</span>
        <BlockLink number={block.number} />
      </li>
    );
  }
  return (
    <li>
      <span>
        <CallLink extrinsic={extrinsic} /> <span class="muted">by</span> <Signer extrinsic={extrinsic} />
      </span>
      <Outcome extrinsic={extrinsic} />
      <span class="brief">
        <Arguments extrinsic={extrinsic} />
      </span>
      <BlockLink number={block.number} />
    </li>
  );
}

export function LatestTransactions({ blocks, endpoint }: { blocks: readonly BlockSummary[]; endpoint: string }): VNode {
  const { kind } = useFacts();
  const read = useRef(new Map<string, Line[]>());
  const needed = blocksToList(blocks);
  const lines = useQuery('transactions', async (signal) => {
    const load = async (block: BlockSummary): Promise<[string, Line[]]> => [
      block.hash,
      read.current.get(block.hash) ?? (await linesOf(block, signal)),
    ];
    read.current = new Map(await Promise.all(needed.map(load)));
    return [...read.current.values()].flat().slice(0, LISTED);
  });
  useReloadOn(lines, needed.map(({ hash }) => hash).join());
  const none = blocks.at(-1)?.number ? `None in the last ${counted(blocks.length, 'block')}` : 'No transactions yet';
  return (
    <Card title="Latest transactions">
      <Loaded query={lines}>
        {(found) =>
          found.length === 0 ? (
            <Empty title={none}>
              {kind !== 'mirror' && (
                <>
                  Point a wallet at <code>{endpoint}</code>. What it sends shows up here.
                </>
              )}
            </Empty>
          ) : (
            <ol class="feed">
              {found.map((line) => (
                <LineItem key={`${line.block.hash} ${line.extrinsic?.index}`} {...line} />
              ))}
            </ol>
          )
        }
      </Loaded>
    </Card>
  );
}
