import { createContext, Script } from 'node:vm';
import { RuntimeCallError } from '../../../primitives/errors.ts';

// A call that runs too long is stopped in one of two ways.
//
// Host functions that touch storage or other shared things look at the call's deadline, and trap. That unwinds in
// good order. A loop that never calls one is stopped a little later by a watchdog thread, which `vm` starts for a
// script with a timeout. That runs no `catch` or `finally` on its way out, so it must not hit the node's own code:
// by then any host function that could be harmed has refused to start.

/** How long after the deadline the watchdog strikes: time for a host function to end. */
const GRACE_MS = 500;

/** A call that begins this soon after a shared watchdog has started still gets its whole time. */
const SHARED_MS = 100;

export function timeLimitText(limitMs: number): string {
  return `the runtime ran past the time limit of ${limitMs} ms`;
}

/** The watchdog has struck: all that ran under it was cut off where it stood. */
export class WatchdogError extends RuntimeCallError {}

const script = new Script('work()');
let context: { work?: () => unknown } | undefined;

export class TimeLimit {
  /** For one call. */
  ms: number;
  #watchedUntil: number | undefined;

  constructor(ms: number) {
    this.ms = ms;
  }

  /** Runs one call, which is told its deadline. */
  guard<T>(limitMs: number, work: (deadline: number) => T): T {
    const deadline = performance.now() + limitMs;
    if (this.#watchedUntil !== undefined) return work(Math.min(deadline, this.#watchedUntil));
    return this.#watch(limitMs, deadline, () => work(deadline));
  }

  /**
   * Runs a few milliseconds' worth of calls under one watchdog, since starting one costs a fifth of a transfer. After a
   * `WatchdogError`, nothing that `work` was changing may be used again.
   */
  shared<T>(work: () => T): T {
    if (this.#watchedUntil !== undefined) return work();
    return this.#watch(this.ms, performance.now() + SHARED_MS + this.ms, work);
  }

  #watch<T>(limitMs: number, until: number, work: () => T): T {
    const timeout = Math.max(1, Math.ceil(until - performance.now())) + GRACE_MS;
    context ??= createContext({});
    context.work = work;
    this.#watchedUntil = until;
    try {
      return script.runInContext(context, { timeout, displayErrors: false });
    } catch (error) {
      const isTimeout = Reflect.get(Object(error), 'code') === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      throw isTimeout ? new WatchdogError(timeLimitText(limitMs)) : error;
    } finally {
      this.#watchedUntil = undefined;
      context.work = undefined;
    }
  }
}
