import type { ByteString } from '../base/bytes.ts';
import { at, partitionPoint } from '../collections/search.ts';
import { type BTreeNode, btreeNodeFormat, countOf, type Slot } from './btree-node.ts';
import type { Commit, NodeId } from './nodes.ts';
import type { Change } from './trie-update.ts';

// An update takes all changes at once, sorted, and hands each child the run that falls within its keys. A child comes
// back as one node of any size. If it is too small it joins its neighbour; then it is cut into nodes that fit, and those
// are stored. Children without changes are shared with the old tree, which remains whole.
//
//        [a:3  h:3  m:2]          add b, d, f; remove h, i          [a:3  d:3  k:3]
//     [a c e] [h i k] [m p]       ----------------------->      [a b c] [d e f] [k m p]
//
// The first leaf grows to six entries and is cut in two. The second is left with k alone, which joins the third.

/** A write copies a whole node and a scan loads one at a time; this size keeps both cheap. */
export const DEFAULT_NODE_BYTES = 2048;

const SLOT_BYTES = 8;
/** Leaves are large, and a commit that is spread over many would push the trie out of the cache. */
const LEAVES_KEPT_BY_A_COMMIT = 512;

function bytesOfSlot(slot: Slot): number {
  return SLOT_BYTES + slot.key.length + slot.value.length;
}

function bytesOf(slots: readonly Slot[]): number {
  return slots.reduce((bytes, slot) => bytes + bytesOfSlot(slot), 0);
}

function joined(left: BTreeNode | undefined, right: BTreeNode): BTreeNode {
  return left ? { isLeaf: right.isLeaf, slots: left.slots.concat(right.slots) } : right;
}

export type BTreeCommit = Pick<Commit, 'add' | 'take' | 'pacer'>;

/** Nodes in the making may be empty or of any size; only `#store` cuts them to fit. */
class BTreeUpdate {
  readonly #commit: BTreeCommit;
  readonly #changes: readonly Change<ByteString>[];
  readonly #nodeBytes: number;
  #storedLeaves = 0;

  constructor(commit: BTreeCommit, changes: readonly Change<ByteString>[], nodeBytes: number) {
    this.#commit = commit;
    this.#changes = changes;
    this.#nodeBytes = nodeBytes;
  }

  async run(root: NodeId): Promise<NodeId> {
    let node = await this.#apply(root ? this.#take(root) : { isLeaf: true, slots: [] }, 0, this.#changes.length);
    while (!node.isLeaf && node.slots.length === 1) node = this.#take(at(node.slots, 0).id);
    for (;;) {
      const slots = await this.#store(node);
      if (slots.length <= 1) return slots[0]?.id ?? 0;
      node = { isLeaf: false, slots };
    }
  }

  async #apply(node: BTreeNode, from: number, to: number): Promise<BTreeNode> {
    if (node.isLeaf) return { isLeaf: true, slots: this.#applyToLeaf(node.slots, from, to) };
    const slots: Slot[] = [];
    /** Too small to stand alone: it joins the next child. */
    let carried: BTreeNode | undefined;
    let start = from;
    for (const [index, slot] of node.slots.entries()) {
      const nextKey = node.slots[index + 1]?.key;
      const stop = nextKey === undefined ? to : this.#firstChangeFrom(nextKey, start, to);
      if (stop === start && !carried) {
        slots.push(slot);
        continue;
      }
      const old = this.#take(slot.id);
      const child = joined(carried, stop > start ? await this.#apply(old, start, stop) : old);
      start = stop;
      carried = child.slots.length > 0 && this.#isSmall(child) ? child : undefined;
      if (!carried) for (const stored of await this.#store(child)) slots.push(stored);
    }
    if (carried) {
      const previous = slots.pop();
      for (const stored of await this.#store(joined(previous && this.#take(previous.id), carried))) slots.push(stored);
    }
    return { isLeaf: false, slots };
  }

  #firstChangeFrom(key: string, from: number, to: number): number {
    if (from === to || at(this.#changes, from).key >= key) return from;
    return partitionPoint(from + 1, to, (index) => at(this.#changes, index).key >= key);
  }

  #applyToLeaf(old: readonly Slot[], from: number, to: number): Slot[] {
    const slots: Slot[] = [];
    let next = 0;
    for (let index = from; index < to; index++) {
      const { key, value } = at(this.#changes, index);
      const stop = partitionPoint(next, old.length, (place) => at(old, place).key >= key);
      while (next < stop) slots.push(at(old, next++));
      if (old[next]?.key === key) next++;
      if (value !== undefined) slots.push({ key, value, id: 0, count: 1 });
    }
    return slots.concat(old.slice(next));
  }

  #isSmall({ isLeaf, slots }: BTreeNode): boolean {
    return bytesOf(slots) < this.#nodeBytes / 4 || (!isLeaf && slots.length < 2);
  }

  /** Stores the slots as nodes of even size, and gives the slots that point to those. */
  async #store({ isLeaf, slots }: BTreeNode): Promise<Slot[]> {
    // A large value gets a leaf of its own, so that it is not copied with its neighbours. Branches must narrow the tree.
    const fewest = isLeaf ? 1 : 2;
    const total = bytesOf(slots);
    const share = total / Math.ceil(total / this.#nodeBytes);
    const parents: Slot[] = [];
    for (let start = 0, end = 0; start < slots.length; start = end) {
      for (let bytes = 0; end < slots.length; end++) {
        const size = bytesOfSlot(at(slots, end));
        if (end - start >= fewest && slots.length - end >= fewest && (bytes >= share || size > this.#nodeBytes)) break;
        bytes += size;
      }
      const node = { isLeaf, slots: slots.slice(start, end) };
      const id = this.#commit.add(btreeNodeFormat, node, !isLeaf || this.#storedLeaves++ < LEAVES_KEPT_BY_A_COMMIT);
      parents.push({ key: at(slots, start).key, value: '', id, count: countOf(node.slots) });
      if (this.#commit.pacer.due) await this.#commit.pacer.pause();
    }
    return parents;
  }

  #take(id: NodeId): BTreeNode {
    return this.#commit.take(btreeNodeFormat, id);
  }
}

/** Applies changes, sorted by key and free of repeats, and gives the new root. From nothing it builds bottom-up. */
export function updateBTree(
  commit: BTreeCommit,
  root: NodeId,
  changes: readonly Change<ByteString>[],
  nodeBytes = DEFAULT_NODE_BYTES,
): Promise<NodeId> {
  return new BTreeUpdate(commit, changes, nodeBytes).run(root);
}
