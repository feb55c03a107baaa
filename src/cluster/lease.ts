import type { Stream } from './nats/stream.ts';

/**
 * A standby's view of the lease. The lease lapses when the pool stream has stood still for the time that the stream's
 * last message names.
 */
export class LeaseWatch {
  readonly #pool: Stream;
  #seen: { last: number; since: number; leaseMs?: number } | undefined;

  constructor(pool: Stream) {
    this.#pool = pool;
  }

  /** Gives the stream's last sequence number if the lease is free, and else `undefined`. */
  async vacancy(): Promise<number | undefined> {
    const askedAt = performance.now();
    const { first, last } = await this.#pool.state();
    if (last === 0 || first > last) return last;
    const isMoving = this.#seen !== undefined && this.#seen.last !== last;
    const seen = this.#seen?.last === last ? this.#seen : { last, since: performance.now() };
    this.#seen = seen;
    // A busy author's messages are large, and are not worth fetching.
    if (isMoving) return undefined;
    seen.leaseMs ??= Number((await this.#pool.require(last)).label('Lease'));
    return Math.max(0, askedAt - seen.since) >= seen.leaseMs ? last : undefined;
  }

  /**
   * JetStream did not answer. The author could not have renewed its lease either, so the author gets a whole lease from
   * now.
   */
  restart(): void {
    this.#seen = undefined;
  }
}
