import { randomBytes } from 'node:crypto';
import { type ByteString, fromByteString, justAfter, toByteString, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { type IndexLayout, rowsPrefix } from '../../codec/keys/index-layout.ts';
import type { Interval } from '../../collections/intervals.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { type Database, Table, type Writes } from '../../store/database.ts';
import { RecordReader, sized } from '../../store/record.ts';
import type { Change } from '../../store/trie/update.ts';
import { definitionChange, type Phase, rowsOfEntry, touchedPrefix, under } from './definition.ts';

// An index by value is built between blocks, a piece at a time, each piece one amendment of the head.
//
// Inserting a map's entries in their own order would rewrite most of the new index for every piece. So they go to a
// scratch table first, where LevelDB sorts them, and from there to the index's right edge.
//
// Blocks go on meanwhile. From the moment of the definition they keep the index for the entries that they change, and
// mark those as touched. The build copies only untouched entries, whose values are still those of that moment:
//
//   block 10   defined; the scan copies alice → 5 to the scratch table
//   block 11   alice → 3: the block writes the row 3·alice, and marks alice
//   block 12   the load meets 5·alice, finds the mark, and passes over it
//
// Going back undoes marks and progress together, so that stays true. A kill loses no more than one piece.

type Building = Extract<Phase, { type: 'Scanning' | 'Loading' }>;
type Progress = Building['value'];

/** The scratch table serves one build at a time. This row names it, and sorts before all others. */
const BUILD_KEY = '\0';
const PIECE_BYTES = 4 << 20;

/** The changes of one amendment, in no order. */
export type Piece = Change<ByteString>[];

export interface BuildSite {
  readonly database: Database;
  /** The head's. */
  readonly index: BTree;
  readonly number: number;
  readonly writes: Writes;
  readonly pieceSize: number;
}

export function isScratchOf(database: Database, { build }: Progress): boolean {
  const owner = database.get(Table.indexing, BUILD_KEY);
  return owner !== undefined && toHex(owner) === build;
}

export function hasScratch(database: Database): boolean {
  return database.get(Table.indexing, BUILD_KEY) !== undefined;
}

/** The rows lose their owner first, so that a half-cleared table is never taken for a build's. */
export async function clearScratch(database: Database): Promise<void> {
  await database.writeGrouped((writes) => writes.put(Table.indexing, BUILD_KEY, ''));
  await database.clear(Table.indexing, { from: justAfter(BUILD_KEY) });
  await database.writeGrouped((writes) => writes.delete(Table.indexing, BUILD_KEY));
}

/** The scratch table must be empty. */
export function beginBuild(name: string, { writes }: BuildSite): Piece {
  const build = randomBytes(8);
  writes.put(Table.indexing, BUILD_KEY, build);
  return [definitionChange(name, { type: 'Scanning', value: { build: toHex(build), after: null } })];
}

function untouchedTest(index: BTree, name: string): (mapKey: ByteString) => boolean {
  const prefix = touchedPrefix(name);
  return index.count(under(prefix)) === 0 ? () => true : (mapKey) => index.get(prefix + mapKey) === undefined;
}

export async function scanPiece(layout: IndexLayout, { build, after }: Progress, site: BuildSite): Promise<Piece> {
  const { low, high } = layout.map.interval({});
  const isUntouched = untouchedTest(site.index, layout.name);
  const pacer = new Pacer();
  let [size, bytes] = [0, 0];
  let phase: Phase = { type: 'Loading', value: { build, after: null } };
  for (const { key, value } of site.index.scan({ low: after ? justAfter(toByteString(after)) : low, high })) {
    const rows = rowsOfEntry(layout, key, isUntouched(key) ? value : undefined);
    for (const [row, held] of rows) site.writes.put(Table.indexing, row, sized(key) + sized(held));
    size += rows.size || 1;
    bytes += value.length;
    if (size >= site.pieceSize || bytes >= PIECE_BYTES) {
      phase = { type: 'Scanning', value: { build, after: fromByteString(key) } };
      break;
    }
    if (pacer.due) await pacer.pause();
  }
  return [definitionChange(layout.name, phase)];
}

export async function loadPiece(name: string, { build, after }: Progress, site: BuildSite): Promise<Piece> {
  const isUntouched = untouchedTest(site.index, name);
  const changes: Change<ByteString>[] = [];
  let [size, bytes] = [0, 0];
  let phase: Phase = { type: 'Ready', value: site.number };
  for await (const [key, row] of site.database.rows(Table.indexing, {
    from: justAfter(after ? toByteString(after) : BUILD_KEY),
  })) {
    const record = new RecordReader(toByteString(row));
    if (isUntouched(record.sized())) changes.push({ key, value: record.sized() });
    bytes += row.length;
    if (++size === site.pieceSize || bytes >= PIECE_BYTES) {
      phase = { type: 'Loading', value: { build, after: fromByteString(key) } };
      break;
    }
  }
  return [...changes, definitionChange(name, phase)];
}

export function removalPiece(range: Interval, { index, pieceSize }: BuildSite): Piece {
  const changes: Change<ByteString>[] = [];
  for (const { key } of index.scan(range)) if (changes.push({ key, value: undefined }) === pieceSize) break;
  return changes;
}

export function clearingPiece(name: string, site: BuildSite): Piece {
  const piece = removalPiece(under(rowsPrefix(name)), site);
  return piece.length === site.pieceSize ? piece : [...piece, definitionChange(name, undefined)];
}

/** In entries of the map, of which each counts half when it is scanned and half when it is loaded. */
export function progressOf(
  layout: IndexLayout,
  { type, value }: Building,
  index: BTree,
): { done: number; total: number } {
  const total = index.count(layout.map.interval({}));
  const { low } = (type === 'Scanning' ? layout.map : layout).interval({});
  const passed = value.after ? index.count({ low, high: toByteString(value.after) }) : 0;
  return { done: Math.min(total, Math.floor((type === 'Scanning' ? passed : total + passed) / 2)), total };
}
