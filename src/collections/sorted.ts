import sortedBTree from 'sorted-btree';
import { type Comparator, compareSequences, naturalOrder, type RangeOptions } from './order.ts';

type Tree<K, V> = sortedBTree.default<K, V>;
// Node hands over the CommonJS exports object; bundlers and test runners unwrap its `default` themselves.
const BTree = sortedBTree.default ?? sortedBTree;

/** A place between two items. It keeps its place by key, so it stays valid while the collection changes. */
export interface Cursor<Item> {
  peekNext(): Item | undefined;
  peekPrevious(): Item | undefined;
  next(): Item | undefined;
  previous(): Item | undefined;
}

export function checkedBound(bound: number): number {
  if (Number.isInteger(bound) && bound >= 0) return bound;
  throw new RangeError('a bounded collection is made from its bound, a whole number; tryFrom takes items too');
}

/**
 * What sets and maps share, bounded or not: everything that cannot make them grow. An item is a set's key or a map's
 * `[key, value]`. Iterators seek from the last key they gave, so the collection may change while they run.
 */
export abstract class Sorted<K, V, Item> implements Iterable<Item> {
  readonly compare: Comparator<K>;
  protected tree: Tree<K, V>;

  constructor(compare: Comparator<K>) {
    this.compare = compare;
    this.tree = new BTree<K, V>(undefined, compare);
  }

  protected abstract itemOf(pair: [K, V]): Item;

  get size(): number {
    return this.tree.size;
  }

  contains(key: K): boolean {
    return this.tree.has(key);
  }

  /** Says whether the key was there. */
  remove(key: K): boolean {
    return this.tree.delete(key);
  }

  clear(): void {
    this.tree.clear();
  }

  first(): Item | undefined {
    return this.#item(this.#lowest({}));
  }

  last(): Item | undefined {
    return this.#item(this.#highest({}));
  }

  popFirst(): Item | undefined {
    return this.#pop(this.#lowest({}));
  }

  popLast(): Item | undefined {
    return this.#pop(this.#highest({}));
  }

  [Symbol.iterator](): Generator<Item> {
    return this.range();
  }

  /** Throws at once if the lower end is above the upper one, or if they are equal and both excluded. */
  range(options: RangeOptions<K> = {}): Generator<Item> {
    const { gt, gte, lt, lte } = options;
    if ((gt !== undefined && gte !== undefined) || (lt !== undefined && lte !== undefined)) {
      throw new RangeError('an end of the range is given twice, as included and as excluded');
    }
    const [lower, upper] = [gt === undefined ? gte : gt, lt === undefined ? lte : lt];
    const order = lower === undefined || upper === undefined ? -1 : this.compare(lower, upper);
    if (order > 0 || (order === 0 && gt !== undefined && lt !== undefined)) {
      throw new RangeError('the lower end of the range is above the upper end');
    }
    return this.#items(this.pairs(options));
  }

  /** The place before the first item that is within the bound. */
  lowerBound(bound: { gt?: K; gte?: K } = {}): Cursor<Item> {
    const last = this.#highest({ lte: bound.gt, lt: bound.gte });
    const open = bound.gt === undefined && bound.gte === undefined;
    return this.#cursorAfter(open ? undefined : last);
  }

  /** The place after the last item that is within the bound. */
  upperBound(bound: { lt?: K; lte?: K } = {}): Cursor<Item> {
    return this.#cursorAfter(this.#highest(bound));
  }

  /** Where both hold a key, the item is this collection's. */
  union(other: Sorted<K, V, Item>): Generator<Item> {
    return this.#items(this.#merge(other, true));
  }

  symmetricDifference(other: Sorted<K, V, Item>): Generator<Item> {
    return this.#items(this.#merge(other, false));
  }

  *intersection(other: Sorted<K, unknown, unknown>): Generator<Item> {
    for (const [key] of (this.size <= other.size ? this : other).pairs()) {
      const own = this.pair(key);
      if (own && other.contains(key)) yield this.itemOf(own);
    }
  }

  *difference(other: Sorted<K, unknown, unknown>): Generator<Item> {
    for (const pair of this.pairs()) if (!other.contains(pair[0])) yield this.itemOf(pair);
  }

  isSubset(other: Sorted<K, unknown, unknown>): boolean {
    return this.size <= other.size && this.difference(other).next().done === true;
  }

  isSuperset(other: Sorted<K, unknown, unknown>): boolean {
    return other.isSubset(this);
  }

  isDisjoint(other: Sorted<K, unknown, unknown>): boolean {
    return this.intersection(other).next().done === true;
  }

  retain(keep: (item: Item) => boolean): void {
    for (const pair of this.pairs()) if (!keep(this.itemOf(pair))) this.tree.delete(pair[0]);
  }

  /** Removes and gives the matching items, as far as it is iterated. */
  *extractIf(matches: (item: Item) => boolean): Generator<Item> {
    for (const pair of this.pairs()) {
      const item = this.itemOf(pair);
      if (matches(item) && this.tree.delete(pair[0])) yield item;
    }
  }

  /** Item by item; a map's values decide between equal keys. */
  compareTo(other: Sorted<K, V, Item>, compareValues: Comparator<V> = naturalOrder): number {
    return compareSequences(
      this.pairs(),
      other.pairs(),
      (left, right) => this.compare(left[0], right[0]) || compareValues(left[1], right[1]),
    );
  }

  equals(other: Sorted<K, V, Item>, compareValues?: Comparator<V>): boolean {
    return this.size === other.size && this.compareTo(other, compareValues) === 0;
  }

  protected pair(key: K): [K, V] | undefined {
    const pair = this.tree.getPairOrNextHigher(key);
    return pair && this.compare(pair[0], key) === 0 ? pair : undefined;
  }

  protected *pairs(range: RangeOptions<K> = {}): Generator<[K, V]> {
    const { gt, gte, lt, lte, reverse } = range;
    const isOutside = (key: K): boolean =>
      (gt !== undefined && this.compare(key, gt) <= 0) ||
      (gte !== undefined && this.compare(key, gte) < 0) ||
      (lt !== undefined && this.compare(key, lt) >= 0) ||
      (lte !== undefined && this.compare(key, lte) > 0);
    let pair = reverse ? this.#highest(range) : this.#lowest(range);
    while (pair && !isOutside(pair[0])) {
      const [key] = pair;
      yield pair;
      pair = reverse ? this.tree.nextLowerPair(key) : this.tree.nextHigherPair(key);
    }
  }

  /** O(1): the two share their nodes until one of them changes. */
  protected copyTo<Target extends Sorted<K, V, Item>>(target: Target): Target {
    target.tree = this.tree.clone();
    return target;
  }

  protected moveFrom(source: Sorted<K, V, Item>, range: RangeOptions<K> = {}, overwrite = true): this {
    if (source === this) return this;
    for (const [key, value] of source.pairs(range)) {
      this.tree.set(key, value, overwrite);
      source.tree.delete(key);
    }
    return this;
  }

  protected loadSorted(pairs: Iterable<readonly [K, V]>): this {
    for (const [key, value] of pairs) {
      const last = this.tree.maxKey();
      if (last !== undefined && this.compare(last, key) >= 0) {
        throw new RangeError(`item ${this.size} is not greater than the one before it`);
      }
      this.tree.set(key, value);
    }
    return this;
  }

  #lowest({ gt, gte }: RangeOptions<K>): [K, V] | undefined {
    return gt === undefined && gte !== undefined ? this.tree.getPairOrNextHigher(gte) : this.tree.nextHigherPair(gt);
  }

  #highest({ lt, lte }: RangeOptions<K>): [K, V] | undefined {
    return lt === undefined && lte !== undefined ? this.tree.getPairOrNextLower(lte) : this.tree.nextLowerPair(lt);
  }

  #item(pair: [K, V] | undefined): Item | undefined {
    return pair && this.itemOf(pair);
  }

  *#items(pairs: Iterable<[K, V]>): Generator<Item> {
    for (const pair of pairs) yield this.itemOf(pair);
  }

  #pop(pair: [K, V] | undefined): Item | undefined {
    if (pair) this.tree.delete(pair[0]);
    return this.#item(pair);
  }

  #cursorAfter(start: [K, V] | undefined): Cursor<Item> {
    let passed = start?.[0];
    const ahead = (): [K, V] | undefined => this.#lowest({ gt: passed });
    const behind = (): [K, V] | undefined => (passed === undefined ? undefined : this.#highest({ lte: passed }));
    return {
      peekNext: () => this.#item(ahead()),
      peekPrevious: () => this.#item(behind()),
      next: () => {
        const pair = ahead();
        if (pair) [passed] = pair;
        return this.#item(pair);
      },
      previous: () => {
        const pair = behind();
        if (pair) passed = this.#highest({ lt: pair[0] })?.[0];
        return this.#item(pair);
      },
    };
  }

  *#merge(other: Sorted<K, V, Item>, keepShared: boolean): Generator<[K, V]> {
    const theirs = other.pairs();
    let next = theirs.next();
    for (const own of this.pairs()) {
      for (; !next.done && this.compare(next.value[0], own[0]) < 0; next = theirs.next()) yield next.value;
      const shared = !next.done && this.compare(next.value[0], own[0]) === 0;
      if (shared) next = theirs.next();
      if (keepShared || !shared) yield own;
    }
    for (; !next.done; next = theirs.next()) yield next.value;
  }
}
