import type { Overlay } from './overlay.ts';

/** What pallet code works on. That code is synchronous, so one variable serves any number of nodes in a process. */
export interface Context {
  readonly overlay: Overlay;
  /** The index of the extrinsic that is running; `undefined` outside of one. */
  extrinsicIndex?: number;
}

let current: Context | undefined;

export function withContext<T>(context: Context, work: () => T): T {
  const outer = current;
  current = context;
  try {
    return work();
  } finally {
    current = outer;
  }
}

export function currentContext(): Context {
  if (!current) throw new Error('storage and events can be used only while a call or a migration runs');
  return current;
}

/** For what pallet code returned. */
export function refusePromise(result: unknown): void {
  if (!(result instanceof Promise)) return;
  // The promise's later steps have no storage to work on, and their failure would be an unhandled rejection.
  result.catch(() => {});
  throw new TypeError('pallet code must be synchronous, and this returned a promise');
}

/** Runs `work` so that, if it throws, its writes and events are undone before the error goes on. */
export function transaction<T>(work: () => T): T {
  return currentContext().overlay.transaction(() => {
    const result = work();
    refusePromise(result);
    return result;
  });
}
