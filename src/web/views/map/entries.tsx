import type { VNode } from 'preact';
import { type MapInfo, RpcError, type Selection } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { head } from '../../data/node.ts';
import { type Answer, ask, type Query, useQuery, useReloadOn } from '../../data/query.ts';
import { useStore } from '../../data/store.ts';
import { count, counted } from '../../format/text.ts';
import { BlockLink } from '../../parts/chain.tsx';
import { Curl } from '../../parts/copy.tsx';
import { Card, Empty } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { PAGE_ROWS, Pager, Table } from '../../parts/table.tsx';
import { Value } from '../../parts/value.tsx';
import { go } from '../../route.ts';
import { type MapAddress, mapHref } from './address.ts';
import { MarkBadge } from './changes.tsx';
import { columnsOf } from './columns.tsx';
import { idOf, type Live } from './live.ts';
import { type Row, rowsOf } from './rows.ts';
import { useSorting } from './sorting.tsx';

const STATE_PRUNED = 7002;

export type Page = Answer<'ordered_v1_range'>;

/** A live page is read at the block that the watch has reached, so that rows and marks agree. */
export function usePage(selection: Selection, { reverse, offset, at }: MapAddress, live?: Live): Query<Page> {
  const params = { ...selection, reverse, offset, limit: PAGE_ROWS, at };
  const page = useQuery([params, live !== undefined], async (signal) => {
    try {
      return await ask('ordered_v1_range', { ...params, at: live?.block?.hash ?? at }, signal);
    } catch (error) {
      const isOutrun = live?.block && error instanceof RpcError && error.code === STATE_PRUNED;
      if (!isOutrun) throw error;
      return ask('ordered_v1_range', params, signal);
    }
  });
  useReloadOn(page, live?.revision);
  return page;
}

function Freshness({ page, isPinned, reload }: { page: Page; isPinned: boolean; reload(): void }): VNode {
  const { total, block } = page.result;
  const newest = useStore(head);
  return (
    <>
      <span>
        {counted(total, 'entry', 'entries')} at block <BlockLink number={block.number} />
      </span>
      {!isPinned && newest && newest.number > block.number && (
        <button type="button" class="small" onClick={reload}>
          Refresh
        </button>
      )}
    </>
  );
}

function NoRows({ map, page: { params, result } }: { map: MapInfo; page: Page }): VNode {
  if (result.total > 0) return <Empty title={`There is no row ${count((params.offset ?? 0) + 1)}`} />;
  const isNarrowed = [params.prefix, params.gt, params.gte, params.lt, params.lte].some((parts) => parts?.length);
  if (isNarrowed) return <Empty title="Nothing in this selection">Try a shorter prefix or wider bounds.</Empty>;
  return <Empty title={map.keys.length > 0 ? 'This map is empty' : 'No value is stored'} />;
}

function SingleValue({ map, row: { value, mark } }: { map: MapInfo; row: Row }): VNode {
  return (
    <div class="tree">
      {mark && <MarkBadge mark={mark} />} <Value json={value} type={useFacts().types.map(map.name).value} />
    </div>
  );
}

interface EntriesProps {
  map: MapInfo;
  address: MapAddress;
  page: Query<Page>;
  live: Live | undefined;
}

export function Entries({ map, address, page, live }: EntriesProps): VNode {
  const isPinned = live !== undefined || address.at !== undefined;
  const types = useFacts().types.map(map.name);
  const sorting = useSorting(map, address);
  const onMove = (offset: number): void => go(mapHref(map, { ...address, offset: offset || undefined }));
  return (
    <Card title="Entries" note={page.data && <Freshness page={page.data} isPinned={isPinned} reload={page.reload} />}>
      {sorting.notice}
      <Loaded query={page}>
        {(shown) => {
          // Until another selection's page has come, the one that is still up must not get its marks.
          const rows = rowsOf(map, shown, page.isLoading ? undefined : live);
          return (
            <div class="entries stacked">
              <Pager offset={address.offset ?? 0} total={shown.result.total} onMove={onMove} />
              {rows.length === 0 && <NoRows map={map} page={shown} />}
              {rows[0] && map.keys.length === 0 && <SingleValue map={map} row={rows[0]} />}
              {rows[0] && map.keys.length > 0 && (
                <Table
                  label="Entries"
                  columns={columnsOf({ map, types, rows, sorting, isLive: live !== undefined })}
                  rows={rows}
                  keyOf={({ key }) => idOf(key)}
                  classOf={({ mark }) => mark?.type}
                />
              )}
              <Curl of={shown} at={shown.result.block.number} />
            </div>
          );
        }}
      </Loaded>
    </Card>
  );
}
