import { type ByteString, justAfter } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { compareTypes } from '../../codec/compare-types.ts';
import { IndexLayout, rowsPrefix, splitIndexName } from '../../codec/keys/index-layout.ts';
import { orUndefined } from '../../codec/type.ts';
import type { BTree } from '../../store/btree/btree.ts';
import type { Change } from '../../store/trie/update.ts';
import type { Chain } from '../chain.ts';
import { rowsOfEntry, skippedPrefix, under } from '../indexes/definition.ts';
import type { Runtimes } from '../runtimes.ts';
import { type HistoryLayout, historyLayout, historyLayoutIn } from './layouts.ts';
import type { Row } from './rows.ts';
import { recordOf } from './view.ts';

// An index by value on a map of history. Rows never change, so writing one twice does no harm: from its definition on,
// every added block brings its rows, and the build passes over the whole map once.

export interface HistoryIndex {
  readonly name: string;
  /** Of the runtime whose types give the order of the keys. */
  readonly runtimeId: number;
  /** Old rows are deleted both before a build and after a drop. */
  readonly phase: 'Clearing' | 'Building' | 'Ready' | 'Dropping';
  /** The last key of the map that the build has passed. */
  readonly after?: ByteString;
}

export interface Piece {
  /** In no order. */
  readonly changes: Change<ByteString>[];
  /** `undefined` once nothing is left of it. */
  readonly index: HistoryIndex | undefined;
}

const PIECE_ROWS = 20_000;

function indexOn(name: string, find: (map: string) => HistoryLayout | undefined): IndexLayout | undefined {
  const { map: mapName = '', fields = [] } = splitIndexName(name) ?? {};
  const map = find(mapName);
  const layout = map && orUndefined(() => new IndexLayout(map, fields));
  return layout?.name === name ? layout : undefined;
}

export function layoutOf(runtimes: Runtimes, { name, runtimeId }: HistoryIndex): IndexLayout | undefined {
  return indexOn(name, (map) => historyLayoutIn(runtimes, runtimeId, map));
}

/** The index under the runtime that queries now go by. If its rows are not that runtime's, it is built anew or dropped. */
export function adapted(chain: Chain, rows: BTree, index: HistoryIndex): HistoryIndex {
  if (index.phase === 'Dropping' || index.runtimeId === chain.head.runtimeId) return index;
  const map = historyLayout(chain, splitIndexName(index.name)?.map ?? '');
  if (map?.runtimeId === index.runtimeId) return index;
  const [old, fresh] = [layoutOf(chain.runtimes, index), indexOn(index.name, () => map)];
  if (!old || !fresh || !map) return { ...index, phase: 'Dropping' };
  const keys = compareTypes(old.keyTypes, fresh.keyTypes);
  // With a new variant, a row that was left out may fit.
  const fits = keys && !keys.dropsVariants && !(keys.addsVariants && rows.count(under(skippedPrefix(index.name))) > 0);
  const { runtimeId } = map;
  return fits ? { ...index, runtimeId } : { name: index.name, runtimeId, phase: 'Clearing' };
}

function rowsFor(layout: IndexLayout, { key, record }: Pick<Row, 'key' | 'record'>): Row[] {
  return Array.from(rowsOfEntry(layout, key, record).keys(), (row) => ({ key: row, value: key, record }));
}

/** The rows that the indexes have for these rows of the maps, in no order. */
export async function indexRows(
  runtimes: Runtimes,
  indexes: readonly HistoryIndex[],
  rows: readonly Row[],
): Promise<Row[]> {
  const pacer = new Pacer();
  const made: Row[] = [];
  for (const index of indexes) {
    const layout = (index.phase === 'Building' || index.phase === 'Ready') && layoutOf(runtimes, index);
    if (!layout) continue;
    for (const row of rows.filter(({ key }) => key.startsWith(layout.map.indexPrefix))) {
      made.push(...rowsFor(layout, row));
      if (pacer.due) await pacer.pause();
    }
  }
  return made;
}

/** The next step of an index that is not ready. The tree must not change meanwhile. */
export async function nextPiece(runtimes: Runtimes, rows: BTree, index: HistoryIndex): Promise<Piece> {
  const pacer = new Pacer();
  const changes: Change<ByteString>[] = [];
  const layout = index.phase === 'Building' ? layoutOf(runtimes, index) : undefined;
  const { low, high } = layout?.map.interval({}) ?? under(rowsPrefix(index.name));
  let passed = 0;
  for (const { key, value } of rows.scan({ low: layout && index.after ? justAfter(index.after) : low, high })) {
    if (layout) changes.push(...rowsFor(layout, { key, record: recordOf(rows, key, value) }));
    else changes.push({ key, value: undefined });
    if (++passed === PIECE_ROWS || changes.length >= PIECE_ROWS)
      return { changes, index: layout ? { ...index, after: key } : index };
    if (pacer.due) await pacer.pause();
  }
  if (index.phase === 'Dropping') return { changes, index: undefined };
  return { changes, index: { ...index, phase: layout ? 'Ready' : 'Building', after: undefined } };
}
