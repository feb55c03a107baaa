import { type Block, idOf } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { coversUpTo, nextCovered } from '../../chain/covers.ts';
import { isHistoryName } from '../../chain/history-maps/layouts.ts';
import { splitIndexName } from '../../codec/keys/index-layout.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { orUndefined } from '../../codec/type.ts';
import { partitionPoint } from '../../collections/search.ts';
import { RecordReader, u32BE } from '../../store/record.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { readsTrie, storedState, treeOf } from '../access.ts';
import { QueryError } from '../errors.ts';
import { type BlockRef, Paging } from '../ordered/cursor.ts';
import { fillPage, type JsonText, resultAt } from '../ordered/page.ts';
import type { PageInput } from '../ordered/ranges.ts';
import { mapRenderer } from '../render.ts';
import { findMap, haveSameKeys, readKey } from '../selection.ts';
import type { Source } from '../source.ts';
import { timeOf } from './block-summary.ts';

// One entry's history needs no index. A trie node never changes, and never returns once it is replaced. So if the way
// to a key ends in the same node at two blocks, no block between them has changed that entry:
//
//   block   1   2   3   4   5   6   7
//   node    12  12  12  57  57  80  80     Only blocks 4 and 6 can have a new value, and bisection finds them.
//
// Unlike a comparison of values, this misses no value that came back.

/** The most blocks that one page may find to have replaced the node, but not the value. */
const MAX_IDLE_CHANGES = 20_000;

export interface VersionsInput extends PageInput {
  map: string;
  key: readonly unknown[];
  from?: BlockRef;
  to?: BlockRef;
  reverse?: boolean;
}

/** The farthest block on the way from `start` to `end` that has the same node as `start`. */
function endOfRun(nodeAt: (number: number) => number, start: number, end: number): number {
  const [node, direction, span] = [nodeAt(start), Math.sign(end - start), Math.abs(end - start)];
  const differs = (distance: number): boolean => nodeAt(start + direction * distance) !== node;
  let reach = 1;
  while (reach <= span && !differs(reach)) reach *= 2;
  return start + direction * (partitionPoint((reach >> 1) + 1, Math.min(reach, span + 1), differs) - 1);
}

/** The first block of each run of blocks that have the same node. A later page goes on after the block `last`. */
function* runStarts(
  nodeAt: (number: number) => number,
  { from, to, last, reverse }: { from: number; to: number; last: number | undefined; reverse: boolean },
): Generator<number> {
  if (reverse) {
    for (let start = last ?? to + 1; start > from; yield start) start = endOfRun(nodeAt, start - 1, from);
    return;
  }
  const after = (number: number): number => endOfRun(nodeAt, number, to) + 1;
  for (let start = last === undefined ? from : after(last); start <= to; start = after(start)) yield start;
}

/** The first block from `from` on at which the entry lies under the same storage key as at `to`. */
function firstWithKey(chain: Chain, from: number, to: Block, layout: MapLayout, parts: unknown[]): number {
  for (let old = chain.lastBeforeUpgrade(to); old && old.number >= from; old = chain.lastBeforeUpgrade(old)) {
    const before = chain.runtime(old).schema.map(layout.name) ?? layout;
    if (!haveSameKeys(before, layout) || orUndefined(() => before.storageKey(parts)) !== layout.storageKey(parts))
      return chain.next(old)?.number ?? to.number;
  }
  return from;
}

/** Each value that one entry had. The value that it has at the first block counts as a version of that block. */
export function versions(source: Source, input: VersionsInput): Promise<JsonText> {
  const { chain, ss58Prefix, pageBytes } = source;
  const { reverse = false } = input;
  const paging = new Paging(chain, input.to, input.cursor);
  const to = chain.requireNotReverted(paging.block.hash);
  if (splitIndexName(input.map)) throw new QueryError('map: an index has no history of its own; name its map');
  if (isHistoryName(input.map))
    throw new QueryError('map: an event or call never changes; list them with ordered_v1_range');
  const layout = findMap(chain.runtime(to).schema, input.map);
  const parts = readKey(layout, input.key);
  const key = layout.storageKey(parts);
  const wanted = { layout, storagePrefix: key };
  storedState(source, to);
  if (!readsTrie(source, [to], wanted)) treeOf(source, to, wanted);

  const oldest = nextCovered({ from: chain.first.number, gaps: chain.gaps }, chain.retention.oldest);
  const asked = input.from === undefined ? undefined : chain.requireNotReverted(input.from);
  if (asked && !chain.stores(asked.number)) storedState(source, asked);
  if (asked && asked.number > to.number)
    throw new QueryError(
      `from: block ${asked.number} comes after block ${to.number}; for the newest first, use reverse`,
    );
  // A cursor holds the first block that the pages cover, and the last one that they have looked at.
  const carried = paging.resume('history', key, asked?.number, reverse);
  const numbers = carried === undefined ? undefined : new RecordReader(carried.padStart(8, '\0'));
  const [begun, last] = [numbers?.unsigned(4), numbers?.unsigned(4)];
  const start = asked?.number ?? (reverse ? undefined : begun) ?? Math.min(oldest, to.number);
  const from = firstWithKey(chain, start, to, layout, parts);
  // The block before tells whether the entry was removed at the first.
  const hasBlockBefore = from === start && from > oldest;
  const lowest = chain.atOrBefore(reverse || last === undefined ? (hasBlockBefore ? from - 1 : from) : last);
  storedState(source, lowest);

  // The hold on the lowest block keeps all later states, also those that fall due for pruning meanwhile.
  const trieAt = (number: number): Trie => {
    const { roots, hash } = chain.atOrBefore(number);
    return chain.store.state(roots, hash).trie;
  };
  function* candidates(): Generator<{ key: string; number: number }> {
    for (const number of runStarts((at) => trieAt(at).lastNodeTowards(key), { from, to: to.number, last, reverse })) {
      yield { key: u32BE(from) + u32BE(number), number };
      chain.requireNotReverted(to.hash);
    }
  }
  const render = ({ number }: { number: number }): string | undefined => {
    const value = trieAt(number).value(key);
    const previous = number > lowest.number ? trieAt(number - 1).value(key) : undefined;
    if (value === previous && (number > from || value === undefined)) return undefined;
    const block = chain.block(number);
    const described = chain.runtime(block).schema.map(layout.name) ?? layout;
    const text = value === undefined ? 'null' : mapRenderer(described, ss58Prefix).value(value);
    return `{"block":${JSON.stringify(idOf(block))},"timestamp":${timeOf(chain, block)},"value":${text}}`;
  };
  return chain.reading(lowest, async () => {
    const page = await fillPage(candidates(), render, { rows: input.limit, bytes: pageBytes, steps: MAX_IDLE_CHANGES });
    const covers = coversUpTo({ from, gaps: chain.gaps }, to.number);
    return resultAt(to, { covers, versions: page.rows, cursor: paging.cursorAfter(page.last) });
  });
}
