import { Pacer } from '../base/pacer.ts';
import { type Block, idOf } from '../chain/block.ts';
import { coversOf, coversUpTo } from '../chain/covers.ts';
import { layoutOf } from '../chain/history-maps/indexes.ts';
import { historyLayout, historyNames } from '../chain/history-maps/layouts.ts';
import { definitionsIn, indexLayoutOf, skippedPrefix, under } from '../chain/indexes/definition.ts';
import type { Json } from '../codec/json/json.ts';
import type { KeyPart, MapLayout } from '../codec/keys/layout.ts';
import { shapeOf, type Type } from '../codec/type.ts';
import { typeName } from '../codec/type-name.ts';
import type { Interval } from '../collections/intervals.ts';
import { paced } from '../store/trie/update.ts';
import { holds, storedState } from './access.ts';
import { historyMapsOf } from './history/maps.ts';
import type { BlockRef } from './ordered/cursor.ts';
import { type JsonText, resultAt } from './ordered/page.ts';
import type { Source } from './source.ts';

/** An enum's variants are listed, so that a form can offer them. */
function describePart({ name, type, hasher, opaque }: KeyPart): Json {
  const shape = shapeOf(type);
  const variants = shape.kind === 'enum' ? [...shape.byName.values()] : undefined;
  const described = (payload: Type | undefined): string | null => (payload ? typeName(payload) : null);
  return {
    name,
    type: typeName(type),
    hasher: opaque?.hasher ?? hasher,
    ...(opaque && { preimage: typeName(opaque.preimage) }),
    ...(variants && {
      variants: variants.map((variant) => ({ name: variant.name, type: described(variant.payload) })),
    }),
  };
}

function describeMap(layout: MapLayout, count: number | null): object {
  return { name: layout.name, keys: layout.keys.map(describePart), value: typeName(layout.value), count };
}

/** The maps of history that the head's runtime adds to, and then the indexes on any map of history. */
async function historyMaps(source: Source, block: Block): Promise<JsonText> {
  const { chain } = source;
  const history = historyMapsOf(source);
  const view = history.view(block);
  const pacer = new Pacer();
  const countOf = (range: Interval): Promise<number> => paced(view.counting(range), pacer);
  const listed: object[] = [];
  for (const name of historyNames(chain.runtime(chain.head).schema)) {
    const layout = historyLayout(chain, name);
    if (layout) listed.push(describeMap(layout, await countOf(layout.interval({}))));
    if (pacer.due) await pacer.pause();
  }
  for (const index of history.indexes) {
    const layout = index.phase === 'Ready' && layoutOf(chain.runtimes, index);
    if (!layout) continue;
    const [count, skipped] = [await countOf(layout.interval({})), await countOf(under(skippedPrefix(index.name)))];
    listed.push({ ...describeMap(layout, count), indexOf: layout.map.name, skipped });
  }
  return resultAt(block, { maps: listed });
}

/** Every map, then every index by value. It fetches nothing: a map that is not held has no count. */
export function maps(source: Source, input: { at?: BlockRef; history?: boolean }): JsonText | Promise<JsonText> {
  const block = source.chain.block(input.at);
  if (input.history) return historyMaps(source, block);
  const { index } = storedState(source, block);
  const { schema } = source.chain.runtime(block);
  const describe = (layout: MapLayout, { storagePrefix } = layout): object =>
    describeMap(layout, holds(source, block, storagePrefix) ? index.count(layout.interval({})) : null);
  const indexes = definitionsIn(index).flatMap(({ name, phase }) => {
    const layout = indexLayoutOf(schema, name);
    if (!layout || phase.type !== 'Ready') return [];
    const skipped = index.count(under(skippedPrefix(name)));
    return { ...describe(layout, layout.map), indexOf: layout.map.name, since: phase.value, skipped };
  });
  const listed = [...schema.maps.map((map) => describe(map)), ...indexes];
  return resultAt(block, { maps: listed, ...(schema.problem && { whyNoTypes: schema.problem }) });
}

function isCompared(source: Source, blocks: readonly Block[], { storagePrefix }: MapLayout): boolean {
  return source.coverage?.readsTrie || blocks.every((block) => holds(source, block, storagePrefix));
}

/** The map of each entry that differs between two blocks; `null` for a key of no map, `undefined` for no change. */
function* changedEntries(source: Source, from: Block, to: Block): Generator<string | null | undefined> {
  const [before, after] = [storedState(source, from), storedState(source, to)];
  const [oldSchema, schema] = [source.chain.runtime(from).schema, source.chain.runtime(to).schema];
  if (source.coverage?.readsTrie ?? true) {
    for (const { key } of after.trie.changesSince(before.trie, '0x'))
      yield (schema.mapAt(key) ?? oldSchema.mapAt(key))?.name ?? null;
    return;
  }
  for (const map of schema.maps.filter((each) => isCompared(source, [from, to], each))) {
    for (const change of after.index.comparedWith(before.index, map.interval({})))
      yield change.before === change.after ? undefined : map.name;
  }
}

/**
 * How many entries of each map a block changed, since the stored block before it. `unknownMaps` may have changed too:
 * those that a mirror does not hold, and all maps where the state before the block is not here.
 */
export function changedMaps(source: Source, input: { at?: BlockRef }): Promise<JsonText> | JsonText {
  const { chain } = source;
  const block = chain.block(input.at);
  storedState(source, block);
  const covers = coversUpTo(coversOf(chain), block.number);
  const namesOf = (isUnknown: (map: MapLayout) => boolean): string[] =>
    chain.runtime(block).schema.maps.flatMap((map) => (isUnknown(map) ? [map.name] : []));
  if (block.number === chain.first.number)
    return resultAt(block, { covers, from: null, maps: [], unknownMaps: namesOf(() => block.number > 0) });
  const from = chain.stores(block.number - 1)
    ? chain.ancestor(block, block.number - 1)
    : chain.atOrBefore(block.number - 1);
  storedState(source, from);
  return chain.reading(from, () =>
    chain.reading(block, async () => {
      const counts = new Map<string | null, number>();
      const pacer = new Pacer();
      for (const map of changedEntries(source, from, block)) {
        if (map !== undefined) counts.set(map, (counts.get(map) ?? 0) + 1);
        if (pacer.due) await pacer.pause();
      }
      const changed = Array.from(counts, ([map, count]) => ({ map, count }));
      return resultAt(block, {
        covers,
        from: idOf(from),
        maps: changed.sort((left, right) => (`${left.map}` < `${right.map}` ? -1 : 1)),
        unknownMaps: namesOf((map) => !isCompared(source, [from, block], map)),
      });
    }),
  );
}
