/** Long enough to reach another server. */
const RECONNECT_MS = 1500;
/** Long enough for JetStream to elect a leader, which must not take every node out of service. */
const ELECTION_MS = 15_000;
const MAX_LAG_MS = 5000;

/** Whether a node is in touch with the log, and keeps up with it. */
export class Health {
  /**
   * How far the log reached each time it was asked. The node must have applied the log up to the first of these by now.
   */
  #looks: { at: number; last: number }[] = [];
  #disconnectedMs = 0;
  #unansweredMs = 0;
  #cause = 'no answer';

  /** `elapsedMs` is what the timer was set to, so that a node which was held up does not count that time. */
  pass(elapsedMs: number, isConnected: boolean): void {
    this.#disconnectedMs = isConnected ? 0 : this.#disconnectedMs + elapsedMs;
    this.#unansweredMs += elapsedMs;
    if (this.whyLost()) this.#looks = [];
  }

  saw(last: number): void {
    const at = performance.now();
    this.#unansweredMs = 0;
    this.#cause = 'no answer';
    this.#looks.push({ at, last });
    while (at - (this.#looks[1]?.at ?? at) > MAX_LAG_MS) this.#looks.shift();
  }

  failed(cause: string): void {
    this.#cause = cause;
  }

  whyLost(): string | undefined {
    if (this.#disconnectedMs > RECONNECT_MS) return 'this node has lost its connection to NATS';
    return this.#unansweredMs > ELECTION_MS ? `JetStream is not available (${this.#cause})` : undefined;
  }

  whyBehind(position: number): string | undefined {
    const [due] = this.#looks;
    if (!due) return 'this node has not heard from JetStream how far the log reaches';
    const missing = (this.#looks.at(-1) ?? due).last - position;
    return position < due.last ? `this node lags behind the log by ${missing} message(s)` : undefined;
  }
}
