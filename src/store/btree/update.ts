import type { ByteString } from '../../base/bytes.ts';
import { at, partitionPoint } from '../../collections/search.ts';
import type { Commit, NodeFormat, NodeId } from '../nodes.ts';
import type { Change } from '../trie/update.ts';
import type { BTreeNodes } from './btree.ts';
import { type BTreeNode, btreeNodeFormat, countOf, type Slot } from './node.ts';

// An update takes all changes at once, sorted, and hands each child the run that falls within its keys. A child comes
// back as one node of any size. If it is too small it joins its neighbour; then it is cut into nodes that fit, and those
// are stored. Children without changes are shared with the old tree, which remains whole.
//
//        [a:3  h:3  m:2]          add b, d, f; remove h, i          [a:3  d:3  k:3]
//     [a c e] [h i k] [m p]       ----------------------->      [a b c] [d e f] [k m p]
//
// The first leaf grows to six entries and is cut in two. The second is left with k alone, which joins the third.

/** A write copies a whole node and a scan loads one at a time; this size keeps both cheap. */
const DEFAULT_NODE_BYTES = 2048;

const SLOT_BYTES = 8;
/** Leaves are large, and a commit that is spread over many would push the trie out of the cache. */
const LEAVES_KEPT_BY_A_COMMIT = 512;

function bytesOfSlot(slot: Slot): number {
  return SLOT_BYTES + slot.key.length + slot.value.length;
}

function bytesOf(slots: readonly Slot[]): number {
  return slots.reduce((bytes, slot) => bytes + bytesOfSlot(slot), 0);
}

function isLoneLeaf({ isLeaf, slots }: BTreeNode): boolean {
  return isLeaf && slots.length === 1;
}

function joined(left: BTreeNode | undefined, right: BTreeNode): BTreeNode {
  return left ? { isLeaf: right.isLeaf, slots: left.slots.concat(right.slots) } : right;
}

export interface BTreeCommit extends BTreeNodes, Pick<Commit, 'pacer' | 'drop'> {
  add(format: NodeFormat<BTreeNode>, node: BTreeNode, isWorthKeeping: boolean): NodeId;
  /** What a branch notes of this child, beside its count. */
  summarize?(node: BTreeNode): ByteString;
}

/** Nodes in the making may be empty or of any size; only `#store` cuts them to fit. One without a change stays the same object. */
class BTreeUpdate {
  readonly #commit: BTreeCommit;
  readonly #changes: readonly Change<ByteString>[];
  readonly #nodeBytes: number;
  /** The nodes that were opened, and have not turned out to be of use as they are. */
  readonly #stale = new Set<NodeId>();
  /** Entries that had a leaf to themselves, as a runtime's code has. If they get one again, it is the same. */
  readonly #loneLeaves = new Map<Slot, NodeId>();
  #storedLeaves = 0;

  constructor(commit: BTreeCommit, changes: readonly Change<ByteString>[], nodeBytes: number) {
    this.#commit = commit;
    this.#changes = changes;
    this.#nodeBytes = nodeBytes;
  }

  async run(root: NodeId): Promise<NodeId> {
    const old = root ? this.#take(root) : { isLeaf: true, slots: [] };
    let node = await this.#apply(old, 0, this.#changes.length);
    if (node === old) return root;
    while (!node.isLeaf && node.slots.length === 1) node = this.#take(at(node.slots, 0).id);
    let slots = await this.#store(node);
    while (slots.length > 1) slots = await this.#store({ isLeaf: false, slots });
    this.#commit.drop(this.#stale);
    return slots[0]?.id ?? 0;
  }

  async #apply(node: BTreeNode, from: number, to: number): Promise<BTreeNode> {
    if (node.isLeaf) return this.#applyToLeaf(node, from, to);
    const slots: Slot[] = [];
    let isChanged = false;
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
      // A removal may empty every leaf, and then stores none.
      if (this.#commit.pacer.due) await this.#commit.pacer.pause();
      const old = this.#take(slot.id);
      const child = joined(carried, stop > start ? await this.#apply(old, start, stop) : old);
      start = stop;
      if (child === old) {
        this.#stale.delete(slot.id);
        slots.push(slot);
        continue;
      }
      isChanged = true;
      carried = child.slots.length > 0 && this.#isSmall(child) ? child : undefined;
      if (!carried) for (const stored of await this.#store(child)) slots.push(stored);
    }
    if (carried) {
      const previous = slots.pop();
      for (const stored of await this.#store(joined(previous && this.#take(previous.id), carried))) slots.push(stored);
    }
    return isChanged ? { isLeaf: false, slots } : node;
  }

  #firstChangeFrom(key: string, from: number, to: number): number {
    if (from === to || at(this.#changes, from).key >= key) return from;
    return partitionPoint(from + 1, to, (index) => at(this.#changes, index).key >= key);
  }

  #applyToLeaf(leaf: BTreeNode, from: number, to: number): BTreeNode {
    const old = leaf.slots;
    const slots: Slot[] = [];
    let isChanged = false;
    let next = 0;
    for (let index = from; index < to; index++) {
      const { key, value } = at(this.#changes, index);
      const stop = partitionPoint(next, old.length, (place) => at(old, place).key >= key);
      while (next < stop) slots.push(at(old, next++));
      const before = old[next]?.key === key ? old[next]?.value : undefined;
      if (value === before) continue;
      isChanged = true;
      if (before !== undefined) next++;
      if (value !== undefined) slots.push({ key, value, id: 0, count: 1 });
    }
    return isChanged ? { isLeaf: true, slots: slots.concat(old.slice(next)) } : leaf;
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
      const value = this.#commit.summarize?.(node) ?? '';
      parents.push({ key: at(slots, start).key, value, id: this.#idOf(node), count: countOf(node.slots) });
      if (this.#commit.pacer.due) await this.#commit.pacer.pause();
    }
    return parents;
  }

  #take(id: NodeId): BTreeNode {
    const node = this.#commit.load(btreeNodeFormat, id, isLoneLeaf);
    this.#stale.add(id);
    if (isLoneLeaf(node)) this.#loneLeaves.set(at(node.slots, 0), id);
    return node;
  }

  #idOf(node: BTreeNode): NodeId {
    const same = isLoneLeaf(node) ? this.#loneLeaves.get(at(node.slots, 0)) : undefined;
    if (same === undefined)
      return this.#commit.add(btreeNodeFormat, node, !node.isLeaf || this.#storedLeaves++ < LEAVES_KEPT_BY_A_COMMIT);
    this.#stale.delete(same);
    return same;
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
