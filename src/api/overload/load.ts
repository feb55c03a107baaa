import type { Writable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { ApiError, busy, Code } from '../errors.ts';
import type { Limits } from '../limits.ts';
import { MemoryBudget } from './memory-budget.ts';
import { SendBuffer } from './send-buffer.ts';

const HEAVY_AT_ONCE = 4;
const CLIENTS_REMEMBERED = 10_000;
const MINUTE_MS = 60_000;
const WARN_EVERY_MS = 10_000;

/** The shared budgets are multiples of the largest message, which counts as at least this size. */
const MIN_MESSAGE_BYTES = 16 << 20;
const SUBSCRIPTION_BUDGET_BYTES = 128 << 20;
/** What a subscription takes beside its parameters. */
const BYTES_PER_SUBSCRIPTION = 1024;

/** Heavy calls that may wait on another machine queue apart, so that a silent peer holds up no local work. */
export type Lane = 'local' | 'peer';

/** Counts what clients have asked of the node, and refuses what would be too much. */
export class Load {
  /** WebSockets and event streams. */
  streams = 0;
  streamsOpened = 0;
  subscriptions = 0;
  inFlight = 0;
  waitingForPeer = 0;
  readonly calls = new Map<string, { started: number; failed: number }>();
  /** Requests that have partly arrived, or wait for their turn. */
  readonly incoming: MemoryBudget;
  /** Answers and notifications that clients have not read. */
  readonly outgoing: MemoryBudget;
  readonly #limits: Limits;
  readonly #log: Logger;
  readonly #allowances = new LRUCache<string, { calls: number; at: number }>({
    maxSize: CLIENTS_REMEMBERED,
    sizeCalculation: () => 1,
  });
  readonly #lanes: Record<Lane, { running: number; queue: (() => void)[] }> = {
    local: { running: 0, queue: [] },
    peer: { running: 0, queue: [] },
  };
  readonly #maxBytesInFlight: number;
  #bytesInFlight = 0;
  #bytesSubscribed = 0;
  #nextWarningAt = 0;

  constructor(limits: Limits, log: Logger) {
    this.#limits = limits;
    this.#log = log;
    const unit = Math.max(limits.requestBytes, limits.responseBytes, MIN_MESSAGE_BYTES);
    const unread = Math.max(4 * unit, 2 * limits.socketBufferBytes);
    this.#maxBytesInFlight = 8 * unit;
    this.incoming = new MemoryBudget(8 * unit, 8 * unit, () => this.warnOfClosing('too many requests are half sent'));
    this.outgoing = new MemoryBudget(unread, 3 * unread, () => this.warnOfClosing('too many answers are unread'));
  }

  warnOfClosing(reason: string): void {
    if (this.#mayWarn()) this.#log.warn({ reason }, 'closed a connection');
  }

  sendBufferOf(stream: Writable): SendBuffer {
    return new SendBuffer(stream, this.outgoing, (error) => {
      if (this.#mayWarn()) this.#log.error({ err: error }, 'closed a connection that could not be served');
    });
  }

  checkRoomForStream(): void {
    const { connections } = this.#limits;
    if (this.streams >= connections)
      throw new ApiError(Code.busy, `Too many connections: the limit is ${connections}`, { status: 429 });
  }

  /** Gives the function to call when the stream has closed. */
  openStream(): () => void {
    this.streams++;
    this.streamsOpened++;
    return () => this.streams--;
  }

  /**
   * Counts memory that subscriptions take. Gives the function that releases the memory, or `undefined` if there is no
   * room.
   */
  keep(bytes: number): (() => void) | undefined {
    if (this.#bytesSubscribed + bytes > SUBSCRIPTION_BUDGET_BYTES) return undefined;
    this.#bytesSubscribed += bytes;
    return () => {
      this.#bytesSubscribed -= bytes;
    };
  }

  /** As `keep`, for a subscription or an operation with its parameters. Throws if there is no room. */
  keepRequest(paramsMemory: number): () => void {
    const letGo = this.keep(BYTES_PER_SUBSCRIPTION + paramsMemory);
    if (!letGo) throw busy('the node holds too many subscriptions');
    return letGo;
  }

  /** Throws if the call is refused; otherwise `finish` must follow. */
  start(name: string, client: string): void {
    const { requestsInFlight, callsPerMinute } = this.#limits;
    if (callsPerMinute !== undefined) this.#spend(client, callsPerMinute);
    if (this.inFlight >= requestsInFlight) throw busy(`${requestsInFlight} requests are in flight`);
    this.inFlight++;
    this.#callsOf(name).started++;
  }

  finish(name: string, hasFailed: boolean): void {
    this.inFlight--;
    if (hasFailed) this.#callsOf(name).failed++;
  }

  /** Counts memory that requests in flight take, until `letGo`. Throws if there is no room for it. */
  hold(bytes: number): void {
    if (this.#bytesInFlight + bytes > this.#maxBytesInFlight) throw busy('too many large requests are in flight');
    this.#bytesInFlight += bytes;
  }

  letGo(bytes: number): void {
    this.#bytesInFlight -= bytes;
  }

  /** Lets only a few large answers be built at once, and none while too many are unread. */
  async heavy<T>(name: Lane, work: () => T): Promise<Awaited<T>> {
    const lane = this.#lanes[name];
    if (lane.running < HEAVY_AT_ONCE) lane.running++;
    else await new Promise<void>((resolve) => lane.queue.push(resolve));
    try {
      if (this.outgoing.isTight) await new Promise<void>((resolve) => this.outgoing.onRoom(resolve));
      return await work();
    } finally {
      const next = lane.queue.shift();
      // Later, so that this answer is sent, and counted, before the next one is begun.
      if (next) setImmediate(next);
      else lane.running--;
    }
  }

  /** Calls that wait for another machine get half of the places in flight, so that local ones always find one. */
  async waitForPeer<T>(wait: () => Promise<T>): Promise<T> {
    if (this.waitingForPeer >= this.#limits.requestsInFlight / 2) throw busy('too many requests wait for another node');
    this.waitingForPeer++;
    try {
      return await wait();
    } finally {
      this.waitingForPeer--;
    }
  }

  /** Clients can cause warnings at will, so most go unlogged. */
  #mayWarn(): boolean {
    if (performance.now() < this.#nextWarningAt) return false;
    this.#nextWarningAt = performance.now() + WARN_EVERY_MS;
    return true;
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
