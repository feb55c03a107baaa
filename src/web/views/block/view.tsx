import type { VNode } from 'preact';
import type { DecodedBlock, Extrinsic } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { head } from '../../data/node.ts';
import { useCall, useReloadOn } from '../../data/query.ts';
import { useStore } from '../../data/store.ts';
import { count, counted } from '../../format/text.ts';
import { blockRefOf } from '../../format/typed-text.ts';
import { Age, dateText, Fullness } from '../../parts/chain.tsx';
import { Copyable, Curl } from '../../parts/copy.tsx';
import { Events, EXTRINSIC_COLUMNS } from '../../parts/extrinsics.tsx';
import { IconButton } from '../../parts/icon.tsx';
import { Card, Empty, Fact, Heading } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { type Column, PagedTable } from '../../parts/table.tsx';
import { go, href, offsetIn, type Route } from '../../route.ts';
import { StateChanges } from './state-changes.tsx';

const COLUMNS: readonly Column<Extrinsic>[] = [
  { name: 'Index', class: 'position', cell: ({ index }) => count(index) },
  ...EXTRINSIC_COLUMNS,
];

function Neighbours({ number }: { number: number }): VNode {
  const { hasDevControls, firstBlock } = useFacts();
  const isHead = number >= (useStore(head)?.number ?? 0);
  const open = (to: number) => (): void => go(href('block', to));
  return (
    <>
      {hasDevControls && !isHead && number >= firstBlock && (
        <a class="button" href={href('devnet', '', { block: number })}>
          Go back to here…
        </a>
      )}
      <span class="steps">
        <IconButton icon="previous" label="Previous block" isOff={number <= firstBlock} onClick={open(number - 1)} />
        <IconButton icon="next" label="Next block" isOff={isHead} onClick={open(number + 1)} />
      </span>
    </>
  );
}

function BlockFacts({ decoded }: { decoded: DecodedBlock }): VNode {
  const { block, timestamp, fullness, parentHash, stateRoot, extrinsicsRoot, specVersion } = decoded;
  return (
    <dl class="facts">
      <Fact name="Hash">
        <Copyable text={block.hash} what="the hash" />
      </Fact>
      <Fact name="Time">
        {timestamp ? `${dateText(timestamp)} · ` : ''}
        <Age timestamp={timestamp} />
      </Fact>
      <Fact name="Fullness">
        <Fullness share={fullness} />
      </Fact>
      {block.number > 0 && (
        <Fact name="Parent">
          <a class="mono" href={href('block', parentHash)}>
            {parentHash}
          </a>
        </Fact>
      )}
      <Fact name="State root">
        <code>{stateRoot}</code>
      </Fact>
      <Fact name="Extrinsics root">
        <code>{extrinsicsRoot}</code>
      </Fact>
      <Fact name="Spec version">{specVersion}</Fact>
    </dl>
  );
}

/** A link to a block that is still to come opens it once it is sealed. */
function AwaitBlock({ query }: { query: Parameters<typeof useReloadOn>[0] }): null {
  useReloadOn(query, useStore(head));
  return null;
}

export function BlockView({ subject, query }: Route): VNode {
  const { isPartial } = useFacts();
  const answer = useCall('history_v1_block', { at: blockRefOf(subject) });
  const number = answer.data?.result.block.number;
  const onMove = (offset: number): void => go(href('block', subject, { offset: offset || undefined }));
  return (
    <>
      <Heading title={number === undefined ? 'Block' : `Block #${count(number)}`}>
        {number !== undefined && <Neighbours number={number} />}
      </Heading>
      {answer.error && <AwaitBlock query={answer} />}
      <Loaded query={answer}>
        {({ result, ...request }) => (
          <>
            <Card title="Header">
              <BlockFacts decoded={result} />
              <Curl of={request} />
            </Card>
            {result.events === null && (
              <p class="callout warn">
                {isPartial
                  ? "The node does not hold this block's events, so outcomes and fees are unknown."
                  : "This block's state is pruned, so its outcomes, fees, events and changes are gone."}
              </p>
            )}
            <Card title="Extrinsics" note={counted(result.extrinsics.length, 'extrinsic')}>
              {result.extrinsics.length === 0 ? (
                <Empty title="This block has no extrinsics" />
              ) : (
                <PagedTable
                  label="Extrinsics"
                  columns={COLUMNS}
                  rows={result.extrinsics}
                  keyOf={({ index }) => index}
                  offset={offsetIn(query)}
                  onMove={onMove}
                />
              )}
            </Card>
            {result.events?.[0] && (
              <Card title="Events of the block itself">
                <Events label="Events" events={result.events} />
              </Card>
            )}
            {(result.events || isPartial) && <StateChanges key={result.block.hash} block={result.block} />}
          </>
        )}
      </Loaded>
    </>
  );
}
