import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { AtBlock, Extrinsic } from '../../client/index.ts';
import { useCall } from '../data/query.ts';
import { count, counted } from '../format/text.ts';
import { Amount, BlockLink, CallName } from '../parts/chain.tsx';
import { Copyable, Curl } from '../parts/copy.tsx';
import { Arguments, CallError, Events, Fee, Outcome, Signer } from '../parts/extrinsics.tsx';
import { Card, Empty, Fact, Heading } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { href, type Route } from '../route.ts';

/** `suffix` tells the inclusions apart where a hash has several. */
function Inclusion({ extrinsic, suffix }: { extrinsic: Extrinsic & AtBlock; suffix: string }): VNode {
  const { block, index, call, error, nonce, tip, events } = extrinsic;
  return (
    <>
      {error && <CallError error={error} />}
      <div class="columns">
        <Card title={`Call${suffix}`} note={<CallName pallet={call.pallet} name={call.name} />}>
          <div class="tree">
            {Object.keys(call.args).length > 0 ? <Arguments extrinsic={extrinsic} /> : 'It takes no arguments.'}
          </div>
        </Card>
        <Card title={`Inclusion${suffix}`} note={<Outcome extrinsic={extrinsic} />}>
          <dl class="facts">
            <Fact name="Block">
              <BlockLink number={block.number} /> <span class="muted">at index {count(index)}</span>
            </Fact>
            <Fact name="Signer">
              <Signer extrinsic={extrinsic} /> {nonce !== null && <span class="muted">with nonce {nonce}</span>}
            </Fact>
            <Fact name="Fee, with tip">
              <Fee extrinsic={extrinsic} />
            </Fact>
            {tip !== null && (
              <Fact name="Tip">
                <Amount units={tip} />
              </Fact>
            )}
          </dl>
        </Card>
      </div>
      <Card title={`Events${suffix}`} note={events && counted(events.length, 'event')}>
        {events ? (
          <Events label={`Events${suffix}`} events={events} />
        ) : (
          <Empty title="The events are unknown">The state of this block is pruned, or the node never held it.</Empty>
        )}
      </Card>
    </>
  );
}

export function ExtrinsicView({ subject }: Route): VNode {
  const [isSettled, setSettled] = useState(false);
  const answer = useCall('history_v1_extrinsic', { hash: subject }, isSettled ? undefined : 'poll');
  useEffect(() => setSettled(Boolean(answer.data?.result.included[0] && !answer.data.result.pending)), [answer.data]);
  return (
    <>
      <Heading title="Extrinsic" detail={<Copyable text={subject} what="the hash" />} />
      <Loaded query={answer}>
        {({ result: { pending, included }, ...request }) => (
          <>
            {pending && (
              <p class="callout warn">
                <span>
                  <strong>Pending.</strong> It is in the <a href={href('pool')}>pool</a>, and shows here once a block
                  includes it.
                </span>
              </p>
            )}
            {!pending && included.length === 0 && (
              <Empty title="No such extrinsic">It is in no block, and not in the pool.</Empty>
            )}
            {included.map((extrinsic) => (
              <Inclusion
                key={`${extrinsic.block.hash} ${extrinsic.index}`}
                extrinsic={extrinsic}
                suffix={included.length > 1 ? ` in block ${count(extrinsic.block.number)}` : ''}
              />
            ))}
            <Curl of={request} />
          </>
        )}
      </Loaded>
    </>
  );
}
