import type { Pacer } from '../../../base/pacer.ts';

/** Well under the least response limit, and about what a connection buffers before it counts as full. */
const PAGE_BYTES = 256 << 10;

/** Cuts a long answer into pages of JSON rows. */
export class Pages {
  readonly #items: Iterator<object>;
  /** The row that did not fit the last page. */
  #carried: string | undefined;

  constructor(items: Iterator<object>) {
    this.#items = items;
  }

  /**
   * Only the last page can be empty, and a row that is larger than a page has one to itself. It never waits, so the
   * state cannot be pruned under it.
   */
  take(pacer: Pacer): { rows: string[]; bytes: number; isLast: boolean } {
    const rows: string[] = [];
    let bytes = 0;
    for (let row = this.#carried ?? this.#read(); row !== undefined; row = this.#read()) {
      if (rows.length > 0 && (bytes + row.length > PAGE_BYTES || pacer.due)) {
        this.#carried = row;
        return { rows, bytes, isLast: false };
      }
      rows.push(row);
      bytes += row.length;
    }
    this.#carried = undefined;
    return { rows, bytes, isLast: true };
  }

  #read(): string | undefined {
    const { done, value } = this.#items.next();
    return done ? undefined : JSON.stringify(value);
  }
}
