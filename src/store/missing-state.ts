/** A part of a remote chain's state that is not here yet. It is never read as empty. */
export class MissingStateError extends Error {
  /** Brings that part here, or rejects with the cause. */
  readonly fetch: () => Promise<void>;

  constructor(fetch: () => Promise<void>) {
    super('a part of the state has not been fetched from the upstream');
    this.fetch = fetch;
  }
}

/** Repeats `work`, which must change nothing if it throws, until all the state that it reads is here. */
export async function fetchingMissing<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof MissingStateError)) throw error;
      await error.fetch();
    }
  }
}
