import { LRUCache } from 'lru-cache';
import { ApiError, busy, Code } from './errors.ts';
import type { Limits } from './services.ts';

const HEAVY_AT_ONCE = 4;
/** The requests in flight may together be this many times the largest one. */
const LARGEST_REQUESTS_AT_ONCE = 4;
const CLIENTS_REMEMBERED = 10_000;
const MINUTE_MS = 60_000;

/** Counts what clients have asked of the node, and refuses what would be too much. */
export class Load {
  /** WebSockets and event streams. */
  streams = 0;
  streamsOpened = 0;
  subscriptions = 0;
  inFlight = 0;
  readonly calls = new Map<string, { started: number; failed: number }>();
  readonly #limits: Limits;
  readonly #allowances = new LRUCache<string, { calls: number; at: number }>({
    maxSize: CLIENTS_REMEMBERED,
    sizeCalculation: () => 1,
  });
  readonly #heavyQueue: (() => void)[] = [];
  #heavy = 0;
  #bytesInFlight = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  checkRoomForStream(): void {
    const { connections } = this.#limits;
    if (this.streams >= connections)
      throw new ApiError(Code.busy, `Too many connections: the limit is ${connections}`, { status: 429 });
  }

  /** Gives the function to call when it has closed. */
  openStream(): () => void {
    this.streams++;
    this.streamsOpened++;
    return () => this.streams--;
  }

  /** Throws if the call is refused; otherwise `finish` must follow, with the same size. */
  start(name: string, client: string, bytes: number): void {
    const { requestsInFlight, requestBytes, callsPerMinute } = this.#limits;
    if (callsPerMinute !== undefined) this.#spend(client, callsPerMinute);
    if (this.inFlight >= requestsInFlight) throw busy(`${requestsInFlight} requests are in flight`);
    if (this.#bytesInFlight + bytes > LARGEST_REQUESTS_AT_ONCE * Math.max(requestBytes, 16 << 20))
      throw busy('too many large requests are in flight');
    this.inFlight++;
    this.#bytesInFlight += bytes;
    this.#callsOf(name).started++;
  }

  finish(name: string, bytes: number, hasFailed: boolean): void {
    this.inFlight--;
    this.#bytesInFlight -= bytes;
    if (hasFailed) this.#callsOf(name).failed++;
  }

  /** Lets only a few large answers be built at once. */
  async heavy<T>(work: () => T): Promise<Awaited<T>> {
    if (this.#heavy < HEAVY_AT_ONCE) this.#heavy++;
    else await new Promise<void>((resolve) => this.#heavyQueue.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.#heavyQueue.shift();
      if (next) next();
      else this.#heavy--;
    }
  }

  #callsOf(name: string): { started: number; failed: number } {
    let calls = this.calls.get(name);
    if (!calls) {
      calls = { started: 0, failed: 0 };
      this.calls.set(name, calls);
    }
    return calls;
  }

  /** A client's allowance refills evenly, and holds one minute's worth at most. */
  #spend(client: string, perMinute: number): void {
    const at = performance.now();
    const known = this.#allowances.get(client) ?? { calls: perMinute, at };
    const calls = Math.min(perMinute, known.calls + ((at - known.at) * perMinute) / MINUTE_MS);
    if (calls < 1)
      throw new ApiError(Code.rateLimited, `RPC rate limit exceeded: ${perMinute} calls a minute`, { status: 429 });
    this.#allowances.set(client, { calls: calls - 1, at });
  }
}
