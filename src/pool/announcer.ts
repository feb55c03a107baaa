import { Serial } from '../base/serial.ts';
import { isFinal, type Status, type Watcher } from './transactions.ts';

/** A transaction is known by its arrival, since a hash can come back while the end of its last life is being written. */
export interface StatusUpdate {
  readonly arrival: number;
  readonly status: Status;
}

/** Tells watchers of their transactions, in order, and each status only once the journal agrees with it. */
export class Announcer {
  readonly #turns = new Serial();
  readonly #watchers = new Map<number, Set<Watcher>>();
  readonly #watched = new WeakMap<Watcher, number>();
  /** The last turn, while it waits for its write: updates that wait for the same write join it. */
  #open: { written: Promise<void>; updates: StatusUpdate[]; told: Promise<void> } | undefined;

  watch(arrival: number, watcher: Watcher): void {
    this.#watchers.set(arrival, (this.#watchers.get(arrival) ?? new Set<Watcher>()).add(watcher));
    this.#watched.set(watcher, arrival);
  }

  unwatch(watcher: Watcher): void {
    this.#watchers.get(this.#watched.get(watcher) ?? 0)?.delete(watcher);
  }

  /** Runs `job` once all earlier updates are told. */
  inTurn<T>(job: () => T | Promise<T>): Promise<T> {
    this.#open = undefined;
    return this.#turns.run(job);
  }

  /** Takes `updates` over. Resolves once they are told, which is after `written`. */
  tell(updates: StatusUpdate[], written: Promise<void> | undefined): Promise<void> {
    if (this.#open && this.#open.written === written) {
      for (const item of updates) this.#open.updates.push(item);
      return this.#open.told;
    }
    written?.catch(() => {});
    const told = this.inTurn(async () => {
      await written;
      if (this.#open?.updates === updates) this.#open = undefined;
      for (const { arrival, status } of updates) {
        const watchers = this.#watchers.get(arrival);
        if (!watchers) continue;
        if (isFinal(status)) this.#watchers.delete(arrival);
        for (const watcher of watchers) watcher(status);
      }
    });
    this.#open = written && { written, updates, told };
    return told;
  }
}
