import { type Comparator, naturalOrder } from './order.ts';
import { checkedBound, Sorted } from './sorted.ts';

abstract class SortedMap<K, V> extends Sorted<K, V, [K, V]> {
  get(key: K): V | undefined {
    return this.tree.get(key);
  }

  take(key: K): V | undefined {
    const value = this.get(key);
    this.remove(key);
    return value;
  }

  *keys(): Generator<K> {
    for (const [key] of this.pairs()) yield key;
  }

  *values(): Generator<V> {
    for (const [, value] of this.pairs()) yield value;
  }

  protected itemOf(pair: [K, V]): [K, V] {
    return pair;
  }

  protected mapInto<W, Target extends SortedMap<K, W>>(target: Target, convert: (value: V, key: K) => W): Target {
    for (const [key, value] of this.pairs()) target.tree.set(key, convert(value, key));
    return target;
  }

  protected tryMapInto<W, Target extends SortedMap<K, W>>(
    target: Target,
    convert: (value: V, key: K) => W | undefined,
  ): Target | undefined {
    for (const [key, value] of this.pairs()) {
      const converted = convert(value, key);
      if (converted === undefined) return undefined;
      target.tree.set(key, converted);
    }
    return target;
  }
}

/** A map in the order of its keys. */
export class OrderedMap<K, V> extends SortedMap<K, V> {
  constructor(entries: Iterable<readonly [K, V]> = [], compare: Comparator<K> = naturalOrder) {
    super(compare);
    for (const [key, value] of entries) this.tree.set(key, value);
  }

  /** Throws unless the keys rise strictly. */
  static fromSorted<K, V>(entries: Iterable<readonly [K, V]>, compare?: Comparator<K>): OrderedMap<K, V> {
    return new OrderedMap<K, V>([], compare).loadSorted(entries);
  }

  /** Gives the value that the key had. */
  insert(key: K, value: V): V | undefined {
    const previous = this.pair(key);
    this.tree.set(previous ? previous[0] : key, value);
    return previous?.[1];
  }

  /** As `insert`, but displaces the stored key too, and gives both. */
  replace(key: K, value: V): [K, V] | undefined {
    const previous = this.pair(key);
    this.tree.set(key, value);
    return previous;
  }

  /** Moves every entry of `other` here; its values win. */
  append(other: OrderedMap<K, V>): void {
    this.moveFrom(other);
  }

  /** Moves `key` and all above it to a new map. */
  splitOff(key: K): OrderedMap<K, V> {
    return new OrderedMap<K, V>([], this.compare).moveFrom(this, { gte: key });
  }

  map<W>(convert: (value: V, key: K) => W): OrderedMap<K, W> {
    return this.mapInto(new OrderedMap<K, W>([], this.compare), convert);
  }

  /** Stops with `undefined` at the first value for which `convert` gives that. */
  tryMap<W>(convert: (value: V, key: K) => W | undefined): OrderedMap<K, W> | undefined {
    return this.tryMapInto<W, OrderedMap<K, W>>(new OrderedMap([], this.compare), convert);
  }

  clone(): OrderedMap<K, V> {
    return this.copyTo(new OrderedMap<K, V>([], this.compare));
  }
}

/** An ordered map that never holds more than `bound` entries. */
export class BoundedMap<K, V> extends SortedMap<K, V> {
  readonly bound: number;

  constructor(bound: number, compare: Comparator<K> = naturalOrder) {
    super(compare);
    this.bound = checkedBound(bound);
  }

  /** `undefined` if there are more than `bound` distinct keys. */
  static tryFrom<K, V>(
    entries: Iterable<readonly [K, V]>,
    bound: number,
    compare?: Comparator<K>,
  ): BoundedMap<K, V> | undefined {
    const map = new BoundedMap<K, V>(bound, compare ?? (entries instanceof Sorted ? entries.compare : undefined));
    for (const [key, value] of entries) if (!map.tryInsert(key, value)) return undefined;
    return map;
  }

  /** At the bound a new key is refused with `false`; one that is already there takes the new value. */
  tryInsert(key: K, value: V): boolean {
    const previous = this.pair(key);
    if (!previous && this.size >= this.bound) return false;
    this.tree.set(previous ? previous[0] : key, value);
    return true;
  }

  /** Lets `change` work without the bound, and keeps its result only if that fits. */
  tryMutate(change: (map: OrderedMap<K, V>) => void): boolean {
    const draft = this.intoInner();
    change(draft);
    const result = BoundedMap.tryFrom(draft, this.bound);
    result?.copyTo(this);
    return result !== undefined;
  }

  map<W>(convert: (value: V, key: K) => W): BoundedMap<K, W> {
    return this.mapInto(new BoundedMap<K, W>(this.bound, this.compare), convert);
  }

  /** Stops with `undefined` at the first value for which `convert` gives that. */
  tryMap<W>(convert: (value: V, key: K) => W | undefined): BoundedMap<K, W> | undefined {
    return this.tryMapInto<W, BoundedMap<K, W>>(new BoundedMap(this.bound, this.compare), convert);
  }

  intoInner(): OrderedMap<K, V> {
    return this.copyTo(new OrderedMap<K, V>([], this.compare));
  }
}
