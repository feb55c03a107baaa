import type { Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { WaitError } from '../base/wait.ts';
import type { Block } from '../chain/block.ts';
import { StatePrunedError } from '../chain/errors.ts';
import { historyMapOf } from '../chain/history-maps/layouts.ts';
import { HistoryView } from '../chain/history-maps/view.ts';
import { indexLayoutOf, phaseOf, skippedPrefix, under } from '../chain/indexes/definition.ts';
import { ItemsView, itemChanges } from '../chain/indexes/items-view.ts';
import { IndexLayout } from '../codec/keys/index-layout.ts';
import type { MapLayout } from '../codec/keys/layout.ts';
import type { Interval } from '../collections/intervals.ts';
import type { BTree } from '../store/btree/btree.ts';
import type { State } from '../store/store.ts';
import { byKey, paced } from '../store/trie/update.ts';
import type { Difference } from '../store/walk.ts';
import { QueryError } from './errors.ts';
import { historyMapsOf } from './history/maps.ts';
import type { Source } from './source.ts';

// Every ordered read gets its tree here, so that what a node does not hold is never read as empty: a block that it does
// not store, a map that a fork or mirror has not fetched, or an index by value that the block does not have.

/** A query waits this long for an index that is being built. */
const BUILD_WAIT_MS = 5000;
const MAX_CHANGES_SORTED = 1_000_000;

export type Tree = BTree | HistoryView | ItemsView;

/** The entries of a map or an index under a prefix of storage keys. */
export interface Wanted {
  readonly layout: MapLayout;
  readonly storagePrefix: Hex;
}

/** The state of a block whose index is on this node. Good until the next `await`, as `Chain.state`. */
export function storedState({ chain }: Source, block: Block): State {
  if (!chain.stores(block.number)) {
    const place = block.number < chain.first.number ? `before its first, block ${chain.first.number}` : 'in a gap';
    throw new QueryError(`this node has no ordered state of block ${block.number}, which lies ${place}`);
  }
  const { retention } = chain;
  if (block.number < retention.oldest && !retention.isHeld(block))
    throw new StatePrunedError(block.number, retention.oldest);
  return chain.state(block);
}

export function holds({ coverage }: Source, block: Block, storagePrefix: Hex): boolean {
  return coverage?.holds(block, storagePrefix) ?? true;
}

export function hasIndex(source: Source, block: Block, name: string): boolean {
  return phaseOf(storedState(source, block).index, name)?.type === 'Ready';
}

function missingIndex(source: Source, block: Block, name: string): Error {
  const { chain } = source;
  const atHead = (): ReturnType<typeof phaseOf> => phaseOf(chain.state(chain.head).index, name);
  const phase = atHead();
  if (phase?.type === 'Ready')
    return new QueryError(
      `block ${block.number} does not have the index ${name}; the first that has it is block ${phase.value}`,
    );
  return unreadyIndex(source, name, () => atHead()?.type === 'Ready');
}

function unreadyIndex({ indexes }: Source, name: string, isReady: () => boolean): Error {
  if (indexes?.progress(name) === undefined) {
    const reason = indexes?.whyDropped(name);
    const advice = reason ? `it was dropped: ${reason}` : 'make it with dev_createIndex or --index';
    return new QueryError(`map: there is no index ${name}; ${advice}`);
  }
  return new WaitError(`the index ${name} is being built`, async () => {
    await indexes.built(name, AbortSignal.timeout(BUILD_WAIT_MS));
    if (!isReady()) throw new QueryError(`the index ${name} is being built: ${indexes.progress(name)} done`);
  });
}

/** Throws for an index on a map of history, unless it is built. It then holds for every block. */
export function requireHistoryIndex(source: Source, layout: MapLayout): void {
  const isReady = (): boolean => historyMapsOf(source).index(layout.name)?.phase === 'Ready';
  if (layout instanceof IndexLayout && !isReady()) throw unreadyIndex(source, layout.name, isReady);
}

function historyView(source: Source, block: Block, layout: MapLayout): HistoryView {
  return historyMapsOf(source).view(block, () => requireHistoryIndex(source, layout));
}

/** The tree that has all the wanted entries. Good until the next `await`, or within `holding`. */
export function treeOf(source: Source, block: Block, wanted: Wanted): Tree {
  const { layout } = wanted;
  if (historyMapOf(layout)) return historyView(source, block, layout);
  const tree = stateTree(source, block, wanted);
  return layout instanceof IndexLayout && layout.isByItem ? new ItemsView(tree) : tree;
}

/** Keeps the wanted entries for as long as `read` takes. History needs no state, so it outlives pruning. */
export function holding<T>(
  { chain }: Source,
  block: Block,
  wanted: readonly Wanted[],
  read: () => Promise<T>,
): Promise<T> {
  return wanted.every(({ layout }) => historyMapOf(layout)) ? read() : chain.reading(block, read);
}

/** As `tree.count`, but a count that has many rows to read shares the event loop. */
export function countIn(tree: Tree, range: Interval): number | Promise<number> {
  return tree instanceof HistoryView ? paced(tree.counting(range)) : tree.count(range);
}

function stateTree(source: Source, block: Block, { layout, storagePrefix }: Wanted): BTree {
  const { index } = storedState(source, block);
  const { coverage } = source;
  if (layout instanceof IndexLayout && !hasIndex(source, block, layout.name))
    throw missingIndex(source, block, layout.name);
  if (!coverage || coverage.holds(block, storagePrefix)) return index;
  if (layout instanceof IndexLayout) throw coverage.missing(block, storagePrefix, layout.map);
  const apart = coverage.treeAt?.(block, storagePrefix, layout);
  if (!apart) throw coverage.missing(block, storagePrefix, layout);
  return apart;
}

/** An index lacks the entries that do not decode or have too many items, and any of them might belong to the selection. */
export function unindexed(tree: Tree, { layout }: Wanted): { unindexed?: number } {
  const count = layout instanceof IndexLayout ? tree.count(under(skippedPrefix(layout.name))) : 0;
  return count > 0 ? { unindexed: count } : {};
}

/** Whether a fork answers for these entries from its trie, without fetching them all. */
export function readsTrie(source: Source, blocks: readonly Block[], { layout, storagePrefix }: Wanted): boolean {
  if (!source.coverage?.readsTrie || layout instanceof IndexLayout || historyMapOf(layout)) return false;
  return blocks.some((block) => !holds(source, block, storagePrefix));
}

function* undone(changes: Iterable<Difference>): Generator<Difference> {
  for (const { key, before, after } of changes) yield { key, before: after, after: before };
}

/** What may differ in a range of index keys between two blocks that the caller holds, in order. */
export async function differences(
  source: Source,
  from: Block,
  to: Block,
  wanted: Wanted,
  range: Interval,
): Promise<Iterable<Difference>> {
  const { layout } = wanted;
  if (historyMapOf(layout)) {
    const [earlier, later] = from.number <= to.number ? [from, to] : [to, from];
    historyView(source, earlier, layout);
    const added = await historyView(source, later, layout).addedSince(earlier.number, layout, range);
    return later === to ? added : undone(added);
  }
  if (readsTrie(source, [from, to], wanted)) return sortedWithin(range, layout, trieChanges(source, from, to, wanted));
  const [after, before] = [stateTree(source, to, wanted), stateTree(source, from, wanted)];
  if (!(layout instanceof IndexLayout && layout.isByItem)) return after.comparedWith(before, range);
  const oldLayout = indexLayoutOf(source.chain.runtime(from).schema, layout.name) ?? layout;
  return sortedWithin(
    range,
    layout,
    itemChanges(oldLayout, layout, after.comparedWith(before, layout.map.interval({}))),
  );
}

function* trieChanges(source: Source, from: Block, to: Block, wanted: Wanted): Generator<Difference[]> {
  const { layout, storagePrefix } = wanted;
  for (const change of storedState(source, to).trie.changesSince(storedState(source, from).trie, storagePrefix)) {
    const parts = layout.partsOfStorageKey(change.key);
    yield parts ? [{ ...change, key: layout.indexKey(parts) }] : [];
  }
}

/** For changes that are found in another order, a few at a time. */
async function sortedWithin(range: Interval, layout: MapLayout, steps: Iterable<Difference[]>): Promise<Difference[]> {
  const found: Difference[] = [];
  const pacer = new Pacer();
  for (const changes of steps) {
    if (found.push(...changes.filter(({ key }) => key >= range.low && key < range.high)) > MAX_CHANGES_SORTED)
      throw new QueryError(`more than ${MAX_CHANGES_SORTED} entries of ${layout.name} changed; narrow the selection`);
    if (pacer.due) await pacer.pause();
  }
  return found.sort(byKey);
}
