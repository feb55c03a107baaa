/** A part of a remote chain's state that is not here yet. It is never read as empty. */
export class MissingStateError extends Error {
  /** Brings that part here, or rejects with the cause. */
  readonly fetch: () => Promise<void>;

  constructor(fetch: () => Promise<void>) {
    super('a part of the state has not been fetched from the upstream');
    this.fetch = fetch;
  }

  /** One error for many parts, which are then fetched together. */
  static all(errors: readonly MissingStateError[]): MissingStateError {
    return new MissingStateError(async () => void (await Promise.all(errors.map((error) => error.fetch()))));
  }
}

/** Collects what a piece of work lacks, so that it can all be fetched in one round trip. */
export class MissingParts {
  readonly #errors: MissingStateError[] = [];

  /** `undefined` if `read` lacks state. Nothing made from that may be used before `throwIfAny` has passed. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof MissingStateError)) throw error;
      this.#errors.push(error);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#errors.length > 0) throw MissingStateError.all(this.#errors);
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
