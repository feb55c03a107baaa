import {
  afterPrefix,
  type ByteString,
  fromByteString,
  type Hex,
  justAfter,
  toByteString,
} from '../../../base/bytes.ts';
import type { MapLayout } from '../../../codec/keys/layout.ts';
import type { Interval } from '../../../collections/intervals.ts';
import { OrderedMap } from '../../../collections/map.ts';
import { compareOrdered, type RangeOptions } from '../../../collections/order.ts';
import { at } from '../../../collections/search.ts';
import { CHILD_ROOTS } from '../../../primitives/edit.ts';
import type { State } from '../../../store/store.ts';
import { byKey, type Change } from '../../../store/trie/update.ts';
import { EventLog } from './event-log.ts';

interface Cell {
  readonly stored: Uint8Array | undefined;
  value: Uint8Array | undefined;
  /** Whether the key is in the list of written keys. A key stays listed even if its write is undone. */
  isListed: boolean;
  isWritten: boolean;
}

/** The written keys in some order. A view catches up with new writes when it is next used, so writing stays cheap. */
interface View {
  readonly keys: OrderedMap<string, Hex>;
  readonly placeOf: (key: Hex) => string | undefined;
  seen: number;
}

/** One block's writes and events on top of its parent's state, with nested transactions. */
export class Overlay {
  readonly events = new EventLog();
  readonly #base: State;
  readonly #cells = new Map<Hex, Cell>();
  /** Every key that was ever written, even if that was undone. */
  readonly #written: Hex[] = [];
  readonly #views = new Map<MapLayout | undefined, View>();
  readonly #undo: [cell: Cell, value: Uint8Array | undefined, wasWritten: boolean][] = [];
  #depth = 0;

  constructor(base: State) {
    this.#base = base;
  }

  get(key: Hex): Uint8Array | undefined {
    return this.#cell(key).value;
  }

  /** `undefined` removes the key. As in Substrate, a write to the place of a child trie's root is ignored. */
  set(key: Hex, value: Uint8Array | undefined): void {
    if (key.startsWith(CHILD_ROOTS)) return;
    const cell = this.#cell(key);
    if (this.#depth > 0) this.#undo.push([cell, cell.value, cell.isWritten]);
    if (!cell.isListed) this.#written.push(key);
    cell.isListed = true;
    cell.isWritten = true;
    cell.value = value;
  }

  isWritten(key: Hex): boolean {
    return this.#cell(key).isWritten;
  }

  /** Whether the parent block holds the key. */
  wasStored(key: Hex): boolean {
    return this.#cell(key).stored !== undefined;
  }

  /** If `work` throws, its writes and events are undone. */
  transaction<T>(work: () => T): T {
    const undoMark = this.#undo.length;
    const eventMark = this.events.count;
    this.#depth++;
    try {
      return work();
    } catch (error) {
      for (const [cell, value, wasWritten] of this.#undo.splice(undoMark).reverse()) {
        cell.value = value;
        cell.isWritten = wasWritten;
      }
      this.events.truncate(eventMark);
      throw error;
    } finally {
      if (--this.#depth === 0) this.#undo.length = 0;
    }
  }

  /** The entries under a storage prefix, in hashed-key order. Writing while iterating is safe. */
  *entries(prefix: Hex, after?: Hex): Generator<[key: Hex, value: Uint8Array]> {
    const view = this.#view(undefined, (key) => key);
    const low = after !== undefined && after >= prefix ? justAfter(after) : prefix;
    const stored = this.#base.trie.entries(prefix, after);
    for (const [key, value] of this.#merge(stored, view, { low, high: afterPrefix(prefix) }, false)) {
      yield [`0x${key.slice(2)}`, value];
    }
  }

  /** One map's entries in key-value order, by their index keys. Writing while iterating is safe. */
  range(layout: MapLayout, range: Interval, reverse: boolean): Generator<[key: ByteString, value: Uint8Array]> {
    const view = this.#view(layout, (key) => {
      const parts = key.startsWith(layout.storagePrefix) ? layout.partsOfStorageKey(key) : undefined;
      return parts && layout.indexKey(parts);
    });
    const { index } = this.#base;
    function* stored(): Generator<[string, ByteString]> {
      for (const { key, value } of index.scan(range, { reverse })) yield [key, value];
    }
    return this.#merge(stored(), view, range, reverse);
  }

  /** Every key that was written, sorted, even with the value that it had. */
  changes(): Change[] {
    const changes: Change[] = [];
    for (const key of this.#written) {
      const { isWritten, value } = this.#cell(key);
      if (isWritten) changes.push({ key, value: value && toByteString(value) });
    }
    return changes.sort(byKey);
  }

  /** Leaves the writes so far out of `changes`. Their values stay. */
  forgetChanges(): void {
    for (const key of this.#written) this.#cell(key).isWritten = false;
  }

  #cell(key: Hex): Cell {
    let cell = this.#cells.get(key);
    if (!cell) {
      const stored = this.#base.trie.get(key);
      cell = { stored, value: stored, isListed: false, isWritten: false };
      this.#cells.set(key, cell);
    }
    return cell;
  }

  #view(layout: MapLayout | undefined, placeOf: View['placeOf']): View {
    const view = this.#views.get(layout) ?? { keys: new OrderedMap<string, Hex>([], compareOrdered), placeOf, seen: 0 };
    this.#views.set(layout, view);
    return view;
  }

  #firstWritten(view: View, range: RangeOptions<string>): [place: string, key: Hex] | undefined {
    for (; view.seen < this.#written.length; view.seen++) {
      const key = at(this.#written, view.seen);
      const place = view.placeOf(key);
      if (place !== undefined) view.keys.insert(place, key);
    }
    return view.keys.range(range).next().value;
  }

  *#merge(
    stored: Iterator<[string, ByteString], undefined>,
    view: View,
    { low, high }: Interval,
    reverse: boolean,
  ): Generator<[string, Uint8Array]> {
    if (low >= high) return;
    let rest: RangeOptions<string> = { gte: low, lt: high, reverse };
    let next = stored.next().value;
    for (;;) {
      const own = this.#firstWritten(view, rest);
      const isOwn = own && (!next || (reverse ? own[0] >= next[0] : own[0] <= next[0]));
      const place = isOwn ? own[0] : next?.[0];
      if (place === undefined) return;
      const value = isOwn ? this.get(own[1]) : next && fromByteString(next[1]);
      if (next?.[0] === place) next = stored.next().value;
      rest = reverse ? { gte: low, lt: place, reverse } : { gt: place, lt: high };
      if (value) yield [place, value];
    }
  }
}
