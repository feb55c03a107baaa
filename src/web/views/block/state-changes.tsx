import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { BlockId } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { useCall } from '../../data/query.ts';
import { count, counted } from '../../format/text.ts';
import { MapName } from '../../parts/chain.tsx';
import { ChangeList } from '../../parts/changes.tsx';
import { Curl } from '../../parts/copy.tsx';
import { IconButton } from '../../parts/icon.tsx';
import { Card, Empty } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';

const LISTED = 25;
const MAX_OPEN_MAPS = 6;

/** Maps with keys that every block changes. With the single values, they are listed last and closed. */
const BOOKKEEPING = /^System\.(?!Account$)|^(ParachainSystem|Babe|AuraExt|CollatorSelection|Mmr)\./;

interface Span {
  from: BlockId;
  to: BlockId;
}

function MapChanges({ map, from, to }: Span & { map: string }): VNode {
  const [cursors, setCursors] = useState<string[]>([]);
  const page = useCall('ordered_v1_diff', { map, from: from.hash, to: to.hash, limit: LISTED, cursor: cursors.at(-1) });
  const next = page.isLoading ? undefined : page.data?.result.cursor;
  return (
    <Loaded query={page}>
      {({ result }) => (
        <>
          <ChangeList map={map} changes={result.changes} />
          {(result.cursor || cursors.length > 0) && (
            <span class="steps">
              <IconButton
                icon="previous"
                label={`Previous changes of ${map}`}
                isOff={cursors.length === 0}
                onClick={() => setCursors(cursors.slice(0, -1))}
              />
              <IconButton
                icon="next"
                label={`Next changes of ${map}`}
                isOff={!next}
                onClick={() => next && setCursors([...cursors, next])}
              />
            </span>
          )}
        </>
      )}
    </Loaded>
  );
}

/** Its entries are read when it is opened. */
function ChangedMap({ map, total, opens, ...span }: Span & { map: string; total: number; opens: boolean }): VNode {
  const [isOpen, setOpen] = useState(opens);
  return (
    <details class="changed-map" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <MapName name={map} /> <span class="muted">{count(total)}</span>
      </summary>
      {isOpen && <MapChanges map={map} {...span} />}
    </details>
  );
}

export function StateChanges({ block }: { block: BlockId }): VNode {
  const { types } = useFacts();
  const changed = useCall('history_v1_changes', { at: block.hash });
  const total = changed.data?.result.maps.reduce((sum, { count }) => sum + count, 0);
  const isNotable = (map: string): boolean => types.map(map).keys.length > 0 && !BOOKKEEPING.test(map);
  return (
    <Card title="State changes" note={total !== undefined && total > 0 && counted(total, 'entry', 'entries')}>
      <Loaded query={changed}>
        {({ result: { from, maps }, ...request }) => {
          if (!from) return <Empty title="This is the first stored block">There is none to compare it with.</Empty>;
          const named = maps.flatMap(({ map, count }) => (map === null ? [] : [{ map, total: count }]));
          const raw = maps.find(({ map }) => map === null)?.count;
          return (
            <>
              {from.number < block.number - 1 && (
                <p class="callout warn">These are the changes since block {count(from.number)}, the last stored one.</p>
              )}
              {maps.length === 0 && <Empty title="No map that this node holds has changed" />}
              {named
                .sort((left, right) => Number(isNotable(right.map)) - Number(isNotable(left.map)))
                .map((each, index) => (
                  <ChangedMap
                    key={each.map}
                    {...each}
                    from={from}
                    to={block}
                    opens={isNotable(each.map) && index < MAX_OPEN_MAPS}
                  />
                ))}
              {raw && <p class="changed-map muted">{counted(raw, 'key')} outside any map, such as the code</p>}
              <Curl of={request} />
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
