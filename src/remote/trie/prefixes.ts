import type { Hex } from '../../base/bytes.ts';
import { partitionPoint } from '../../collections/search.ts';

/** A part of the key space: all keys that begin with one of some prefixes. */
export class Prefixes {
  /** Sorted, and none begins with another. */
  readonly list: readonly Hex[];

  constructor(prefixes: Iterable<Hex>) {
    const list: Hex[] = [];
    for (const prefix of [...prefixes].sort()) if (!prefix.startsWith(list.at(-1) ?? '-')) list.push(prefix);
    this.list = list;
  }

  /** Whether every key that begins with `path` is in this part. */
  covers(path: string): boolean {
    const before = this.list[this.#firstAfter(path) - 1];
    return before !== undefined && path.startsWith(before);
  }

  /** Whether some key that begins with `path` is in this part. */
  touches(path: string): boolean {
    return this.covers(path) || (this.list[this.#firstAfter(path)]?.startsWith(path) ?? false);
  }

  #firstAfter(path: string): number {
    return partitionPoint(0, this.list.length, (index) => (this.list[index] ?? '') > path);
  }
}

export const ALL_KEYS = new Prefixes(['0x']);
export const NO_KEYS = new Prefixes([]);
