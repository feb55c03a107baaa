import type { ByteString } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { IndexLayout } from '../../codec/keys/index-layout.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { check, STORED } from '../../codec/scale/check.ts';
import { Reader } from '../../codec/scale/reader.ts';
import type { Interval } from '../../collections/intervals.ts';
import type { BTree, ScanOptions } from '../../store/btree/btree.ts';
import { damaged } from '../../store/errors.ts';
import { u32BE } from '../../store/record.ts';
import { byKey } from '../../store/trie/update.ts';
import type { Difference, Item } from '../../store/walk.ts';
import { under } from '../indexes/definition.ts';
import { ACCOUNT_EVENTS, blockOfRow, CALLS, EVENT_PLACE_LENGTH, EVENTS, isIndexKey, type Span } from './keys.ts';
import { historyMapOf } from './layouts.ts';
import { decodeEvent, wholeCall } from './records.ts';
import type { HistoryTree, Walk } from './tree.ts';

/** A block's rows are made anew from its events if a search for them could pass this many times more rows. */
const SEARCH_FACTOR = 16;
/** The most leaves that a step which cannot pause may read: about a tenth of a second. */
const MAX_LEAVES_AT_ONCE = 4000;

/** An offset or a count at an old block would read too many rows in one step. */
export class TooScatteredError extends Error {}

/** The whole record of a row, which may only point to it. */
export function recordOf(rows: BTree, key: ByteString, value: ByteString): ByteString {
  const read = (target: ByteString): ByteString => {
    const found = rows.get(target);
    if (found === undefined) throw damaged('a row of the history points to one that is missing');
    return found;
  };
  if (isIndexKey(key)) return recordOf(rows, value, read(value));
  if (key[0] === CALLS) return wholeCall(key, value, read);
  return key[0] === EVENTS ? value : read(EVENTS + key.slice(-EVENT_PLACE_LENGTH));
}

/** Its record is looked up only if it is asked for, which must be before the next `await`. */
class Entry implements Item {
  readonly key: ByteString;
  readonly id = 0;
  readonly #stored: ByteString;
  readonly #rows: BTree;

  constructor(rows: BTree, { key, value }: Item) {
    this.key = key;
    this.#stored = value;
    this.#rows = rows;
  }

  get value(): ByteString {
    return recordOf(this.#rows, this.key, this.#stored);
  }
}

/** The maps of history as they were at a block: the rows of a span of blocks. It needs no hold, and may be kept. */
export class HistoryView {
  readonly #tree: HistoryTree;
  readonly #span: () => Span;

  /** `span` throws once the last block of the span is undone. */
  constructor(tree: HistoryTree, span: () => Span) {
    this.#tree = tree;
    this.#span = span;
  }

  get(key: ByteString): ByteString | undefined {
    const { rows } = this.#tree;
    const value = rows.get(key);
    return value !== undefined && this.#holds({ key, value }) ? recordOf(rows, key, value) : undefined;
  }

  /** At an old block, a range over many accounts or values has leaves to read, so the count pauses between those. */
  *counting(range: Interval): Generator<void, number> {
    let count = 0;
    for (const stretch of this.#tree.walk(range, { span: this.#span, skips: () => true })) {
      count += stretch.count;
      if (stretch.rows.length > 0) yield;
    }
    this.#span();
    return count;
  }

  count(range: Interval): number {
    const counting = this.counting(range);
    for (let leaves = 0; leaves < MAX_LEAVES_AT_ONCE; leaves++) {
      const step = counting.next();
      if (step.done) return step.value;
    }
    throw new TooScatteredError();
  }

  *scan(range: Interval, { reverse = false, offset = 0 }: ScanOptions = {}): Generator<Item, undefined> {
    let [toSkip, leaves] = [offset, 0];
    const walk: Walk = { span: this.#span, reverse, skips: (count) => count <= toSkip };
    for (const { rows, count } of this.#tree.walk(range, walk)) {
      if (toSkip > 0 && rows.length > 0 && ++leaves > MAX_LEAVES_AT_ONCE) throw new TooScatteredError();
      const version = this.#tree.rows;
      for (const row of rows.slice(toSkip))
        if (version === this.#tree.rows || this.#holds(row)) yield new Entry(this.#tree.rows, row);
      toSkip = Math.max(0, toSkip - count);
    }
    this.#span();
  }

  /** The rows of a map that blocks after `after` added, in order. An entry without values stands for a leaf without any. */
  async addedSince(after: number, layout: MapLayout, range: Interval): Promise<Iterable<Difference>> {
    const { to } = this.#span();
    const { rows } = this.#tree;
    const isBlockFirst = layout.keys[0]?.name === 'block';
    const eventsOfBlock = (): number => rows.count(under(EVENTS + u32BE(to)));
    if (after + 1 !== to || isBlockFirst || rows.count(range) <= SEARCH_FACTOR * (eventsOfBlock() + 1))
      return this.#search(after, range);
    const added = await this.#rowsOfBlock(layout, to);
    return added.filter(({ key }) => key >= range.low && key < range.high).sort(byKey);
  }

  *#search(after: number, range: Interval): Generator<Difference> {
    const span = (): Span => ({ ...this.#span(), from: Math.max(this.#span().from, after + 1) });
    let passed = range.low;
    for (const { rows, keys } of this.#tree.walk(range, { span })) {
      const added = rows.map(({ key, value }) => ({
        key,
        before: undefined,
        after: recordOf(this.#tree.rows, key, value),
      }));
      if (added.length > 0) yield* added;
      else if (keys.low >= passed) yield { key: keys.low, before: undefined, after: undefined };
      passed = keys.high;
    }
    this.#span();
  }

  /** The rows of one block lie all over a map that is sorted by account or by value, and together in their source. */
  async #rowsOfBlock(layout: MapLayout, number: number): Promise<(Difference & { after: ByteString })[]> {
    const pacer = new Pacer();
    const found: (Difference & { after: ByteString })[] = [];
    if (layout instanceof IndexLayout) {
      for (const row of await this.#rowsOfBlock(layout.map, number)) {
        for (const key of layout.keysOfEntry(row.key, row.after) ?? []) found.push({ ...row, key });
        if (pacer.due) await pacer.pause();
      }
      return found;
    }
    const byAccount = layout.indexPrefix === ACCOUNT_EVENTS ? historyMapOf(layout) : undefined;
    for (const { key, value } of this.scan(under((byAccount ? EVENTS : layout.indexPrefix) + u32BE(number)))) {
      const keys = new Set(byAccount ? [] : [key]);
      const stored = byAccount && decodeEvent(value);
      if (stored && !stored.isUndecodable) {
        const onAccount = (account: ByteString): unknown =>
          keys.add(ACCOUNT_EVENTS + account + key.slice(EVENTS.length));
        const { schema } = byAccount.runtimes.get(stored.runtimeId);
        check(schema.event, new Reader(stored.event), { ...STORED, maxEmptyItems: Infinity, onAccount });
      }
      for (const each of keys) found.push({ key: each, before: undefined, after: value });
      if (pacer.due) await pacer.pause();
    }
    return found;
  }

  #holds(row: { key: ByteString; value: ByteString }): boolean {
    const [{ from, to }, block] = [this.#span(), blockOfRow(row)];
    return block >= from && block <= to;
  }
}
