import type { VNode } from 'preact';
import type { Change, Json } from '../../client/index.ts';
import { useFacts } from '../data/facts.ts';
import { differences } from '../format/difference.ts';
import { type ChainType, typeAt } from '../format/types.ts';
import { Badge } from './layout.tsx';
import { Value } from './value.tsx';

const LOOKS = {
  insert: { tone: 'good', word: 'inserted' },
  update: { tone: 'warn', word: 'updated' },
  remove: { tone: 'bad', word: 'removed' },
} as const;

export function ChangeBadge({ type }: Pick<Change, 'type'>): VNode {
  return <Badge tone={LOOKS[type].tone}>{LOOKS[type].word}</Badge>;
}

/** An entry's key, its parts set apart as a path's. */
export function Key({ map, parts, from = 0 }: { map: string; parts: readonly Json[]; from?: number }): VNode {
  const { keys } = useFacts().types.map(map);
  return (
    <span class="path">
      {parts.slice(from).map((part, index) => (
        <span>
          <Value json={part} type={keys[from + index]} />
        </span>
      ))}
    </span>
  );
}

function BeforeAndAfter({ change, type }: { change: Change<Json>; type: ChainType | undefined }): VNode {
  const { previous, value } = change;
  if (change.type !== 'update') return <Value json={change.type === 'insert' ? value : previous} type={type} />;
  return (
    <ul class="differences">
      {differences(previous, value).map(({ path, before, after }) => (
        <li key={path.join()}>
          {path.length > 0 && <span class="name">{path.join('.')} </span>}
          <span class="before">
            <Value json={before} type={typeAt(type, path)} />
          </span>{' '}
          <span role="img" aria-label="became">
            →
          </span>{' '}
          <Value json={after} type={typeAt(type, path)} />
        </li>
      ))}
    </ul>
  );
}

/** One map's changed entries. Of an updated value only the parts that differ are shown. Without a map, all is hex. */
export function ChangeList({ map, changes }: { map: string | null; changes: readonly Change<Json>[] }): VNode {
  const { value } = useFacts().types.map(map ?? '');
  return (
    <ol class="change-list">
      {changes.map((change) => (
        <li key={JSON.stringify(change.key)}>
          <span>
            <ChangeBadge type={change.type} />{' '}
            <Key map={map ?? ''} parts={Array.isArray(change.key) ? change.key : [change.key]} />
          </span>
          <div>
            <BeforeAndAfter change={change} type={value} />
          </div>
        </li>
      ))}
    </ol>
  );
}
