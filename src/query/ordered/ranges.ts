import { afterPrefix, fromByteString } from '../../base/bytes.ts';
import { toJson } from '../../codec/json/json.ts';
import { splitIndexName } from '../../codec/keys/index-layout.ts';
import { OrderKeyReader } from '../../codec/keys/order-key.ts';
import type { Type } from '../../codec/type.ts';
import type { Interval } from '../../collections/intervals.ts';
import type { BTree } from '../../store/btree/btree.ts';
import type { Item } from '../../store/walk.ts';
import { differences, readsTrie, storedState, treeOf } from '../access.ts';
import { QueryError } from '../errors.ts';
import { decodedJson, hexRenderer, mapRenderer, renderChange, renderEntry } from '../render.ts';
import { findMapOrIndex, haveSameKeys, layoutCalled, readKey, type SelectionInput, select } from '../selection.ts';
import type { Source } from '../source.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { fillPage, type JsonText, MAX_STEPS, type Page, remainder, resultAt } from './page.ts';

export interface PageInput {
  limit: number;
  cursor?: string;
}

interface At {
  at?: BlockRef;
}

export function get(source: Source, input: At & { map: string; key: readonly unknown[] }): JsonText {
  const block = source.chain.block(input.at);
  const layout = findMapOrIndex(source.chain.runtime(block).schema, input.map);
  const parts = readKey(layout, input.key);
  const storageKey = layout.storageKey(parts);
  const wanted = { layout, storagePrefix: storageKey };
  const stored = readsTrie(source, [block], wanted)
    ? source.chain.state(block).trie.value(storageKey)
    : treeOf(source, block, wanted).get(layout.indexKey(parts));
  const value = stored === undefined ? null : decodedJson(layout.value, fromByteString(stored), source.ss58Prefix);
  return resultAt(block, { exists: stored !== undefined, value, storageKey });
}

export function count(source: Source, input: SelectionInput & At): JsonText {
  const block = source.chain.block(input.at);
  const selected = select(source.chain.runtime(block).schema, input);
  return resultAt(block, { count: treeOf(source, block, selected).count(selected.range) });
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
  const selected = select(chain.runtime(paging.block).schema, input);
  const { layout, range } = selected;
  const last = paging.resume('range', range, reverse);
  const index = treeOf(source, paging.block, selected);
  const decoded = mapRenderer(layout, ss58Prefix);
  const renderer = input.raw ? { ...decoded, value: hexRenderer.value } : decoded;
  const render = (item: Item): string =>
    input.keysOnly ? `{"key":${renderer.key(item.key)}}` : renderEntry(renderer, item);
  const pageAfter = (key: string | undefined): Promise<Page> =>
    chain.reading(paging.block, () => {
      // The offset belongs to the first page; later ones are sent the same parameters.
      const items = index.scan(remainder(range, key, reverse), {
        reverse,
        offset: key === undefined ? input.offset : 0,
      });
      return fillPage(items, render, { rows: limit, bytes: pageBytes });
    });
  const requestWith = (cursor: string | undefined): string => [limit, input.raw, input.keysOnly, cursor].join();
  return chain.reading(paging.block, async () => {
    const page = (await readAhead.take(requestWith(input.cursor))) ?? (await pageAfter(last));
    const cursor = paging.cursorAfter(page.last);
    const isLongScan = last !== undefined && page.count >= ROWS_OF_A_LONG_SCAN;
    if (cursor && isLongScan) readAhead.start(requestWith(cursor), () => pageAfter(page.last));
    return resultAt(paging.block, { entries: page.rows, total: index.count(range), cursor });
  });
}

/** Seeks from each value of a key part to the next, and never visits the entries between. */
function* distinctParts(
  index: BTree,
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
  const selected = select(chain.runtime(paging.block).schema, input);
  const { layout, range, depth, prefixKey } = selected;
  const type = layout.keys[depth]?.type;
  if (!type) throw new QueryError(`prefix: it names all ${depth} key part(s) of ${layout.name}, so no part follows it`);
  const last = paging.resume('distinct', range, depth);
  const index = treeOf(source, paging.block, selected);
  return chain.reading(paging.block, async () => {
    const parts = distinctParts(index, remainder(range, last && afterPrefix(last)), prefixKey.length, type);
    const page = await fillPage(
      parts,
      ({ part, count }) => JSON.stringify({ part: toJson(type, part, ss58Prefix), count }),
      {
        rows: input.limit,
        bytes: pageBytes,
      },
    );
    return resultAt(paging.block, { parts: page.rows, cursor: paging.cursorAfter(page.last) });
  });
}

export function diff(
  source: Source,
  input: SelectionInput & PageInput & { from: BlockRef; to?: BlockRef },
): Promise<JsonText> {
  const { chain, ss58Prefix, pageBytes } = source;
  const paging = new Paging(chain, input.to, input.cursor);
  const from = chain.block(input.from);
  const [oldSchema, schema] = [chain.runtime(from).schema, chain.runtime(paging.block).schema];
  const name = splitIndexName(input.map)?.map ?? input.map;
  const selected = select(schema.map(name) || !oldSchema.map(name) ? schema : oldSchema, input);
  const { layout, range } = selected;
  const oldLayout = layoutCalled(oldSchema, layout.name) ?? layout;
  if (!haveSameKeys(oldLayout, layout)) {
    throw new QueryError(
      `from: the key types of ${layout.name} changed between blocks ${from.number} and ${paging.block.number}`,
    );
  }
  const last = paging.resume('diff', range, from.hash);
  const [before, after] = [mapRenderer(oldLayout, ss58Prefix), mapRenderer(layout, ss58Prefix)];
  for (const block of [from, paging.block]) storedState(source, block);
  return chain.reading(from, () =>
    chain.reading(paging.block, async () => {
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
