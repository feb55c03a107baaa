import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MapInfo } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client } from '../../data/node.ts';
import { useQuery } from '../../data/query.ts';
import { leadingKeyParts } from '../../format/index-name.ts';
import { looseName } from '../../format/typed-text.ts';
import { Docs } from '../../parts/docs.tsx';
import { Heading } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { go, type Route } from '../../route.ts';
import { type MapAddress, mapHref, readAddress, selectionOf } from './address.ts';
import { Changes } from './changes.tsx';
import { Drill, Trail } from './drill.tsx';
import { Entries, usePage } from './entries.tsx';
import { SelectionForm } from './form.tsx';
import { useLive } from './live.ts';

function Results({ map, address }: { map: MapInfo; address: MapAddress }): VNode {
  const { keys } = useFacts().types.map(map.name);
  const selection = selectionOf(map, address);
  const live = useLive(address.live ? selection : undefined);
  const page = usePage(selection, address, live);
  // The values of the last part are the table's own rows.
  const nextPart = map.keys.slice(0, -1)[address.prefix.length];
  const at = page.data?.result.block.hash;
  // An index by a number is for sorting. Its values are seldom shared, so they make no useful list.
  const depth = address.prefix.length;
  const isByNumber = depth >= leadingKeyParts(map.name) && keys[depth]?.kind === 'integer';
  const drill = nextPart && at && !isByNumber && (
    <Drill key={JSON.stringify(selection)} map={map} address={address} selection={selection} part={nextPart} at={at} />
  );
  return (
    <div class="browser">
      {(drill || live) && (
        <div class="side">
          {drill}
          {live && <Changes map={map} selection={selection} live={live} />}
        </div>
      )}
      <Entries map={map} address={address} page={page} live={live} />
    </div>
  );
}

function MapBrowser({ map, address }: { map: MapInfo; address: MapAddress }): VNode {
  const { types, kind } = useFacts();
  // A live chain's map may have millions of entries, so a fork fetches a whole one only when it is asked to.
  const [mayFetchAll, setMayFetchAll] = useState(false);
  const wouldFetchAll = kind === 'fork' && map.count === null && map.keys.length > 0 && address.prefix.length === 0;
  const switchLive = (): void => go(mapHref(map, { ...address, at: undefined, live: !address.live }));
  return (
    <>
      <Heading title={map.indexOf ?? map.name} detail={<Trail map={map} address={address} />}>
        <button type="button" role="switch" aria-checked={address.live ?? false} onClick={switchLive}>
          Live
        </button>
      </Heading>
      <Docs docs={types.map(map.name).docs} />
      <SelectionForm map={map} address={address} />
      {wouldFetchAll && !mayFetchAll ? (
        <p class="callout plain offer">
          <span>This fork has not fetched the map. Fill in {map.keys[0]?.name} to fetch only a part of it.</span>
          <button type="button" onClick={() => setMayFetchAll(true)}>
            Fetch the whole map
          </button>
        </p>
      ) : (
        <Results map={map} address={address} />
      )}
    </>
  );
}

/** Looks at the head first, so that a mistyped block leaves the form in place. */
async function findMap(name: string, at: string | undefined, signal: AbortSignal): Promise<MapInfo> {
  for (const block of new Set([undefined, at])) {
    const { maps } = await client.call('ordered_v1_maps', { at: block }, signal);
    const map = maps.find((each) => looseName(each.name) === looseName(name));
    if (map) return map;
  }
  // The node's refusal names the nearest map.
  await client.call('ordered_v1_count', { map: name, at }, signal);
  throw new Error(`there is no map ${name}`);
}

export function MapView({ subject, query }: Route): VNode {
  const address = readAddress(query);
  const map = useQuery(subject, (signal) => findMap(subject, address.at, signal));
  return (
    <>
      {!map.data && <Heading title={subject} />}
      <Loaded query={map}>{(found) => <MapBrowser map={found} address={address} />}</Loaded>
    </>
  );
}
