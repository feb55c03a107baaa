import type { Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { at, partitionPoint } from '../collections/search.ts';
import { extrinsicHash } from '../primitives/extrinsic.ts';
import type { StatusUpdate } from './announcer.ts';
import type { Journal } from './journal.ts';
import type { BlockName } from './transactions.ts';

/** A transaction, known by its arrival, and where a block holds it. */
export interface Placed {
  readonly arrival: number;
  readonly block: BlockName;
  readonly index: number;
}

export interface BlockBody extends BlockName {
  readonly extrinsics: readonly Uint8Array[];
}

export function updatesOf(placed: readonly Placed[], type: 'included' | 'inBlock' | 'finalized'): StatusUpdate[] {
  return placed.map(({ arrival, block, index }) => ({ arrival, status: { type, block, index } }));
}

/**
 * The transactions in blocks that are not final. They have left the pool, and keep their rows in the journal, from
 * which a reorganisation takes them back.
 */
export class Unfinalized {
  /** In the order of the chain. */
  readonly #placed: Placed[] = [];

  /** After a start: finds the journal's transactions in the blocks that are not final, given in rising order. */
  async recover(journal: Journal, blocks: Iterable<BlockBody>): Promise<void> {
    // The same bytes can be valid more than once.
    const arrivals = new Map<Hex, number[]>();
    for await (const { arrival, extrinsic } of journal.load()) {
      const hash = extrinsicHash(extrinsic);
      arrivals.set(hash, [...(arrivals.get(hash) ?? []), Number(arrival)]);
    }
    if (arrivals.size === 0) return;
    const pacer = new Pacer();
    for (const { extrinsics, ...block } of blocks) {
      for (const [index, extrinsic] of extrinsics.entries()) {
        const arrival = arrivals.get(extrinsicHash(extrinsic))?.shift();
        if (arrival !== undefined) this.#placed.push({ arrival, block, index });
      }
      if (pacer.due) await pacer.pause();
    }
  }

  add(placed: readonly Placed[]): void {
    for (const each of placed) this.#placed.push(each);
  }

  upTo(number: number): Placed[] {
    return this.#placed.slice(0, this.#countUpTo(number));
  }

  after(number: number): Placed[] {
    return this.#placed.slice(this.#countUpTo(number));
  }

  takeUpTo(number: number): Placed[] {
    return this.#placed.splice(0, this.#countUpTo(number));
  }

  takeAfter(number: number): Placed[] {
    return this.#placed.splice(this.#countUpTo(number));
  }

  #countUpTo(number: number): number {
    return partitionPoint(0, this.#placed.length, (index) => at(this.#placed, index).block.number > number);
  }
}
