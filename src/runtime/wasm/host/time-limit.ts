import { createContext, Script } from 'node:vm';
import { RuntimeCallError } from '../../../primitives/errors.ts';

// A call that runs too long is stopped in one of two ways.
//
// Host functions that touch storage or other shared things look at the call's deadline, and trap. That unwinds in
// good order. A loop that never calls one is stopped a little later by a watchdog thread, which `vm` starts for a
// script with a timeout. That runs no `catch` or `finally` on its way out, so it must never hit the node's own code:
// by then any host function that could be harmed has refused to start.

/** How long after the deadline the watchdog strikes: time for a host function to end. */
const GRACE_MS = 500;

export function timeLimitText(limitMs: number): string {
  return `the runtime ran past the time limit of ${limitMs} ms`;
}

export class Watchdog {
  readonly #slot: { work?: () => unknown } = createContext({});
  readonly #script = new Script('work()');
  /** For each call under way, what its own `finally` would have done. */
  readonly #cleanUps: (() => void)[] = [];
  #strikesAt: number | undefined;

  /**
   * Runs `work`, whose calls may each take `limitMs`, for up to `totalMs` in all. Starting a watchdog costs as much
   * as a third of a transfer, so one that is already running is used if its time suffices.
   */
  guard<T>(limitMs: number, totalMs: number, work: () => T): T {
    const outer = this.#strikesAt;
    const strikesAt = performance.now() + totalMs + GRACE_MS;
    if (outer !== undefined && outer >= strikesAt) return work();
    const depth = this.#cleanUps.length;
    this.#strikesAt = Math.min(strikesAt, outer ?? strikesAt);
    this.#slot.work = work;
    try {
      return this.#script.runInContext(this.#slot, { timeout: Math.ceil(totalMs + GRACE_MS), displayErrors: false });
    } catch (error) {
      if (Reflect.get(Object(error), 'code') !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      for (const cleanUp of this.#cleanUps.splice(depth).reverse()) cleanUp();
      throw new RuntimeCallError(timeLimitText(limitMs));
    } finally {
      this.#strikesAt = outer;
      this.#slot.work = undefined;
    }
  }

  /** Has `cleanUp` called if the watchdog strikes during `work`. */
  ifStruck<T>(cleanUp: () => void, work: () => T): T {
    this.#cleanUps.push(cleanUp);
    try {
      return work();
    } finally {
      this.#cleanUps.pop();
    }
  }
}
