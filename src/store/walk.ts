import type { ByteString } from '../base/bytes.ts';
import type { Interval } from '../collections/intervals.ts';
import type { NodeId } from './nodes.ts';

/** An entry, whose `id` is 0, or a subtree that holds no key below `key`. */
export interface Item {
  readonly key: string;
  readonly value: ByteString;
  readonly id: NodeId;
}

export interface Walkable {
  readonly root: NodeId;
  /** What a subtree holds, in order, without the parts that lie wholly below `low`. */
  expand(subtree: Item, low: string): readonly Item[];
}

export interface Difference {
  key: string;
  before: ByteString | undefined;
  after: ByteString | undefined;
}

/** What is left of an in-order walk through a tree, with subtrees opened only on demand. */
class Frontier {
  readonly #tree: Walkable;
  readonly #range: Interval;
  readonly #stack: Item[];

  constructor(tree: Walkable, range: Interval) {
    this.#tree = tree;
    this.#range = range;
    this.#stack = tree.root ? [{ key: '', value: '', id: tree.root }] : [];
  }

  get next(): Item | undefined {
    const item = this.#stack.at(-1);
    return item && item.key < this.#range.high ? item : undefined;
  }

  skip(): void {
    this.#stack.pop();
  }

  open(subtree: Item): void {
    this.#stack.pop();
    this.#stack.push(...this.#tree.expand(subtree, this.#range.low).toReversed());
  }
}

export function* walk(tree: Walkable, range: Interval): Generator<Item> {
  const frontier = new Frontier(tree, range);
  for (let item = frontier.next; item; item = frontier.next) {
    if (item.id) {
      frontier.open(item);
    } else {
      frontier.skip();
      yield item;
    }
  }
}

/**
 * Both sides of every entry in nodes that the versions do not share, in key order. The cost grows with the change, not
 * the tree. Equal entries are given too, since visiting them is work that the caller must bound.
 */
export function* compared(before: Walkable, after: Walkable, range: Interval): Generator<Difference> {
  const [olds, news] = [new Frontier(before, range), new Frontier(after, range)];
  for (;;) {
    let [old, fresh] = [olds.next, news.next];
    if (old && fresh && old.key !== fresh.key) {
      if (old.key < fresh.key) fresh = undefined;
      else old = undefined;
    }
    const key = (old ?? fresh)?.key;
    if (key === undefined) return;
    // A node is made after its children, so the node with the greater id cannot lie within the other node.
    if (old && old.id > (fresh?.id ?? 0)) {
      olds.open(old);
    } else if (fresh && fresh.id > (old?.id ?? 0)) {
      news.open(fresh);
    } else {
      if (old) olds.skip();
      if (fresh) news.skip();
      if (!old?.id) yield { key, before: old?.value, after: fresh?.value };
    }
  }
}
