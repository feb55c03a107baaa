import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/**
 * Lets many short jobs share the event loop: `if (budget.isSpent) await budget.pause()`, then `budget.spend(job)`. Unlike
 * a `Pacer` it counts only the time that they take, so a job that comes after a quiet spell does not wait.
 */
export class WorkBudget {
  #spentMs = 0;

  get isSpent(): boolean {
    return this.#spentMs > SLICE_MS;
  }

  spend<T>(job: () => T): T {
    const start = performance.now();
    try {
      return job();
    } finally {
      this.#spentMs += performance.now() - start;
    }
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#spentMs = 0;
  }
}
