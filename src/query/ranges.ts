import { afterPrefix, fromByteString } from '../base/bytes.ts';
import { type Json, toJson } from '../codec/json.ts';
import type { KeyPart } from '../codec/layout.ts';
import { OrderKeyReader } from '../codec/order-key.ts';
import { shapeOf, type Type } from '../codec/type.ts';
import { typeName } from '../codec/type-name.ts';
import type { Interval } from '../collections/intervals.ts';
import type { BTree } from '../store/btree.ts';
import type { Item } from '../store/walk.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { QueryError } from './errors.ts';
import { fillPage, type JsonText, MAX_STEPS, type Page, remainder, resultAt } from './page.ts';
import { decodedJson, hexRenderer, mapRenderer, renderChange, renderEntry } from './render.ts';
import { findMap, readKey, type SelectionInput, select } from './selection.ts';
import type { Source } from './source.ts';

export interface PageInput {
  limit: number;
  cursor?: string;
}

interface At {
  at?: BlockRef;
}

/** An enum's variants are listed, so that a form can offer them. */
function describePart({ name, type, hasher }: KeyPart): Json {
  const shape = shapeOf(type);
  const variants = shape.kind === 'enum' ? [...shape.byName.values()] : undefined;
  const described = (payload: Type | undefined): string | null => (payload ? typeName(payload) : null);
  return {
    name,
    type: typeName(type),
    hasher,
    ...(variants && {
      variants: variants.map((variant) => ({ name: variant.name, type: described(variant.payload) })),
    }),
  };
}

export function maps({ chain }: Source, input: At): JsonText {
  const block = chain.block(input.at);
  const { index } = chain.state(block);
  const described = chain.runtime(block).schema.maps.map((layout) => ({
    name: layout.name,
    keys: layout.keys.map(describePart),
    value: typeName(layout.value),
    count: index.count(layout.interval({})),
  }));
  return resultAt(block, { maps: described });
}

export function get({ chain, ss58Prefix }: Source, input: At & { map: string; key: readonly unknown[] }): JsonText {
  const block = chain.block(input.at);
  const layout = findMap(chain.runtime(block).schema, input.map);
  const parts = readKey(layout, input.key);
  const stored = chain.state(block).index.get(layout.indexKey(parts));
  const value = stored === undefined ? null : decodedJson(layout.value, fromByteString(stored), ss58Prefix);
  return resultAt(block, { exists: stored !== undefined, value, storageKey: layout.storageKey(parts) });
}

export function count({ chain }: Source, input: SelectionInput & At): JsonText {
  const block = chain.block(input.at);
  const { range } = select(chain.runtime(block).schema, input);
  return resultAt(block, { count: chain.state(block).index.count(range) });
}

/** A client that comes back for a second page of this size will want the third. */
const ROWS_OF_A_LONG_SCAN = 1000;

export interface RangeInput extends SelectionInput, At, PageInput {
  reverse?: boolean;
  offset?: number;
  keysOnly?: boolean;
  raw?: boolean;
}

export function range({ chain, ss58Prefix, pageBytes, readAhead }: Source, input: RangeInput): Promise<JsonText> {
  const { reverse = false, limit } = input;
  const paging = new Paging(chain, input.at, input.cursor);
  const { layout, range } = select(chain.runtime(paging.block).schema, input);
  const last = paging.resume('range', range, reverse);
  const decoded = mapRenderer(layout, ss58Prefix);
  const renderer = input.raw ? { ...decoded, value: hexRenderer.value } : decoded;
  const render = (item: Item): string =>
    input.keysOnly ? `{"key":${renderer.key(item.key)}}` : renderEntry(renderer, item);
  const pageAfter = (key: string | undefined): Promise<Page> =>
    chain.reading(paging.block, ({ index }) => {
      // The offset belongs to the first page; later ones are sent the same parameters.
      const items = index.scan(remainder(range, key, reverse), {
        reverse,
        offset: key === undefined ? input.offset : 0,
      });
      return fillPage(items, render, { rows: limit, bytes: pageBytes });
    });
  const requestWith = (cursor: string | undefined): string => [limit, input.raw, input.keysOnly, cursor].join();
  return chain.reading(paging.block, async ({ index }) => {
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

export function distinct(
  { chain, ss58Prefix, pageBytes }: Source,
  input: SelectionInput & At & PageInput,
): Promise<JsonText> {
  const paging = new Paging(chain, input.at, input.cursor);
  const { layout, range, depth, prefixKey } = select(chain.runtime(paging.block).schema, input);
  const type = layout.keys[depth]?.type;
  if (!type) throw new QueryError(`prefix: it names all ${depth} key part(s) of ${layout.name}, so no part follows it`);
  const last = paging.resume('distinct', range, depth);
  return chain.reading(paging.block, async ({ index }) => {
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
  { chain, ss58Prefix, pageBytes }: Source,
  input: SelectionInput & PageInput & { from: BlockRef; to?: BlockRef },
): Promise<JsonText> {
  const paging = new Paging(chain, input.to, input.cursor);
  const from = chain.block(input.from);
  const [oldSchema, schema] = [chain.runtime(from).schema, chain.runtime(paging.block).schema];
  const { layout, range } = select(schema.map(input.map) || !oldSchema.map(input.map) ? schema : oldSchema, input);
  const oldLayout = oldSchema.map(layout.name) ?? layout;
  if (oldLayout.keySignature !== layout.keySignature) {
    throw new QueryError(
      `from: the key types of ${layout.name} changed between blocks ${from.number} and ${paging.block.number}`,
    );
  }
  const last = paging.resume('diff', range, from.hash);
  const [before, after] = [mapRenderer(oldLayout, ss58Prefix), mapRenderer(layout, ss58Prefix)];
  return chain.reading(from, (old) =>
    chain.reading(paging.block, async ({ index }) => {
      const changes = index.comparedWith(old.index, remainder(range, last));
      const page = await fillPage(changes, (change) => renderChange(before, after, change), {
        rows: input.limit,
        bytes: pageBytes,
        steps: MAX_STEPS,
      });
      return resultAt(paging.block, { changes: page.rows, cursor: paging.cursorAfter(page.last) });
    }),
  );
}
