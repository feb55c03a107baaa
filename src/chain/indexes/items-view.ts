import type { ByteString } from '../../base/bytes.ts';
import type { IndexLayout } from '../../codec/keys/index-layout.ts';
import type { Interval } from '../../collections/intervals.ts';
import type { BTree, ScanOptions } from '../../store/btree/btree.ts';
import { damaged } from '../../store/errors.ts';
import type { Difference, Item } from '../../store/walk.ts';

// The row of a list's item holds its entry's key in place of a copy of the value. Readers still get the entry's value,
// as from any other index.

export class ItemsView {
  readonly #index: BTree;

  constructor(index: BTree) {
    this.#index = index;
  }

  get(key: ByteString): ByteString | undefined {
    const mapKey = this.#index.get(key);
    return mapKey && this.#valueAt(mapKey);
  }

  count(range: Interval): number {
    return this.#index.count(range);
  }

  /** A value is looked up only if it is asked for. */
  *scan(range: Interval, options?: ScanOptions): Generator<Item, undefined> {
    for (const { key, value: mapKey } of this.#index.scan(range, options)) {
      const read = (): ByteString => this.#valueAt(mapKey);
      yield {
        key,
        id: 0,
        get value() {
          return read();
        },
      };
    }
  }

  #valueAt(mapKey: ByteString): ByteString {
    const value = this.#index.get(mapKey);
    if (value === undefined) throw damaged('a row of an index points to an entry that is missing');
    return value;
  }
}

/** What each change of the map means for the rows of its items: a row that stays has a new value too. */
export function* itemChanges(
  oldLayout: IndexLayout,
  layout: IndexLayout,
  changes: Iterable<Difference>,
): Generator<Difference[]> {
  for (const { key: mapKey, before, after } of changes) {
    const keysOf = (by: IndexLayout, value: ByteString | undefined): Set<ByteString> =>
      new Set(value === undefined || (before === after && oldLayout === layout) ? [] : by.keysOfEntry(mapKey, value));
    const [old, fresh] = [keysOf(oldLayout, before), keysOf(layout, after)];
    yield Array.from(new Set([...old, ...fresh]), (key) => ({
      key,
      before: old.has(key) ? before : undefined,
      after: fresh.has(key) ? after : undefined,
    }));
  }
}
