import type { Json, MapInfo, Selection } from '../../../client/index.ts';
import { partFromText } from '../../format/key.ts';
import { href, offsetIn } from '../../route.ts';

const BOUNDS = ['gt', 'gte', 'lt', 'lte'] as const;

export type BoundName = (typeof BOUNDS)[number];

/** What is asked of a map, as its address holds it: key parts are text, under the names that the API gives them. */
export type MapAddress = Partial<Record<BoundName, string[]>> & {
  prefix: string[];
  reverse?: boolean;
  at?: string;
  offset?: number;
  live?: boolean;
};

export function readAddress(query: URLSearchParams): MapAddress {
  const at = query.get('at') || undefined;
  const address: MapAddress = {
    prefix: query.getAll('prefix'),
    reverse: query.get('reverse') === 'true' || undefined,
    at,
    offset: offsetIn(query) || undefined,
    live: (query.get('live') === 'true' && at === undefined) || undefined,
  };
  for (const name of BOUNDS) if (query.has(name)) address[name] = query.getAll(name);
  return address;
}

export function mapHref(map: MapInfo, address: MapAddress): string {
  return href('maps', map.name, address);
}

/** Bounds and the offset belong to one prefix, so they are left behind. */
export function prefixHref(map: MapInfo, { reverse, at, live }: MapAddress, prefix: string[]): string {
  return mapHref(map, { prefix, reverse, at, live });
}

export function partsOf(map: MapInfo, texts: readonly string[], from = 0): Json[] {
  return texts.map((text, index) => partFromText(map.keys[from + index]?.type ?? '', text));
}

export function selectionOf(map: MapInfo, address: MapAddress): Selection {
  const selection: Selection = { map: map.name, prefix: partsOf(map, address.prefix) };
  for (const name of BOUNDS) {
    const texts = address[name];
    if (texts) selection[name] = partsOf(map, texts, address.prefix.length);
  }
  return selection;
}
