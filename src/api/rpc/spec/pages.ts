import type { Hex } from '../../../base/bytes.ts';
import type { Pacer } from '../../../base/pacer.ts';
import { MissingStateError } from '../../../store/missing-state.ts';

/** Well under the least response limit, and about what a connection buffers before it counts as full. */
const PAGE_BYTES = 256 << 10;

/**
 * A generator that has thrown cannot resume. So where remote state is missing, this walk yields the error instead, and
 * then goes on after the last key that it gave.
 */
export function* resuming<Item extends { key: Hex }>(
  walk: (after: Hex | undefined) => Iterable<Item>,
): Generator<Item | MissingStateError> {
  for (let after: Hex | undefined; ; ) {
    try {
      for (const item of walk(after)) {
        after = item.key;
        yield item;
      }
      return;
    } catch (error) {
      if (!(error instanceof MissingStateError)) throw error;
      yield error;
    }
  }
}

/** Cuts a long answer into pages of JSON rows. */
export class Pages {
  readonly #items: Iterator<object>;
  /** The row that did not fit the last page. */
  #carried: string | MissingStateError | undefined;

  constructor(items: Iterator<object>) {
    this.#items = items;
  }

  /**
   * Only the last page can be empty, and a row that is larger than a page gets its own page. This method never waits,
   * so the state cannot be pruned meanwhile. It throws a `MissingStateError` that the items yield, and can then be
   * called again.
   */
  take(pacer: Pacer): { rows: string[]; bytes: number; isLast: boolean } {
    const rows: string[] = [];
    let bytes = 0;
    for (let row = this.#carried ?? this.#read(); row !== undefined; row = this.#read()) {
      if (rows.length > 0 && (typeof row !== 'string' || bytes + row.length > PAGE_BYTES || pacer.due)) {
        this.#carried = row;
        return { rows, bytes, isLast: false };
      }
      this.#carried = undefined;
      if (typeof row !== 'string') throw row;
      rows.push(row);
      bytes += row.length;
    }
    return { rows, bytes, isLast: true };
  }

  #read(): string | MissingStateError | undefined {
    const { done, value } = this.#items.next();
    if (done) return undefined;
    return value instanceof MissingStateError ? value : JSON.stringify(value);
  }
}
