import { at, partitionPoint } from './search.ts';

/** From `low`, included, to `high`, excluded. */
export interface Interval {
  readonly low: string;
  readonly high: string;
}

interface TreapNode<T> {
  readonly item: T;
  readonly weight: number;
  /** The greatest `high` in this subtree. */
  reach: string;
  left: TreapNode<T> | undefined;
  right: TreapNode<T> | undefined;
}

type Subtree<T> = TreapNode<T> | undefined;

function refreshed<T extends Interval>(node: TreapNode<T>): TreapNode<T> {
  node.reach = node.item.high;
  for (const child of [node.left, node.right]) if (child && child.reach > node.reach) node.reach = child.reach;
  return node;
}

function split<T extends Interval>(node: Subtree<T>, goesLeft: (item: T) => boolean): [Subtree<T>, Subtree<T>] {
  if (!node) return [undefined, undefined];
  if (goesLeft(node.item)) {
    const [left, right] = split(node.right, goesLeft);
    node.right = left;
    return [refreshed(node), right];
  }
  const [left, right] = split(node.left, goesLeft);
  node.left = right;
  return [left, refreshed(node)];
}

function join<T extends Interval>(left: Subtree<T>, right: Subtree<T>): Subtree<T> {
  if (!left || !right) return left ?? right;
  if (left.weight > right.weight) {
    left.right = join(left.right, right);
    return refreshed(left);
  }
  right.left = join(left, right.left);
  return refreshed(right);
}

function isBefore(left: Interval, right: Interval): boolean {
  return left.low < right.low || (left.low === right.low && left.high < right.high);
}

/** Distinct intervals, searched by a key that they hold. Every operation costs O(log n), plus what a search finds. */
export class IntervalSet<T extends Interval> {
  #root: Subtree<T>;

  find(interval: Interval): T | undefined {
    let node = this.#root;
    while (node && (node.item.low !== interval.low || node.item.high !== interval.high)) {
      node = isBefore(interval, node.item) ? node.left : node.right;
    }
    return node?.item;
  }

  insert(item: T): void {
    this.#put(item, { item, weight: Math.random(), reach: item.high, left: undefined, right: undefined });
  }

  remove(interval: Interval): void {
    this.#put(interval, undefined);
  }

  /** The intervals that hold any of `keys`, which are sorted. */
  holdingAny(keys: readonly string[]): T[] {
    const found: T[] = [];
    // Intervals come in the order of their `low`, so a key that one has passed is behind all later ones too.
    let next = 0;
    const visit = (node: Subtree<T>): void => {
      if (!node || next === keys.length || node.reach <= at(keys, next)) return;
      visit(node.left);
      next = partitionPoint(next, keys.length, (index) => at(keys, index) >= node.item.low);
      if (next < keys.length && at(keys, next) < node.item.high) found.push(node.item);
      visit(node.right);
    };
    visit(this.#root);
    return found;
  }

  #put(interval: Interval, node: Subtree<T>): void {
    const [before, rest] = split(this.#root, (item) => isBefore(item, interval));
    const [, after] = split(rest, (item) => !isBefore(interval, item));
    this.#root = join(join(before, node), after);
  }
}
