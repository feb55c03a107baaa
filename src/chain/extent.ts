import { fromHex, type Hex, toByteString, toHex } from '../base/bytes.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { RecordReader, u32BE } from '../store/record.ts';

/** Blocks that a mirror missed, both ends included. */
export interface Gap {
  readonly from: number;
  readonly to: number;
}

/** Which of a chain's blocks up to the head are stored. A chain that began here has all of them, and no such row. */
export interface Extent {
  readonly genesisHash: Hex;
  readonly first: number;
  /** In rising order. */
  readonly gaps: readonly Gap[];
}

const EXTENT_KEY = 'extent';
const HASH_LENGTH = 32;

export function readExtent(database: Database): Extent | undefined {
  const row = database.get(Table.meta, EXTENT_KEY);
  if (!row) return undefined;
  const numbers = new RecordReader(toByteString(row.subarray(HASH_LENGTH)));
  const first = numbers.unsigned(4);
  const gaps: Gap[] = [];
  while (!numbers.done) gaps.push({ from: numbers.unsigned(4), to: numbers.unsigned(4) });
  return { genesisHash: toHex(row.subarray(0, HASH_LENGTH)), first, gaps };
}

export function writeExtent({ genesisHash, first, gaps }: Extent, writes: Writes): void {
  const numbers = [first, ...gaps.flatMap(({ from, to }) => [from, to])];
  writes.put(Table.meta, EXTENT_KEY, toByteString(fromHex(genesisHash)) + numbers.map(u32BE).join(''));
}

/** The number of the last stored block at or before `number`, or of the first if there is none. */
export function storedAtOrBefore({ first, gaps }: Extent, number: number): number {
  const gap = gaps.find(({ from, to }) => from <= number && number <= to);
  return gap ? gap.from - 1 : Math.max(first, number);
}

/** Sorted, and with those that touch or overlap joined. */
export function joined(runs: readonly Gap[]): Gap[] {
  const result: Gap[] = [];
  for (const run of runs.toSorted((left, right) => left.from - right.from)) {
    const before = run.from <= (result.at(-1)?.to ?? -2) + 1 ? result.pop() : undefined;
    result.push({ from: before?.from ?? run.from, to: Math.max(run.to, before?.to ?? 0) });
  }
  return result;
}
