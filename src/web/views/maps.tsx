import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MapInfo } from '../../client/index.ts';
import { useFacts } from '../data/facts.ts';
import { useCall } from '../data/query.ts';
import { count, counted } from '../format/text.ts';
import { looseName } from '../format/typed-text.ts';
import { MapLink } from '../parts/chain.tsx';
import { Curl } from '../parts/copy.tsx';
import { DocsSummary } from '../parts/docs.tsx';
import { Badge, Card, Empty, Heading, VERBATIM } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { href, type Route } from '../route.ts';

function About({ map }: { map: MapInfo }): VNode {
  const { docs } = useFacts().types.map(map.name);
  const keys = map.keys.map(({ name, type }) => (/^key\d+$/.test(name) ? type : `${name}: ${type}`));
  return (
    <>
      <div>{map.indexOf ? <Badge tone="good">index by value</Badge> : <DocsSummary docs={docs} />}</div>
      <code class="muted">
        {keys.length > 0 && `${keys.join(', ')} → `}
        {map.value}
      </code>
    </>
  );
}

function Count({ map }: { map: MapInfo }): VNode {
  const { kind } = useFacts();
  if (map.count === null) return <span class="muted">{kind === 'fork' ? 'not fetched' : 'not held'}</span>;
  return <span class={map.count === 0 ? 'muted' : 'strong'}>{count(map.count)}</span>;
}

const COLUMNS: readonly Column<MapInfo>[] = [
  { name: 'Map', class: 'map-name', cell: ({ name }) => <MapLink name={name} /> },
  { name: 'Holds', class: 'wide about', cell: (map) => <About map={map} /> },
  { name: 'Entries', class: 'number', cell: (map) => <Count map={map} /> },
];

function byPallet(maps: readonly MapInfo[]): [pallet: string, maps: MapInfo[]][] {
  const groups = new Map<string, MapInfo[]>();
  for (const map of maps) {
    const [pallet = ''] = map.name.split('.');
    groups.set(pallet, [...(groups.get(pallet) ?? []), map]);
  }
  return [...groups];
}

function Pallets({ maps, filter, onFilter }: { maps: MapInfo[]; filter: string; onFilter(text: string): void }): VNode {
  const { types } = useFacts();
  // `Assets.` is one pallet, and not also ForeignAssets. Docs are searched only if no name matches.
  const wanted = looseName(filter);
  const tests = [
    ({ name }: MapInfo) => wanted.endsWith('.') && looseName(name).startsWith(wanted),
    ({ name }: MapInfo) => looseName(name).includes(wanted),
    ({ name }: MapInfo) => looseName(types.map(name).docs).includes(wanted),
  ];
  const shown = tests.map((test) => maps.filter(test)).find((found) => found.length > 0) ?? [];
  if (maps.length === 0) return <Empty title="The metadata describes no map" />;
  return (
    <>
      <nav class="chips" aria-label="Pallets">
        {byPallet(maps).map(([pallet]) => {
          const isChosen = filter === `${pallet}.`;
          return (
            <button
              key={pallet}
              type="button"
              aria-pressed={isChosen}
              onClick={() => onFilter(isChosen ? '' : `${pallet}.`)}
            >
              {pallet}
            </button>
          );
        })}
      </nav>
      {shown.length === 0 && <Empty title="No map has such a name" />}
      {byPallet(shown).map(([pallet, own]) => (
        <Card key={pallet} title={pallet} note={<DocsSummary docs={types.palletDocs(pallet)} />}>
          <div class="maps stacked">
            <Table label={`${pallet} maps`} columns={COLUMNS} rows={own} keyOf={({ name }) => name} />
          </div>
        </Card>
      ))}
    </>
  );
}

export function MapsView({ query }: Route): VNode {
  const maps = useCall('ordered_v1_maps', {}, 'blocks');
  const [filter, setFilter] = useState(query.get('q') ?? '');
  const onFilter = (text: string): void => {
    setFilter(text);
    history.replaceState(null, '', href('maps', '', { q: text || undefined }));
  };
  const total = maps.data?.result.maps.filter(({ indexOf }) => !indexOf).length;
  const detail = !!total && `The chain's state is ${counted(total, 'map')}, each in the order of its keys.`;
  return (
    <>
      <Heading title="Maps" detail={detail}>
        <input
          type="search"
          aria-label="Filter maps"
          placeholder="Filter by name or docs"
          value={filter}
          onInput={({ currentTarget }) => onFilter(currentTarget.value)}
          {...VERBATIM}
        />
      </Heading>
      <Loaded query={maps}>
        {({ result, ...request }) => (
          <>
            <Pallets maps={result.maps} filter={filter} onFilter={onFilter} />
            <Curl of={request} at={result.block.number} />
          </>
        )}
      </Loaded>
    </>
  );
}
