import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MapInfo } from '../../../client/index.ts';
import { client } from '../../data/node.ts';
import { indexName, leadingKeyParts, parseIndexName } from '../../format/index-name.ts';
import { useAction } from '../../parts/action.tsx';
import { IndexOffer } from '../../parts/index-offer.tsx';
import type { Column } from '../../parts/table.tsx';
import { go, href } from '../../route.ts';
import { type MapAddress, mapHref } from './address.ts';

// To sort by a value's column is to go to the index by that field, with the same prefix. In `Assets.Account` under the
// prefix 7, a click on `balance` leads to `Assets.Account:key.0,balance` under the prefix 7.

type Sort = Column<unknown>['sort'];

export interface Sorting {
  /** Numbers begin with the largest. */
  byField(field: string, isNumber: boolean): Sort;
  byKeyPart(position: number): Sort;
  /** The offer to make an index that is missing. */
  notice: VNode;
}

export function useSorting(map: MapInfo, address: MapAddress): Sorting {
  const [missing, setMissing] = useState<{ from: string; name: string; field: string; to: string }>();
  const { run, outcome } = useAction();
  const { map: base, fields } = parseIndexName(map.name);
  const { reverse, at, live } = address;
  const here = mapHref(map, address);
  const prefix = address.prefix.slice(0, leadingKeyParts(map.name));
  // The rows are in the order of the key part that follows the prefix.
  const sorted = address.prefix.length;
  const turn: Sort = {
    order: reverse ? 'descending' : 'ascending',
    onClick: () => go(mapHref(map, { ...address, reverse: !reverse, offset: undefined })),
  };

  const sortBy = (field: string, isNumber: boolean): Promise<void> =>
    run(async () => {
      const name = indexName(base, prefix.length, field);
      const { maps } = await client.call('ordered_v1_maps', {});
      // An index with further fields sorts by this one just as well.
      const found = maps.find((each) => `${each.name},`.startsWith(`${name},`));
      const to = href('maps', found?.name ?? name, { prefix, reverse: isNumber, at: found && at, live });
      return found ? void go(to) : void setMissing({ from: here, name, field, to });
    });

  return {
    byField(field, isNumber) {
      if (fields[sorted] === field) return turn;
      const hasOneRow = fields.length === 0 && sorted === map.keys.length;
      return hasOneRow ? undefined : { onClick: () => void sortBy(field, isNumber) };
    },
    byKeyPart(position) {
      if (position === sorted) return turn;
      // The first of the map's own key parts that the index leaves over leads back to the map.
      const isNextOfMap =
        fields.length > 0 && position === fields.length && prefix.length === leadingKeyParts(map.name);
      return isNextOfMap ? { onClick: () => go(href('maps', base, { prefix, at, live })) } : undefined;
    },
    notice: (
      <>
        {missing?.from === here && (
          <IndexOffer
            key={missing.name}
            name={missing.name}
            purpose={`Sorting by ${missing.field}`}
            onCreated={() => location.hash.startsWith(href('maps')) && go(missing.to)}
          />
        )}
        {outcome}
      </>
    ),
  };
}
