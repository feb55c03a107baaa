import { Serial } from '../base/serial.ts';
import { isFinal, type Status, type StatusListener } from './transactions.ts';

/**
 * A transaction is known by its arrival, since the same hash can be submitted again while its removal is being written.
 */
export interface StatusUpdate {
  readonly arrival: number;
  readonly status: Status;
}

/** Tells listeners of their transactions, in order, and each status only once the journal agrees with it. */
export class Announcer {
  readonly #turns = new Serial();
  readonly #listeners = new Map<number, Set<StatusListener>>();
  readonly #watched = new WeakMap<StatusListener, number>();
  /** The last turn, while it waits for its write: updates that wait for the same write join it. */
  #open: { written: Promise<void>; updates: StatusUpdate[]; told: Promise<void> } | undefined;

  watch(arrival: number, listener: StatusListener): void {
    this.#listeners.set(arrival, (this.#listeners.get(arrival) ?? new Set<StatusListener>()).add(listener));
    this.#watched.set(listener, arrival);
  }

  unwatch(listener: StatusListener): void {
    this.#listeners.get(this.#watched.get(listener) ?? 0)?.delete(listener);
  }

  /** Runs `job` once all earlier updates are told. */
  inTurn<T>(job: () => T | Promise<T>): Promise<T> {
    this.#open = undefined;
    return this.#turns.run(job);
  }

  /** Takes ownership of `updates`. Resolves once the listeners have heard the updates, which is after `written`. */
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
        const listeners = this.#listeners.get(arrival);
        if (!listeners) continue;
        if (isFinal(status)) this.#listeners.delete(arrival);
        for (const listener of listeners) listener(status);
      }
    });
    this.#open = written && { written, updates, told };
    return told;
  }
}
