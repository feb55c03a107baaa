import { Serial } from '../base/serial.ts';
import { isFinal, type Status, type Watcher } from './transactions.ts';

/** A transaction is known by its arrival, since a hash can come back while the end of its last life is being written. */
export interface News {
  readonly arrival: number;
  readonly status: Status;
}

/** Tells watchers of their transactions, in order, and each status only once the journal agrees with it. */
export class Announcer {
  readonly #turns = new Serial();
  readonly #watchers = new Map<number, Set<Watcher>>();
  readonly #watched = new WeakMap<Watcher, number>();
  /** The last turn, while it waits for its write: news that waits for the same write joins it. */
  #open: { written: Promise<void>; news: News[]; told: Promise<void> } | undefined;

  watch(arrival: number, watcher: Watcher): void {
    this.#watchers.set(arrival, (this.#watchers.get(arrival) ?? new Set<Watcher>()).add(watcher));
    this.#watched.set(watcher, arrival);
  }

  unwatch(watcher: Watcher): void {
    this.#watchers.get(this.#watched.get(watcher) ?? 0)?.delete(watcher);
  }

  /** Runs `job` once all earlier news is told. */
  inTurn<T>(job: () => T | Promise<T>): Promise<T> {
    this.#open = undefined;
    return this.#turns.run(job);
  }

  /** Takes `news` over. Resolves once it is told, which is after `written`. */
  tell(news: News[], written: Promise<void> | undefined): Promise<void> {
    if (this.#open && this.#open.written === written) {
      for (const item of news) this.#open.news.push(item);
      return this.#open.told;
    }
    written?.catch(() => {});
    const told = this.inTurn(async () => {
      await written;
      if (this.#open?.news === news) this.#open = undefined;
      for (const { arrival, status } of news) {
        const watchers = this.#watchers.get(arrival);
        if (!watchers) continue;
        if (isFinal(status)) this.#watchers.delete(arrival);
        for (const watcher of watchers) watcher(status);
      }
    });
    this.#open = written && { written, news, told };
    return told;
  }
}
