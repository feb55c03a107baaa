import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MapInfo, Selection } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { ask, useQuery, useReloadOn } from '../../data/query.ts';
import { parseIndexName } from '../../format/index-name.ts';
import { type KeyPart, partToText } from '../../format/key.ts';
import { count } from '../../format/text.ts';
import { Curl } from '../../parts/copy.tsx';
import { IconButton } from '../../parts/icon.tsx';
import { Card, Empty } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { Value } from '../../parts/value.tsx';
import { href } from '../../route.ts';
import { type MapAddress, partsOf, prefixHref } from './address.ts';

const LISTED = 12;

/** The way back up: the map, then each part of the prefix. */
export function Trail({ map, address }: { map: MapInfo; address: MapAddress }): VNode {
  const { prefix } = address;
  const { keys } = useFacts().types.map(map.name);
  return (
    <nav class="path" aria-label="Prefix">
      <span>
        <a href={href('maps')}>Maps</a>
      </span>
      {map.indexOf && (
        <span>
          <a href={href('maps', map.indexOf)}>{map.indexOf}</a>
        </span>
      )}
      <span>
        <a href={prefixHref(map, address, [])}>
          {map.indexOf ? `by ${parseIndexName(map.name).fields.join(', ')}` : map.name}
        </a>
      </span>
      {partsOf(map, prefix).map((part, index) => (
        <span>
          <a href={prefixHref(map, address, prefix.slice(0, index + 1))}>
            <span class="muted">{map.keys[index]?.name}</span> <Value json={part} type={keys[index]} isStatic />
          </a>
        </span>
      ))}
    </nav>
  );
}

interface DrillProps {
  map: MapInfo;
  address: MapAddress;
  selection: Selection;
  part: KeyPart;
  /** The hash of the block that the table shows. */
  at: string;
}

/** The values of the key part after the prefix, each a link one level down. */
export function Drill({ map, address, selection, part, at }: DrillProps): VNode {
  // Paged by bound and not by cursor, since a cursor would hold a live list at one block.
  const [starts, setStarts] = useState<Selection['gt'][]>([]);
  const type = useFacts().types.map(map.name).keys[address.prefix.length];
  const start = starts.at(-1);
  const params = { ...selection, ...(start && { gt: start, gte: undefined }), limit: LISTED };
  const parts = useQuery(params, (signal) => ask('ordered_v1_distinct', { ...params, at }, signal));
  useReloadOn(parts, at);
  const last = parts.data?.result.cursor && !parts.isLoading ? parts.data.result.parts.at(-1) : undefined;
  const steps = (parts.data?.result.cursor || start) && (
    <span class="steps">
      <IconButton
        icon="previous"
        label="Previous values"
        isOff={!start}
        onClick={() => setStarts(starts.slice(0, -1))}
      />
      <IconButton
        icon="next"
        label="Next values"
        isOff={!last}
        onClick={() => last && setStarts([...starts, [last.part]])}
      />
    </span>
  );
  return (
    <Card title={`By ${part.name}`} note={steps}>
      <Loaded query={parts}>
        {({ result, ...request }) => {
          const most = Math.max(...result.parts.map((each) => each.count));
          return (
            <>
              {result.parts.length === 0 && <Empty title="No values" />}
              <ul class="drill">
                {result.parts.map(({ part: json, count: entries }) => (
                  <li key={JSON.stringify(json)} style={{ '--share': `${(entries / most) * 100}%` }}>
                    <a href={prefixHref(map, address, [...address.prefix, partToText(part.type, json)])}>
                      <span class="brief">
                        <Value json={json} type={type} isStatic />
                      </span>{' '}
                      <span class="muted">{count(entries)}</span>
                    </a>
                  </li>
                ))}
              </ul>
              <Curl of={request} at={result.block.number} />
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
