/** Thrown by work that cannot go on yet, and has changed nothing. The work can be repeated once `wait` resolves. */
export class WaitError extends Error {
  /** Rejects with the cause if the wait is in vain. */
  readonly wait: () => Promise<void>;

  constructor(message: string, wait: () => Promise<void>) {
    super(message);
    this.wait = wait;
  }
}

/**
 * Repeats `work` until it has nothing to wait for. This belongs at a boundary: a query, a validation or a block. The
 * code inside a boundary lets a `WaitError` pass.
 */
export async function retrying<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof WaitError)) throw error;
      await error.wait();
    }
  }
}
