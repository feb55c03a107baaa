import { type Comparator, naturalOrder } from './order.ts';
import { checkedBound, Sorted } from './sorted.ts';

abstract class SortedSet<T> extends Sorted<T, null, T> {
  /** The stored item that compares equal to `item`. */
  get(item: T): T | undefined {
    return this.pair(item)?.[0];
  }

  take(item: T): T | undefined {
    const stored = this.get(item);
    this.remove(item);
    return stored;
  }

  protected itemOf([item]: [T, null]): T {
    return item;
  }
}

/** A set in sorted order: `[...new OrderedSet([3, 1, 2])]` is `[1, 2, 3]`. */
export class OrderedSet<T> extends SortedSet<T> {
  constructor(items: Iterable<T> = [], compare: Comparator<T> = naturalOrder) {
    super(compare);
    for (const item of items) this.insert(item);
  }

  /** Throws unless the items rise strictly. */
  static fromSorted<T>(items: Iterable<T>, compare?: Comparator<T>): OrderedSet<T> {
    return new OrderedSet<T>([], compare).loadSorted(Array.from(items, (item) => [item, null] as const));
  }

  /** Says whether the item is new; an equal one that is already there stays. */
  insert(item: T): boolean {
    return this.tree.set(item, null, false);
  }

  /** Puts the item in, and gives the equal one that it displaced. */
  replace(item: T): T | undefined {
    const displaced = this.take(item);
    this.insert(item);
    return displaced;
  }

  /** Moves every item of `other` here. */
  append(other: OrderedSet<T>): void {
    this.moveFrom(other, {}, false);
  }

  /** Moves `item` and all above it to a new set. */
  splitOff(item: T): OrderedSet<T> {
    return new OrderedSet<T>([], this.compare).moveFrom(this, { gte: item });
  }

  clone(): OrderedSet<T> {
    return this.copyTo(new OrderedSet<T>([], this.compare));
  }
}

/** An ordered set that never holds more than `bound` items. */
export class BoundedSet<T> extends SortedSet<T> {
  readonly bound: number;

  constructor(bound: number, compare: Comparator<T> = naturalOrder) {
    super(compare);
    this.bound = checkedBound(bound);
  }

  /** `undefined` if there are more than `bound` distinct items. */
  static tryFrom<T>(items: Iterable<T>, bound: number, compare?: Comparator<T>): BoundedSet<T> | undefined {
    const set = new BoundedSet<T>(bound, compare ?? (items instanceof Sorted ? items.compare : undefined));
    for (const item of items) if (!set.tryInsert(item)) return undefined;
    return set;
  }

  /** At the bound a new item is refused with `false`; one that is already there succeeds. */
  tryInsert(item: T): boolean {
    if (this.size >= this.bound && !this.contains(item)) return false;
    this.tree.set(item, null, false);
    return true;
  }

  /** Lets `change` work without the bound, and keeps its result only if that fits. */
  tryMutate(change: (set: OrderedSet<T>) => void): boolean {
    const draft = this.intoInner();
    change(draft);
    const result = BoundedSet.tryFrom(draft, this.bound);
    result?.copyTo(this);
    return result !== undefined;
  }

  intoInner(): OrderedSet<T> {
    return this.copyTo(new OrderedSet<T>([], this.compare));
  }
}
