import { fromByteString, toByteString } from '../base/bytes.ts';
import { TIME_KEY } from '../primitives/well-known-keys.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { RecordReader, u32BE } from '../store/record.ts';
import type { Trie } from '../store/trie/trie.ts';
import type { Change } from '../store/trie/update.ts';

// `dev_timeTravel` can date a block before its parent. Between two such blocks time only rises, so a date can be found
// by bisection. A number that stays listed after its block was undone costs one more step, and does no harm.

const RESETS_KEY = 'clockResets';

/** The numbers of the blocks that may be dated before their parents, in rising order. */
export function clockResets(database: Database): number[] {
  const numbers: number[] = [];
  const reader = new RecordReader(toByteString(database.get(Table.meta, RESETS_KEY) ?? Buffer.alloc(0)));
  while (!reader.done) numbers.push(reader.unsigned(4));
  return numbers;
}

export function noteClockReset(
  database: Database,
  { number, parent, changes }: { number: number; parent: Trie; changes: readonly Change[] },
  writes: Writes,
): void {
  const time = changes.find(({ key }) => key === TIME_KEY)?.value;
  const before = time && parent.get(TIME_KEY);
  // Both are little-endian.
  if (!time || !before || Buffer.compare(fromByteString(time).toReversed(), before.toReversed()) >= 0) return;
  const earlier = clockResets(database).filter((reset) => reset < number);
  writes.put(Table.meta, RESETS_KEY, [...earlier, number].map(u32BE).join(''));
}
