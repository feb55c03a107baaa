import { Writer } from '../../codec/writer.ts';

/** A block's encoded event records, end to end. */
export class EventLog {
  readonly #records = new Writer(0);
  /** Where each record ends. */
  readonly #ends: number[] = [];

  get count(): number {
    return this.#ends.length;
  }

  /** Adds the record that `write` writes, or nothing if that throws. */
  add(write: (record: Writer) => void): void {
    try {
      write(this.#records);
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

  /** The value of `System.Events`. */
  encoded(): Uint8Array {
    return new Writer().compact(this.count).raw(this.#records.finish()).finish();
  }
}
