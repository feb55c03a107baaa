import { afterPrefix } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import { historyMapOf, isHistoryName } from '../../chain/history-maps/layouts.ts';
import { toJson } from '../../codec/json/json.ts';
import { splitIndexName } from '../../codec/keys/index-layout.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { OrderKeyReader } from '../../codec/keys/order-key.ts';
import type { Type } from '../../codec/type.ts';
import type { Interval } from '../../collections/intervals.ts';
import type { Item } from '../../store/walk.ts';
import { countIn, differences, holding, readsTrie, storedState, type Tree, treeOf, unindexed } from '../access.ts';
import { QueryError } from '../errors.ts';
import { mapRenderer, renderChange, renderEntry } from '../render.ts';
import {
  catalogAt,
  findMapOrIndex,
  haveSameKeys,
  layoutCalled,
  readKey,
  type Selected,
  type SelectionInput,
  select,
} from '../selection.ts';
import type { Source } from '../source.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { fillPage, JsonText, MAX_STEPS, type Page, remainder, resultAt } from './page.ts';

export interface PageInput {
  limit: number;
  cursor?: string;
}

interface At {
  at?: BlockRef;
}

export function get(source: Source, input: At & { map: string; key: readonly unknown[] }): JsonText {
  const block = source.chain.block(input.at);
  const layout = findMapOrIndex(catalogAt(source.chain, block), input.map);
  const parts = readKey(layout, input.key);
  const storageKey = layout.storageKey(parts);
  const wanted = { layout, storagePrefix: storageKey };
  const stored = readsTrie(source, [block], wanted)
    ? source.chain.state(block).trie.value(storageKey)
    : treeOf(source, block, wanted).get(layout.indexKey(parts));
  const value = stored === undefined ? null : new JsonText(mapRenderer(layout, source.ss58Prefix).value(stored));
  return resultAt(block, { exists: stored !== undefined, value, storageKey: historyMapOf(layout) ? null : storageKey });
}

export function count(source: Source, input: SelectionInput & At): JsonText | Promise<JsonText> {
  const block = source.chain.block(input.at);
  const selected = select(catalogAt(source.chain, block), input);
  const tree = treeOf(source, block, selected);
  const leftOut = unindexed(tree, selected);
  const answer = (count: number): JsonText => resultAt(block, { count, ...leftOut });
  const counted = countIn(tree, selected.range);
  return typeof counted === 'number' ? answer(counted) : counted.then(answer);
}

/** A client that comes back for a second page of this size will want the third. */
const ROWS_OF_A_LONG_SCAN = 1000;

export interface RangeInput extends SelectionInput, At, PageInput {
  reverse?: boolean;
  offset?: number;
  keysOnly?: boolean;
  raw?: boolean;
}

export function range(source: Source, input: RangeInput): Promise<JsonText> {
  const { chain, ss58Prefix, pageBytes, readAhead } = source;
  const { reverse = false, limit } = input;
  const paging = new Paging(chain, input.at, input.cursor);
  const selected = select(catalogAt(chain, paging.block), input);
  const { layout, range } = selected;
  const last = paging.resume('range', range, reverse);
  const index = treeOf(source, paging.block, selected);
  const renderer = mapRenderer(layout, ss58Prefix, input.raw);
  const render = (item: Item): string =>
    input.keysOnly ? `{"key":${renderer.key(item.key)}}` : renderEntry(renderer, item);
  const pageAfter = (key: string | undefined): Promise<Page> =>
    holding(source, paging.block, [selected], () => {
      // The offset belongs to the first page; later ones are sent the same parameters.
      const items = index.scan(remainder(range, key, reverse), {
        reverse,
        offset: key === undefined ? input.offset : 0,
      });
      return fillPage(items, render, { rows: limit, bytes: pageBytes });
    });
  const requestWith = (cursor: string | undefined): string => [limit, input.raw, input.keysOnly, cursor].join();
  return holding(source, paging.block, [selected], async () => {
    const page = (await readAhead.take(requestWith(input.cursor))) ?? (await pageAfter(last));
    const cursor = paging.cursorAfter(page.last);
    const isLongScan = last !== undefined && page.count >= ROWS_OF_A_LONG_SCAN;
    if (cursor && isLongScan) readAhead.start(requestWith(cursor), () => pageAfter(page.last));
    return resultAt(paging.block, {
      entries: page.rows,
      ...unindexed(index, selected),
      total: await countIn(index, range),
      cursor,
    });
  });
}

/** Seeks from each value of a key part to the next, and never visits the entries between. */
function* distinctParts(
  index: Tree,
  { low, high }: Interval,
  prefixLength: number,
  type: Type,
): Generator<{ key: string; part: unknown; count: number }> {
  for (let from = low; ; ) {
    const first: Item | undefined = index.scan({ low: from, high }).next().value;
    if (!first) return;
    const reader = new OrderKeyReader(first.key, prefixLength);
    const part = reader.read(type);
    const key = first.key.slice(0, reader.position);
    from = afterPrefix(key);
    yield { key, part, count: index.count({ low: first.key, high: from < high ? from : high }) };
  }
}

export function distinct(source: Source, input: SelectionInput & At & PageInput): Promise<JsonText> {
  const { chain, ss58Prefix, pageBytes } = source;
  const paging = new Paging(chain, input.at, input.cursor);
  const selected = select(catalogAt(chain, paging.block), input);
  const { layout, range, depth, prefixKey } = selected;
  const type = layout.keys[depth]?.type;
  if (!type) throw new QueryError(`prefix: it names all ${depth} key part(s) of ${layout.name}, so no part follows it`);
  const last = paging.resume('distinct', range, depth);
  const index = treeOf(source, paging.block, selected);
  return holding(source, paging.block, [selected], async () => {
    const parts = distinctParts(index, remainder(range, last && afterPrefix(last)), prefixKey.length, type);
    const page = await fillPage(
      parts,
      ({ part, count }) => JSON.stringify({ part: toJson(type, part, ss58Prefix), count }),
      {
        rows: input.limit,
        bytes: pageBytes,
      },
    );
    return resultAt(paging.block, {
      parts: page.rows,
      ...unindexed(index, selected),
      cursor: paging.cursorAfter(page.last),
    });
  });
}

/** An upgrade between two blocks may add or remove a map of state, or change its values. */
function selectAcross(
  source: Source,
  from: Block,
  to: Block,
  input: SelectionInput,
): { selected: Selected; oldLayout: MapLayout } {
  const { chain } = source;
  if (isHistoryName(input.map)) {
    const selected = select(catalogAt(chain, to), input);
    return { selected, oldLayout: selected.layout };
  }
  const [oldSchema, schema] = [chain.runtime(from).schema, chain.runtime(to).schema];
  const name = splitIndexName(input.map)?.map ?? input.map;
  const selected = select(catalogAt(chain, schema.map(name) || !oldSchema.map(name) ? to : from), input);
  const { layout } = selected;
  const oldLayout = layoutCalled(oldSchema, layout.name) ?? layout;
  if (!haveSameKeys(oldLayout, layout))
    throw new QueryError(
      `from: the key types of ${layout.name} changed between blocks ${from.number} and ${to.number}`,
    );
  for (const block of [from, to]) storedState(source, block);
  return { selected, oldLayout };
}

export function diff(
  source: Source,
  input: SelectionInput & PageInput & { from: BlockRef; to?: BlockRef },
): Promise<JsonText> {
  const { chain, ss58Prefix, pageBytes } = source;
  const paging = new Paging(chain, input.to, input.cursor);
  const from = chain.block(input.from);
  const { selected, oldLayout } = selectAcross(source, from, paging.block, input);
  const { layout, range } = selected;
  const last = paging.resume('diff', range, from.hash);
  const [before, after] = [mapRenderer(oldLayout, ss58Prefix), mapRenderer(layout, ss58Prefix)];
  return holding(source, from, [selected], () =>
    holding(source, paging.block, [selected], async () => {
      const changes = await differences(source, from, paging.block, selected, remainder(range, last));
      const page = await fillPage(changes, (change) => renderChange(before, after, change), {
        rows: input.limit,
        bytes: pageBytes,
        steps: MAX_STEPS,
      });
      return resultAt(paging.block, { changes: page.rows, cursor: paging.cursorAfter(page.last) });
    }),
  );
}
