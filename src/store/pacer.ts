import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/** Lets long work share the event loop: `if (pacer.due) await pacer.pause()`. */
export class Pacer {
  #deadline = performance.now() + SLICE_MS;

  get due(): boolean {
    return performance.now() > this.#deadline;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#deadline = performance.now() + SLICE_MS;
  }
}

/** Runs asynchronous jobs one after another, in the order in which they were handed in. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Settles once all that was handed in so far has. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
