import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MapInfo } from '../../client/index.ts';
import { useCall } from '../data/query.ts';
import { count, counted } from '../format/text.ts';
import { CallName } from '../parts/chain.tsx';
import { Curl } from '../parts/copy.tsx';
import { Card, Empty, Heading, VERBATIM } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { href, type Route } from '../route.ts';

/** Names match as they do in the API: whatever their letter case and underscores. */
export function looseName(name: string): string {
  return name.replace(/[_\s]/g, '').toLowerCase();
}

export function MapLink({ name, prefix }: { name: string; prefix?: string[] }): VNode {
  const [pallet = '', item = ''] = name.split('.');
  return (
    <a href={href('maps', name, { prefix })}>
      <CallName pallet={pallet} name={item} />
    </a>
  );
}

function Keys({ keys }: Pick<MapInfo, 'keys'>): VNode {
  if (keys.length === 0) return <span class="muted">single value</span>;
  return (
    <span class="fields">
      {keys.map(({ name, type }) => (
        <span class="pair" key={name}>
          {name} <code class="muted">{type}</code>&nbsp;
        </span>
      ))}
    </span>
  );
}

const COLUMNS: readonly Column<MapInfo>[] = [
  { name: 'Map', class: 'fluid', cell: ({ name }) => <MapLink name={name} /> },
  { name: 'Key', class: 'wide extra', cell: ({ keys }) => <Keys keys={keys} /> },
  { name: 'Value', class: 'extra', cell: ({ value }) => <code class="muted">{value}</code> },
  {
    name: 'Entries',
    class: 'number',
    cell: (map) => <span class={map.count === 0 ? 'muted' : 'strong'}>{count(map.count)}</span>,
  },
];

export function MapsView({ query }: Route): VNode {
  const maps = useCall('ordered_v1_maps', {}, 'blocks');
  const [filter, setFilter] = useState(query.get('q') ?? '');
  const onFilter = (text: string): void => {
    setFilter(text);
    history.replaceState(null, '', href('maps', '', { q: text || undefined }));
  };
  return (
    <>
      <Heading title="Maps" detail="All of the chain's state. Each map can be read in the order of its keys.">
        <input
          type="search"
          aria-label="Filter maps"
          placeholder="Filter by name"
          value={filter}
          onInput={({ currentTarget }) => onFilter(currentTarget.value)}
          {...VERBATIM}
        />
      </Heading>
      <Loaded query={maps}>
        {({ result, ...request }) => {
          const shown = result.maps.filter(({ name }) => looseName(name).includes(looseName(filter)));
          const entries = shown.reduce((sum, map) => sum + map.count, 0);
          return (
            <Card title={counted(shown.length, 'map')} note={counted(entries, 'entry', 'entries')}>
              {shown.length === 0 ? (
                <Empty title="No map has such a name" />
              ) : (
                <Table label="Maps" columns={COLUMNS} rows={shown} keyOf={({ name }) => name} />
              )}
              <Curl of={request} at={result.block.number} />
            </Card>
          );
        }}
      </Loaded>
    </>
  );
}
