import { at } from '../collections/search.ts';
import type { Chain } from './chain.ts';
import { type Gap, joined } from './extent.ts';

/** The blocks that an answer about history speaks of: those from `from` on, except those in `gaps`. */
export interface Covers {
  readonly from: number;
  /** In rising order. */
  readonly gaps: readonly Gap[];
}

/** The blocks that have a header and a body on this node: those that it stores, and those that were filled in. */
export function coversOf(chain: Chain): Covers {
  const starts = [chain.first.number, ...chain.gaps.map(({ to }) => to + 1)];
  const stored = starts.map((from, index) => ({ from, to: (chain.gaps[index]?.from ?? Infinity) - 1 }));
  const held = joined([...stored, ...(chain.earlier?.filled?.runs ?? [])]);
  const gaps = held.slice(1).map((run, index) => ({ from: at(held, index).to + 1, to: run.from - 1 }));
  return { from: at(held, 0).from, gaps };
}

/** The blocks that both cover. */
export function commonCovers(left: Covers, right: Covers): Covers {
  return { from: Math.max(left.from, right.from), gaps: joined([...left.gaps, ...right.gaps]) };
}

export function gapAt({ gaps }: Covers, number: number): Gap | undefined {
  return gaps.find(({ from, to }) => from <= number && number <= to);
}

export function isCovered(covers: Covers, number: number): boolean {
  return number >= covers.from && !gapAt(covers, number);
}

/** The first block from `number` on that is covered. */
export function nextCovered(covers: Covers, number: number): number {
  const gap = gapAt(covers, number);
  return gap ? gap.to + 1 : Math.max(covers.from, number);
}

/** For an answer that ends at block `last`. */
export function coversUpTo({ from, gaps }: Covers, last: number): Covers {
  const within = gaps.filter((gap) => gap.from <= last && gap.to >= from);
  return { from, gaps: within.map((gap) => ({ from: Math.max(gap.from, from), to: Math.min(gap.to, last) })) };
}
