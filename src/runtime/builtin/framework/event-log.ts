import { type Hex, toHex } from '../../../base/bytes.ts';
import { Writer } from '../../../codec/scale/writer.ts';

const PHASE = { applyExtrinsic: 0, initialization: 2 };
const NO_TOPICS = 0;

/** A block's encoded event records, end to end. */
export class EventLog {
  readonly #records = new Writer(0);
  /** Where each record ends. */
  readonly #ends: number[] = [];

  get count(): number {
    return this.#ends.length;
  }

  /**
   * Adds the event that `write` writes, or nothing if `write` throws. An event without an extrinsic belongs to the
   * block's start.
   */
  add(extrinsicIndex: number | undefined, write: (record: Writer) => void): void {
    const records = this.#records;
    try {
      if (extrinsicIndex === undefined) records.byte(PHASE.initialization);
      else records.byte(PHASE.applyExtrinsic).integer(extrinsicIndex, 4);
      write(records);
      records.byte(NO_TOPICS);
    } catch (error) {
      this.truncate(this.count);
      throw error;
    }
    this.#ends.push(this.#records.length);
  }

  /** Keeps only the first `count` records. */
  truncate(count: number): void {
    this.#ends.length = count;
    this.#records.truncate(this.#ends.at(-1) ?? 0);
  }

  /** The records from this one on, each as a `RuntimeEvent`: without its phase and its empty list of topics. */
  eventsFrom(first: number): Hex[] {
    const records = this.#records.finish();
    return this.#ends.slice(first).map((end, offset) => {
      const start = this.#ends[first + offset - 1] ?? 0;
      return toHex(records.subarray(start + (records[start] === PHASE.applyExtrinsic ? 5 : 1), end - 1));
    });
  }

  /** The value of `System.Events`. */
  encoded(): Uint8Array {
    return new Writer().compact(this.count).raw(this.#records.finish()).finish();
  }
}
