import { MissingStateError } from '../../../../store/missing-state.ts';

/** One write, with what it takes to undo it. */
export interface Undoable {
  undo(): void;
}

/**
 * What the top trie's overlay shares with those of its children: the transactions, and the reads that missed.
 *
 * Writes go straight into an overlay. While a transaction is open each is also listed here, and a transaction is only
 * a position in that list: a commit forgets the position, and a rollback undoes the writes after it.
 */
export class UndoLog {
  readonly #writes: Undoable[] = [];
  readonly #starts: number[] = [];
  /** `undefined` outside `atomically`. */
  #misses: MissingStateError[] | undefined;

  get hasMissed(): boolean {
    return this.#misses !== undefined && this.#misses.length > 0;
  }

  record(write: Undoable): void {
    if (this.#starts.length > 0) this.#writes.push(write);
  }

  begin(): void {
    this.#starts.push(this.#writes.length);
  }

  commit(): void {
    this.#close();
    if (this.#starts.length === 0) this.#writes.length = 0;
  }

  rollback(): void {
    for (const start = this.#close(); this.#writes.length > start; ) this.#writes.pop()?.undo();
  }

  /** The writes of the innermost open transaction. */
  latestWrites(): Undoable[] {
    return this.#writes.slice(this.#starts.at(-1));
  }

  atomically<T>(work: () => T): T {
    const depth = this.#starts.length;
    const isOutermost = !this.#misses;
    const misses = this.#misses ?? [];
    this.#misses = misses;
    this.begin();
    try {
      const result = work();
      if (isOutermost && misses[0]) throw misses[0];
      while (this.#starts.length > depth) this.commit();
      return result;
    } catch (error) {
      while (this.#starts.length > depth) this.rollback();
      // Work that has read something wrong may fail in any way.
      if (!isOutermost || misses.length === 0) throw error;
      throw MissingStateError.all(misses);
    } finally {
      if (isOutermost) this.#misses = undefined;
    }
  }

  /** Notes a read that missed, so that the work can go on. Throws any other error, and all outside `atomically`. */
  noteMiss(error: unknown): void {
    if (!this.#misses || !(error instanceof MissingStateError)) throw error;
    this.#misses.push(error);
  }

  #close(): number {
    const start = this.#starts.pop();
    if (start === undefined) throw new Error('no storage transaction is open');
    return start;
  }
}
