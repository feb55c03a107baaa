import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Hex } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { at } from '../../collections/search.ts';
import { readHash } from './answers.ts';
import { Connection, type Subscriber, type Traffic } from './connection.ts';
import { type Endpoint, endpointAt } from './endpoint.ts';
import { isFault, UpstreamError, type UpstreamFault } from './errors.ts';
import { Throttle } from './throttle.ts';

// The upstream is one chain behind any number of endpoints. A request goes to the preferred one, and then:
//
//   it drops, stalls, lies, fails or is another chain   the next becomes the preferred one, after a pause that grows
//   it refuses the rate                                 all requests slow down, and this one is sent again
//   it names a time to wait                             it is left alone so long, and the next stands in
//   it lacks the state, the block, the method or room   the others are asked, and the preference stays
//   the pool or the runtime says no                     the caller hears of it
//
// A request gives up after a few tries, so that a client soon learns the cause. Work that must go on asks again.

export interface UpstreamOptions {
  log: Logger;
  /** Without this hash, the first endpoint that answers says which chain this is. */
  genesisHash?: Hex;
  /** How long an endpoint may be silent at first. It doubles while answers take longer. */
  timeoutMs?: number;
  /** Closes the upstream. */
  signal?: AbortSignal;
}

/** Gives what an answer means, or throws if it is not what it must be. */
export type ReadAnswer<T> = (answer: unknown) => T | Promise<T>;

const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_TIMEOUT_FACTOR = 8;
const TRIES_OF_AN_ENDPOINT = 3;
const FIRST_PAUSE_MS = 50;
const THROTTLED_PATIENCE_MS = 30_000;
/** An endpoint that refuses the rate for this long may have a quota that is used up. */
const THROTTLED_SWITCH_MS = 5000;
/** If all endpoints ask for a longer pause, a request fails at once. */
const MAX_AWAITED_PAUSE_MS = 120_000;
/** A timer can fire a little early. */
const TIMER_SLACK_MS = 5;
const LACKS: readonly UpstreamFault[] = ['pruned', 'unknownBlock', 'unsupported', 'tooLarge'];
const LOG_EVERY_MS = 30_000;

/** Substrate's limit for a page of keys; proofs keep to it too. */
const MAX_KEYS_PER_REQUEST = 1000;
/** After a full batch has passed, the next may be larger by this factor. */
const BATCH_GROWTH = 1.02;

function pauseLeftMs({ refusal }: Endpoint): number {
  return Math.max(0, (refusal?.retryAt ?? 0) - performance.now());
}

export class Upstream {
  readonly stats: Traffic & { failures: number } = { rounds: 0, requests: 0, receivedBytes: 0, failures: 0 };
  genesisHash: Hex | undefined;
  /** How many keys a request may name. It falls when an answer is too large, and rises again. */
  batchSize = MAX_KEYS_PER_REQUEST;
  readonly #endpoints: readonly Endpoint[];
  readonly #options: UpstreamOptions;
  readonly #sessions = new Map<Endpoint, { connection: Connection; checked: Promise<void> }>();
  readonly #stop = new AbortController();
  readonly #throttle = new Throttle(this.#stop.signal);
  readonly #loggedAt = new Map<string, number>();
  #preferred = 0;
  #timeoutFactor = 1;

  /** Nothing is dialled before the first request. */
  constructor(endpoints: readonly (string | Endpoint)[], options: UpstreamOptions) {
    this.#endpoints = endpoints.map((each) => (typeof each === 'string' ? endpointAt(each) : each));
    this.#options = options;
    this.genesisHash = options.genesisHash;
    setMaxListeners(0, this.#stop.signal);
    options.signal?.addEventListener('abort', () => this.close());
  }

  /** The same endpoints over connections of their own, so that neither's requests wait for the other's. It closes with this. */
  sibling(): Upstream {
    return new Upstream(this.#endpoints, { ...this.#options, genesisHash: this.genesisHash, signal: this.signal });
  }

  /** Of the preferred endpoint. */
  get label(): string {
    return at(this.#endpoints, this.#preferred).label;
  }

  /** The index of the endpoint that is asked first. */
  get preferred(): number {
    return this.#preferred;
  }

  /** Aborted once this is closed. */
  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** Rejects with `UpstreamError`. An answer at which `read` throws counts as a lie. */
  request<T>(method: string, params: readonly unknown[], read: ReadAnswer<T>): Promise<T> {
    return this.#withRetries(async (connection) => {
      const answer = await connection.request(method, params, this.#timeoutMs);
      try {
        return await read(answer);
      } catch (error) {
        if (error instanceof UpstreamError) throw connection.error(error.kind, error.message);
        throw connection.error('invalid', `gave a wrong answer to ${method}: ${messageOf(error)}`);
      }
    });
  }

  /** Asks for all items at once, in as many requests as it takes; one that is too large is cut up and sent again. */
  async inBatches<Item, T>(items: readonly Item[], ask: (batch: readonly Item[]) => Promise<T>): Promise<T[]> {
    const askOne = async (batch: readonly Item[]): Promise<T[]> => {
      try {
        const answer = await ask(batch);
        if (batch.length >= this.batchSize)
          this.batchSize = Math.min(MAX_KEYS_PER_REQUEST, Math.ceil(batch.length * BATCH_GROWTH));
        return [answer];
      } catch (error) {
        if (!isFault(error, 'tooLarge') || batch.length === 1) throw error;
        this.shrinkBelow(batch.length);
        return this.inBatches(batch, ask);
      }
    };
    const size = this.batchSize;
    const batches = Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
      items.slice(index * size, (index + 1) * size),
    );
    return (await Promise.all(batches.map(askOne))).flat();
  }

  /** A request for this many keys was too large. */
  shrinkBelow(count: number): void {
    this.batchSize = Math.min(this.batchSize, Math.ceil(count / 2));
  }

  /** Gives the function that ends the subscription. It is not renewed. */
  subscribe(
    [method, unsubscribe]: readonly [string, string],
    params: readonly unknown[],
    subscriber: Subscriber,
  ): Promise<() => void> {
    return this.#withRetries(async (connection) => {
      const id = await connection.request(method, params, this.#timeoutMs, subscriber);
      return () => connection.unsubscribe(unsubscribe, id, this.#timeoutMs);
    });
  }

  /** The genesis hash, which may take a connection to learn. */
  async genesis(): Promise<Hex> {
    while (!this.genesisHash) await this.#withRetries(async () => {});
    return this.genesisHash;
  }

  /** For a lie that only shows across answers: moves on to the next endpoint, and gives the error to throw. */
  distrust(what: string): UpstreamError {
    const error = new UpstreamError('invalid', `the upstream ${this.label} ${what}`);
    this.#leave(this.#preferred, error);
    return error;
  }

  preferNext(): void {
    this.#preferred = (this.#preferred + 1) % this.#endpoints.length;
  }

  /** Ends early, by throwing, if this is closed. */
  async pause(ms: number): Promise<void> {
    await setTimeout(ms, 0, { signal: this.signal }).catch(() => {});
    this.signal.throwIfAborted();
  }

  close(): void {
    const closed = new UpstreamError('closed', 'this node is stopping');
    this.#stop.abort(closed);
    for (const { connection } of this.#sessions.values()) connection.end(closed);
  }

  get #timeoutMs(): number {
    return Math.round(this.#timeoutFactor) * (this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  }

  async #withRetries<T>(ask: (connection: Connection) => Promise<T>): Promise<T> {
    /** By endpoint. One that lacks something is not asked again. */
    const tries = this.#endpoints.map(() => 0);
    let lack: UpstreamError | undefined;
    let throttledSince: number | undefined;
    for (let switches = 0; ; ) {
      const index = this.#nextToAsk(tries);
      const [endpoint, tried] = [at(this.#endpoints, index), at(tries, index)];
      if (tried > 0) await this.pause(FIRST_PAUSE_MS * 4 ** (tried - 1));
      const pauseMs = pauseLeftMs(endpoint);
      if (pauseMs > MAX_AWAITED_PAUSE_MS) throw endpoint.refusal;
      if (pauseMs > 0) await this.pause(pauseMs + TIMER_SLACK_MS);
      const timesOutAt = performance.now() + (this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
      try {
        return await this.#ask(endpoint, ask);
      } catch (error) {
        if (!(error instanceof UpstreamError) || error.kind === 'closed' || error.kind === 'verdict') throw error;
        if (error.kind === 'throttled') {
          throttledSince ??= performance.now();
          const waited = performance.now() - throttledSince;
          if (waited > THROTTLED_PATIENCE_MS) throw error;
          if (error.retryAt || (waited > THROTTLED_SWITCH_MS * (switches + 1) && ++switches)) this.#leave(index, error);
          continue;
        }
        const isLack = LACKS.includes(error.kind);
        if (isLack) lack ??= error;
        else this.#leave(index, error);
        // The caller can act on a lack, so a silent endpoint may put that off only once.
        const isLastTry = isLack || (lack && performance.now() >= timesOutAt);
        tries[index] = isLastTry ? TRIES_OF_AN_ENDPOINT : tried + 1;
        if (tries.every((count) => count === TRIES_OF_AN_ENDPOINT)) throw lack ?? error;
      }
    }
  }

  /** Of the endpoints with tries left: the first to be free, then the least tried, then the next from the preferred. */
  #nextToAsk(tries: readonly number[]): number {
    const pauses = this.#endpoints.map(pauseLeftMs);
    const candidates = tries
      .map((_, offset) => (this.#preferred + offset) % tries.length)
      .filter((index) => at(tries, index) < TRIES_OF_AN_ENDPOINT)
      .sort((left, right) => at(pauses, left) - at(pauses, right) || at(tries, left) - at(tries, right));
    return at(candidates, 0);
  }

  #ask<T>(endpoint: Endpoint, ask: (connection: Connection) => Promise<T>): Promise<T> {
    return this.#throttle.run(async (slowDown) => {
      this.signal.throwIfAborted();
      if (pauseLeftMs(endpoint) > 0) throw endpoint.refusal;
      const { connection, checked } = this.#session(endpoint);
      const [started, factor, timeoutMs] = [performance.now(), this.#timeoutFactor, this.#timeoutMs];
      try {
        await checked;
        const result = await ask(connection);
        if (performance.now() - started < timeoutMs / 8) this.#timeoutFactor = Math.max(1, this.#timeoutFactor * 0.9);
        return result;
      } catch (error) {
        if (isFault(error, 'throttled')) slowDown();
        if (performance.now() - started >= timeoutMs)
          this.#timeoutFactor = Math.min(MAX_TIMEOUT_FACTOR, factor * 2 ** (1 / this.#endpoints.length));
        throw error;
      }
    });
  }

  #session(endpoint: Endpoint): { connection: Connection; checked: Promise<void> } {
    let session = this.#sessions.get(endpoint);
    if (!session || session.connection.failure) {
      const connection = new Connection(endpoint, this.stats);
      session = { connection, checked: this.#checkChain(connection) };
      this.#sessions.set(endpoint, session);
    }
    return session;
  }

  async #checkChain(connection: Connection): Promise<void> {
    try {
      const genesisHash = readHash(await connection.request('chain_getBlockHash', [0], this.#timeoutMs));
      this.genesisHash ??= genesisHash;
      if (genesisHash !== this.genesisHash)
        throw connection.error(
          'otherChain',
          `is another chain: its genesis is ${genesisHash}, not ${this.genesisHash}`,
        );
    } catch (error) {
      const failure =
        error instanceof UpstreamError
          ? error
          : connection.error('invalid', `does not name its genesis: ${messageOf(error)}`);
      connection.end(failure);
      throw failure;
    }
  }

  #leave(index: number, error: UpstreamError): void {
    this.stats.failures++;
    if (index === this.#preferred) this.preferNext();
    const subject = `${index} ${error.kind}`;
    if (performance.now() - (this.#loggedAt.get(subject) ?? -Infinity) < LOG_EVERY_MS) return;
    this.#loggedAt.set(subject, performance.now());
    this.#options.log.warn({ reason: error.message, next: this.label }, 'a request to the upstream failed');
  }
}
