import { WaitError } from '../base/wait.ts';

/** A part of a remote chain's state that is not here yet. It is never read as empty. */
export class MissingStateError extends WaitError {
  /** `fetch` brings the part here. */
  constructor(fetch: () => Promise<void>) {
    super('a part of the state has not been fetched from the upstream', fetch);
  }

  /** One error for many parts, which are then fetched together. */
  static all(errors: readonly MissingStateError[]): MissingStateError {
    return new MissingStateError(async () => void (await Promise.all(errors.map((error) => error.wait()))));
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

/** Maps `read` over the items. All that the reads miss is fetched in one round, not in one round each. */
export function readEach<Item, Result>(items: Iterable<Item>, read: (item: Item) => Result): Result[] {
  const results: Result[] = [];
  const missing = new MissingParts();
  for (const item of items) missing.attempt(() => results.push(read(item)));
  missing.throwIfAny();
  return results;
}
