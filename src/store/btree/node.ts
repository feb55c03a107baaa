import type { NodeFormat } from '../nodes.ts';
import { RecordReader, sized, varint } from '../record.ts';
import type { Item } from '../walk.ts';

/** In a leaf, an entry with a count of 1. In a branch, a child with its first key and the number of entries below it. */
export interface Slot extends Item {
  readonly count: number;
}

export interface BTreeNode {
  readonly isLeaf: boolean;
  readonly slots: readonly Slot[];
}

const LEAF = '\0';
const BRANCH = '\x01';

export const btreeNodeFormat: NodeFormat<BTreeNode> = {
  encode({ isLeaf, slots }) {
    let record = isLeaf ? LEAF : BRANCH;
    for (const { key, value, id, count } of slots)
      record += sized(key) + (isLeaf ? sized(value) : varint(id) + varint(count));
    return record;
  },

  decode(record) {
    const reader = new RecordReader(record);
    const isLeaf = reader.varint() === 0;
    const slots: Slot[] = [];
    while (!reader.done) {
      const key = reader.sized();
      slots.push(
        isLeaf
          ? { key, value: reader.sized(), id: 0, count: 1 }
          : { key, value: '', id: reader.varint(), count: reader.varint() },
      );
    }
    return { isLeaf, slots };
  },

  // Branches are few, and a scan passes through them for every leaf.
  isHot: (record) => record.startsWith(BRANCH),
};

export function countOf(slots: readonly Slot[], end = slots.length): number {
  let count = 0;
  for (let index = 0; index < end; index++) count += slots[index]?.count ?? 0;
  return count;
}
