/** Runs asynchronous jobs one after another, in the order in which they were handed in. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves once every job that was handed in so far has ended. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
