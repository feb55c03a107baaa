import { setTimeout } from 'node:timers/promises';

const MAX_REQUESTS_IN_FLIGHT = 32;
const SPACING_MS = { first: 10, longest: 2000 };
/** Each answer shortens the spacing by this factor, so a halved rate is tried again after some seventy answers. */
const RECOVERY = 0.99;

/** Decides when the next request may go: a few at a time, and further apart while the upstream refuses the rate. */
export class Throttle {
  readonly #signal: AbortSignal;
  readonly #waiting = new Set<() => void>();
  #inFlight = 0;
  #spacingMs = 0;
  #nextAt = 0;
  #slowedAt = 0;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  /** `send` calls its argument if the upstream has refused the rate. */
  async run<T>(send: (slowDown: () => void) => Promise<T>): Promise<T> {
    if (this.#inFlight < MAX_REQUESTS_IN_FLIGHT) this.#inFlight++;
    else await new Promise<void>((resolve) => this.#waiting.add(resolve));
    try {
      const now = performance.now();
      const sendAt = Math.max(now, this.#nextAt);
      this.#nextAt = sendAt + this.#spacingMs;
      if (sendAt - now >= 1) await setTimeout(sendAt - now, 0, { signal: this.#signal }).catch(() => {});
      const result = await send(() => this.#slowDown(now));
      this.#spacingMs *= RECOVERY;
      return result;
    } finally {
      const [next] = this.#waiting;
      if (next && this.#waiting.delete(next)) next();
      else this.#inFlight--;
    }
  }

  #slowDown(scheduledAt: number): void {
    // Requests that were under way together are refused together, and count as one refusal.
    if (scheduledAt < this.#slowedAt) return;
    this.#slowedAt = performance.now();
    this.#spacingMs = Math.min(SPACING_MS.longest, Math.max(SPACING_MS.first, 2 * this.#spacingMs));
    this.#nextAt = Math.max(this.#nextAt, this.#slowedAt + this.#spacingMs);
  }
}
