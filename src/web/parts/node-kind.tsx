import type { VNode } from 'preact';
import type { NodeStatus } from '../../client/index.ts';
import { count, counted, percent } from '../format/text.ts';
import { BlockLink } from './chain.tsx';
import { Badge } from './layout.tsx';

const KINDS = { builtin: 'Built-in runtime', runtime: 'Runtime', fork: 'Fork', mirror: 'Mirror' };

function Task({ label, done, total }: NodeStatus['tasks'][number]): VNode {
  const share = total ? Math.min(1, done / total) : undefined;
  return (
    <span class="task">
      {label.charAt(0).toUpperCase() + label.slice(1)}{' '}
      {share === undefined ? <progress aria-label={label} /> : <progress aria-label={label} value={share} />}{' '}
      {share === undefined ? done > 0 && count(done) : percent(share)}
    </span>
  );
}

function paceOf({ lag = 0, whyNotReady }: NodeStatus): string {
  return whyNotReady ?? (lag === 0 ? 'in step' : `${counted(lag, 'block')} behind`);
}

/** What this node is, and the long work that it has under way. */
export function NodeKind({ status }: { status: NodeStatus }): VNode {
  const { kind, runtime, firstBlock, upstream, tasks } = status;
  return (
    <section class="node-kind" aria-label="Node">
      <span>
        <Badge tone={kind === 'fork' || kind === 'mirror' ? 'warn' : 'good'}>{KINDS[kind]}</Badge>{' '}
        {upstream && `of ${upstream} `}
        {kind === 'fork' && (
          <>
            at block <BlockLink number={firstBlock.number} />
          </>
        )}
        {kind === 'mirror' && `· ${paceOf(status)}`}
      </span>
      <span>
        {kind !== 'builtin' && <strong>{runtime.specName}</strong>} version {runtime.specVersion}
      </span>
      {runtime.whyNoTypes && <span>Nothing is decoded, as {runtime.whyNoTypes}.</span>}
      {tasks.map((task) => (
        <Task key={task.label} {...task} />
      ))}
    </section>
  );
}
