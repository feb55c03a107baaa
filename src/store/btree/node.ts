import type { NodeFormat } from '../nodes.ts';
import { RecordReader, sized, varint } from '../record.ts';
import type { Item } from '../walk.ts';

/**
 * In a leaf, an entry with a count of 1. In a branch, a child with its first key and the number of entries below it.
 * A child's value is empty, unless the tree keeps a summary of each subtree.
 */
export interface Slot extends Item {
  readonly count: number;
}

export interface BTreeNode {
  readonly isLeaf: boolean;
  readonly slots: readonly Slot[];
}

const LEAF = '\0';
const BRANCH = '\x01';
const BRANCH_WITH_SUMMARIES = '\x02';

export const btreeNodeFormat: NodeFormat<BTreeNode> = {
  encode({ isLeaf, slots }) {
    const kind = isLeaf ? LEAF : slots[0]?.value ? BRANCH_WITH_SUMMARIES : BRANCH;
    let record: string = kind;
    for (const { key, value, id, count } of slots)
      record += sized(key) + (kind === BRANCH ? '' : sized(value)) + (isLeaf ? '' : varint(id) + varint(count));
    return record;
  },

  decode(record) {
    const reader = new RecordReader(record);
    const kind = reader.take(1);
    const isLeaf = kind === LEAF;
    const slots: Slot[] = [];
    while (!reader.done) {
      const key = reader.sized();
      const value = kind === BRANCH ? '' : reader.sized();
      slots.push({ key, value, id: isLeaf ? 0 : reader.varint(), count: isLeaf ? 1 : reader.varint() });
    }
    return { isLeaf, slots };
  },

  // Branches are few, and a scan passes through them for every leaf.
  isHot: (record) => !record.startsWith(LEAF),
};

export function countOf(slots: readonly Slot[], end = slots.length): number {
  let count = 0;
  for (let index = 0; index < end; index++) count += slots[index]?.count ?? 0;
  return count;
}
