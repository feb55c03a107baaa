import { justAfter } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { type BlockId, idOf } from '../../chain/block.ts';
import type { Interval } from '../../collections/intervals.ts';

/** A value that is already JSON text, so that a page is rendered once and its size is known as it grows. */
export class JsonText {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** The most keys or extrinsics that one page may look at without reporting them. */
export const MAX_STEPS = 200_000;

export interface Page {
  /** A JSON array. */
  rows: JsonText;
  count: number;
  /** The key to go on after, unless the page is the last. */
  last: string | undefined;
}

export interface PageLimits {
  rows: number;
  bytes: number;
  /** Work that may be done beside making rows: keys looked at, or extrinsics read. */
  steps?: number;
}

const ROWS_PER_RUN = 64;

/** The most bytes that a row takes, with its comma. A character is at most three bytes. */
function mostBytesOf(row: string): number {
  return 3 * row.length + 1;
}

/** Takes rows until a limit is met. A page always has room for one row. */
export class PageBuilder {
  readonly pacer = new Pacer();
  readonly #limits: PageLimits;
  /** Rows are joined and measured a run at a time, which is far cheaper than one by one. */
  #text = '';
  #run: string[] = [];
  #count = 0;
  #bytes = 0;
  /** The most that the rows of the run can take. */
  #runBytes = 0;
  #steps = 0;
  #last: string | undefined;
  #isFull = false;

  constructor(limits: PageLimits) {
    this.#limits = limits;
  }

  /** Without a row, the key was only looked at. Says no, and takes nothing, once the page is full. */
  add(key: string, row: string | undefined): boolean {
    const { rows: maxRows, steps: maxSteps = Infinity } = this.#limits;
    if (row === undefined) this.#steps++;
    const hasNoRoom = row !== undefined && (this.#count === maxRows || (this.#count > 0 && !this.#fits(row)));
    this.#isFull = hasNoRoom || (this.#steps > maxSteps && this.#last !== undefined);
    if (this.#isFull) return false;
    if (row !== undefined) {
      this.#count++;
      this.#runBytes += mostBytesOf(row);
      if (this.#run.push(row) === ROWS_PER_RUN) this.#endRun();
    }
    this.#last = key;
    return true;
  }

  spend(steps: number): void {
    this.#steps += steps;
  }

  finish(): Page {
    this.#endRun();
    return { rows: new JsonText(`[${this.#text}]`), count: this.#count, last: this.#isFull ? this.#last : undefined };
  }

  #fits(row: string): boolean {
    if (this.#bytes + this.#runBytes + mostBytesOf(row) <= this.#limits.bytes) return true;
    this.#endRun();
    return this.#bytes + Buffer.byteLength(row) + 1 <= this.#limits.bytes;
  }

  #endRun(): void {
    if (this.#run.length === 0) return;
    const run = this.#run.join();
    this.#bytes += Buffer.byteLength(run) + 1;
    this.#text = this.#text ? `${this.#text},${run}` : run;
    this.#run = [];
    this.#runBytes = 0;
  }
}

/** `render` leaves an item out by giving `undefined`. */
export async function fillPage<Item extends { key: string }>(
  items: Iterable<Item>,
  render: (item: Item, page: PageBuilder) => string | undefined,
  limits: PageLimits,
): Promise<Page> {
  const page = new PageBuilder(limits);
  for (const item of items) {
    if (!page.add(item.key, render(item, page))) break;
    if (page.pacer.due) await page.pacer.pause();
  }
  return page.finish();
}

/** What is left of a range after the key `last`, in the direction of travel. */
export function remainder(range: Interval, last: string | undefined, reverse = false): Interval {
  if (last === undefined) return range;
  if (reverse) return { low: range.low, high: last < range.high ? last : range.high };
  return { low: last < range.low ? range.low : justAfter(last), high: range.high };
}

/** An object with `block` and these fields, of which some may be JSON text already. */
export function resultAt(block: BlockId, fields: Record<string, unknown>): JsonText {
  const members = Object.entries({ block: idOf(block), ...fields }).map(
    ([name, value]) => `"${name}":${value instanceof JsonText ? value.text : JSON.stringify(value)}`,
  );
  // Unlike `join`, this does not copy the pages.
  return new JsonText(`{${members.reduce((text, member) => `${text},${member}`)}}`);
}
