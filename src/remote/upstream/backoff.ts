import type { Logger } from 'pino';
import { UpstreamError } from './errors.ts';
import type { Upstream } from './upstream.ts';

const PAUSE_MS = { first: 50, longest: 5000 };
const LOG_EVERY_MS = 30_000;

/** The pauses of work that must go on whatever the upstream does, and its complaints. */
export class Backoff {
  /** Why the last try failed, until one succeeds. */
  failure: UpstreamError | undefined;
  readonly #upstream: Upstream;
  readonly #log: Logger;
  readonly #complaint: string;
  #pauseMs = PAUSE_MS.first;
  #loggedAt = -Infinity;

  constructor(upstream: Upstream, log: Logger, complaint: string) {
    this.#upstream = upstream;
    this.#log = log;
    this.#complaint = complaint;
  }

  /** Waits before the next try. Rethrows an error that is not the upstream's fault. */
  async after(error: unknown): Promise<void> {
    if (!(error instanceof UpstreamError) || error.kind === 'closed') throw error;
    this.failure = error;
    if (performance.now() - this.#loggedAt >= LOG_EVERY_MS) {
      this.#loggedAt = performance.now();
      this.#log.warn({ reason: error.message }, this.#complaint);
    }
    await this.#upstream.pause(this.#pauseMs);
    this.#pauseMs = Math.min(PAUSE_MS.longest, 2 * this.#pauseMs);
  }

  succeeded(): void {
    this.failure = undefined;
    this.#pauseMs = PAUSE_MS.first;
  }
}
