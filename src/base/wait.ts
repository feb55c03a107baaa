/** Thrown by work that cannot go on yet, and has changed nothing. The work can be repeated once `wait` resolves. */
export class WaitError extends Error {
  /** Rejects with the cause if the wait is in vain. */
  readonly wait: () => Promise<void>;

  constructor(message: string, wait: () => Promise<void>) {
    super(message);
    this.wait = wait;
  }
}

/** Throws a wait on, for an outer boundary to take up, once it has lasted `ms`. */
function waitAtMost({ message, wait }: WaitError, ms: number): Promise<void> {
  const waiting = wait();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new WaitError(message, () => waiting)), ms);
    waiting.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Repeats `work` until it has nothing to wait for, or until one wait outlasts `patienceMs`. This belongs at a boundary: a
 * query, a validation or a block. The code inside a boundary lets a `WaitError` pass.
 */
export async function retrying<T>(work: () => T | Promise<T>, patienceMs?: number): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof WaitError)) throw error;
      await (patienceMs === undefined ? error.wait() : waitAtMost(error, patienceMs));
    }
  }
}
