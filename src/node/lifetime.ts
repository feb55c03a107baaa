import type { Logger } from 'pino';

/** The parts that are running, which stop in the reverse order of their start. */
export class Lifetime {
  readonly stopped: Promise<Error | undefined>;
  readonly #stopping = new AbortController();
  /** Aborted before the first part is closed, so that no part waits for another machine while it closes. */
  readonly stopping: AbortSignal = this.#stopping.signal;
  readonly #closers: (() => unknown)[] = [];
  #beginStop: (reason: Error | undefined) => void = () => {};
  #isStarted = false;
  #failure: Error | undefined;

  constructor(log: Logger) {
    this.stopped = new Promise<Error | undefined>((begin) => {
      this.#beginStop = begin;
    }).then(async (reason) => {
      this.#stopping.abort();
      for (const close of this.#closers.toReversed()) {
        try {
          await close();
        } catch (error) {
          log.error({ err: error }, 'a part of the node did not stop cleanly');
        }
      }
      return reason;
    });
  }

  add<Part extends { close(): unknown }>(part: Part): Part {
    this.#closers.push(() => part.close());
    return part;
  }

  /** A failure during the start is thrown by `started`, since parts are still being added. */
  readonly fail = (error: unknown): void => {
    this.#failure ??= error instanceof Error ? error : new Error(String(error));
    if (this.#isStarted) this.#beginStop(this.#failure);
  };

  started(): void {
    if (this.#failure) throw this.#failure;
    this.#isStarted = true;
  }

  readonly close = async (): Promise<void> => {
    this.#beginStop(undefined);
    await this.stopped;
  };
}
