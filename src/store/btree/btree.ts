import type { ByteString } from '../../base/bytes.ts';
import type { Interval } from '../../collections/intervals.ts';
import { at, partitionPoint } from '../../collections/search.ts';
import { damaged } from '../errors.ts';
import type { NodeFormat, NodeId } from '../nodes.ts';
import { compared, type Difference, type Item, type Walkable } from '../walk.ts';
import { type BTreeNode, btreeNodeFormat, countOf, type Slot } from './node.ts';

export interface BTreeNodes {
  load(format: NodeFormat<BTreeNode>, id: NodeId, isWorthKeeping?: (node: BTreeNode) => boolean): BTreeNode;
}

export interface ScanOptions {
  reverse?: boolean;
  /** Entries to pass over, from the end at which the scan starts. */
  offset?: number;
}

/** A long scan would else push all that is in use out of the cache. */
const LEAVES_KEPT_BY_A_SCAN = 16;

const isBranch = (node: BTreeNode): boolean => !node.isLeaf;

/** In a leaf, where `key` is or would be. In a branch, the child that would hold it. */
function slotFor({ isLeaf, slots }: BTreeNode, key: string): number {
  if (isLeaf) return partitionPoint(0, slots.length, (index) => at(slots, index).key >= key);
  return partitionPoint(1, slots.length, (index) => at(slots, index).key > key) - 1;
}

/**
 * One version of the ordered index: a B+tree whose branches count the entries below each child.
 *
 *            [a:2  f:3]          The rank of "g" is 2, for the first child, plus 1 within its leaf. A range is the
 *        [a c]      [f g k]      entries between two ranks, so counting it or skipping into it takes two descents.
 */
export class BTree implements Walkable {
  readonly root: NodeId;
  readonly #nodes: BTreeNodes;

  constructor(nodes: BTreeNodes, root: NodeId) {
    this.#nodes = nodes;
    this.root = root;
  }

  get size(): number {
    return this.root ? countOf(this.node(this.root).slots) : 0;
  }

  get(key: ByteString): ByteString | undefined {
    for (let id = this.root; id; ) {
      const node = this.node(id);
      const slot = node.slots[slotFor(node, key)];
      if (node.isLeaf) return slot?.key === key ? slot.value : undefined;
      id = slot?.id ?? 0;
    }
    return undefined;
  }

  /** How many keys are below `key`. */
  rank(key: string): number {
    let rank = 0;
    for (let id = this.root; id; ) {
      const node = this.node(id);
      const index = slotFor(node, key);
      rank += countOf(node.slots, index);
      id = node.slots[index]?.id ?? 0;
    }
    return rank;
  }

  count({ low, high }: Interval): number {
    return Math.max(0, this.rank(high) - this.rank(low));
  }

  *scan({ low, high }: Interval, { reverse = false, offset = 0 }: ScanOptions = {}): Generator<Item> {
    const [from, to] = [this.rank(low), this.rank(high)];
    const step = reverse ? -1 : 1;
    let rank = reverse ? to - 1 - offset : from + offset;
    for (let leaves = 0; rank >= from && rank < to; leaves++) {
      const { slots, firstRank } = this.#leafAt(rank, leaves < LEAVES_KEPT_BY_A_SCAN ? undefined : isBranch);
      const [start, end] = [Math.max(from, firstRank), Math.min(to, firstRank + slots.length)];
      for (; rank >= start && rank < end; rank += step) yield at(slots, rank - firstRank);
    }
  }

  /** Every entry that may differ from the version `before`; some are equal on both sides. */
  comparedWith(before: BTree, range: Interval): Generator<Difference> {
    return compared(before, this, range);
  }

  expand(subtree: Item, low: string): readonly Item[] {
    const node = this.node(subtree.id);
    return node.slots.slice(slotFor(node, low));
  }

  node(id: NodeId): BTreeNode {
    return this.#nodes.load(btreeNodeFormat, id);
  }

  #leafAt(rank: number, isWorthKeeping?: typeof isBranch): { slots: readonly Slot[]; firstRank: number } {
    let firstRank = 0;
    let node = this.node(this.root);
    while (!node.isLeaf) {
      let index = 0;
      for (; index < node.slots.length - 1 && firstRank + at(node.slots, index).count <= rank; index++) {
        firstRank += at(node.slots, index).count;
      }
      node = this.#nodes.load(btreeNodeFormat, at(node.slots, index).id, isWorthKeeping);
    }
    if (rank - firstRank >= node.slots.length) throw damaged('a count in the index is wrong');
    return { slots: node.slots, firstRank };
  }
}
