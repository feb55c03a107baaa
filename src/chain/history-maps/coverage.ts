import type { ByteString } from '../../base/bytes.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { u32BE } from '../../store/record.ts';
import type { Chain } from '../chain.ts';
import { BLOCKS, blockKey, blockOfRow, type Span, UNREADABLE_BLOCKS } from './keys.ts';
import { hashMark } from './records.ts';

/** Which blocks one version of the history tree holds, of the chain as it is now. The tree's own counts tell. */
export class Coverage {
  readonly rows: BTree;
  /** The last block that is held; -1 if there is none. Any rows after it are those of undone blocks. */
  readonly last: number;
  /** The blocks before `last` that are not held, in rising order. */
  readonly holes: readonly Span[];
  /** The blocks with events that do not decode. */
  readonly unreadable: readonly Span[];

  constructor(rows: BTree, chain: Chain) {
    this.rows = rows;
    this.last = lastOnChain(rows, chain);
    this.holes = runsOf(rows, BLOCKS, this.last, 'absent');
    this.unreadable = runsOf(rows, UNREADABLE_BLOCKS, this.last, 'present');
  }

  /** The first block that is held, or would be. */
  get first(): number {
    return this.holes[0]?.from === 0 ? this.holes[0].to + 1 : 0;
  }
}

function lastOnChain(rows: BTree, chain: Chain): number {
  for (const row of rows.scan({ low: BLOCKS, high: blockKey(chain.head.number + 1) }, { reverse: true })) {
    const number = blockOfRow(row);
    // A block that was filled in from an upstream is not stored, and is final.
    const block = chain.find(number);
    if (!block || row.value.startsWith(hashMark(block.hash))) return number;
  }
  return -1;
}

/** The runs of blocks up to `last` that have a row under `prefix`, or lack one. Halving finds where each run ends. */
function runsOf(rows: BTree, prefix: ByteString, last: number, wanted: 'present' | 'absent'): Span[] {
  const runs: Span[] = [];
  const visit = (from: number, to: number): void => {
    const present = rows.count({ low: prefix + u32BE(from), high: prefix + u32BE(to + 1) });
    const size = to - from + 1;
    const found = wanted === 'present' ? present : size - present;
    if (found === size) {
      const joined = runs.at(-1)?.to === from - 1 ? runs.pop() : undefined;
      runs.push({ from: joined?.from ?? from, to });
    } else if (found > 0) {
      const middle = Math.floor((from + to) / 2);
      visit(from, middle);
      visit(middle + 1, to);
    }
  };
  if (last >= 0) visit(0, last);
  return runs;
}
