import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { CallOutcome, Methods } from '../../../client/index.ts';
import type { Answer } from '../../data/query.ts';
import { count, counted } from '../../format/text.ts';
import { Amount, BlockLink, MapName } from '../../parts/chain.tsx';
import { ChangeList } from '../../parts/changes.tsx';
import { Copyable, Curl } from '../../parts/copy.tsx';
import { CallError, Events } from '../../parts/extrinsics.tsx';
import { Card, Empty, Fact } from '../../parts/layout.tsx';

/** A preview, or a call that was sent, with the call as SCALE hex. */
export type Tried = (Answer<'dev_dryRun'> | Answer<'dev_dispatch'>) & { params: { call: string } };

const MAX_CHANGES = 100;

function Changes({ changes }: Pick<Methods['dev_dryRun'][1], 'changes'>): VNode {
  return (
    <Card title="State changes" note={counted(changes.length, 'entry', 'entries')}>
      {changes.length === 0 && <Empty title="It would change nothing" />}
      {[...new Set(changes.map(({ map }) => map))].map((map) => {
        const own = changes.filter((change) => change.map === map);
        return (
          <details class="changed-map" key={map} open>
            <summary>
              {map === null ? 'Outside any map' : <MapName name={map} />} <span class="muted">{count(own.length)}</span>
            </summary>
            <ChangeList map={map} changes={own.slice(0, MAX_CHANGES)} />
            {own.length > MAX_CHANGES && <p class="muted">and {count(own.length - MAX_CHANGES)} more</p>}
          </details>
        );
      })}
    </Card>
  );
}

function Verdict({ tried }: { tried: Tried }): VNode {
  const { error, innerErrors: [inner, ...more] = [] }: CallOutcome = tried.result;
  const where = tried.method === 'dev_dispatch' && <BlockLink number={tried.result.block.number} />;
  if (error) return <CallError error={error}>{where ? <>It failed in block {where}:</> : 'It would fail:'}</CallError>;
  if (inner) {
    const which = more.length > 0 ? `${more.length + 1} calls within it` : 'a call within it';
    return (
      <CallError error={inner}>
        {where ? (
          <>
            It ran in block {where}, but {which} failed
          </>
        ) : (
          `It would run, but ${which} would fail`
        )}
        {more.length > 0 ? '. The first:' : ':'}
      </CallError>
    );
  }
  return (
    <p class="callout good">
      <span>{where ? <>It ran in block {where}.</> : 'It would succeed. Nothing was changed.'}</span>
    </p>
  );
}

export function CallOutcomeView({ tried }: { tried: Tried }): VNode {
  const { events } = tried.result;
  const preview = tried.method === 'dev_dryRun' ? tried.result : undefined;
  // The buttons are at the end of a form that may be several screens long.
  const verdict = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => verdict.current?.scrollIntoView({ block: 'nearest' }), [tried]);
  return (
    <>
      <Card title={preview ? 'Preview' : 'Sent'}>
        <div role="status" class="verdict" ref={verdict}>
          <Verdict tried={tried} />
        </div>
        <dl class="facts">
          {preview?.fee && (
            <Fact name="Fee, if signed">
              <Amount units={preview.fee} />
            </Fact>
          )}
          <Fact name="Call data">
            <Copyable text={tried.params.call} what="the call data" />
          </Fact>
        </dl>
        <Curl of={tried} />
      </Card>
      <Card title="Events" note={counted(events.length, 'event')}>
        {events.length > 0 ? <Events label="Events" events={events} /> : <Empty title="No events" />}
      </Card>
      {preview && <Changes changes={preview.changes} />}
    </>
  );
}
