import { isRecord } from '../../codec/values.ts';
import { parsed } from './answers.ts';
import type { Channel } from './channel.ts';
import type { Endpoint } from './endpoint.ts';
import { faultOf, type RpcFailure, retryAfterMs, UpstreamError, type UpstreamFault, whyNeeded } from './errors.ts';

export interface Subscriber {
  onEvent(event: unknown): void;
  /** The connection is gone, and the subscription with it. */
  onEnd(): void;
}

export interface Traffic {
  /** The longest chain of requests of which each was sent after the answer to the one before. */
  rounds: number;
  requests: number;
  receivedBytes: number;
}

interface Pending {
  readonly method: string;
  readonly round: number;
  readonly sentAt: number;
  timer?: NodeJS.Timeout;
  readonly subscriber: Subscriber | undefined;
  resolve(result: unknown): void;
  reject(error: UpstreamError): void;
}

const MAX_TEXT_LENGTH = 500;

/** One JSON-RPC session with one endpoint. It tries nothing twice, and trusts nothing that it receives. */
export class Connection {
  /** Why the connection has ended. */
  failure: UpstreamError | undefined;
  readonly #endpoint: Endpoint;
  readonly #traffic: Traffic;
  readonly #channel: Channel;
  readonly #pending = new Map<unknown, Pending>();
  readonly #subscribers = new Map<unknown, Subscriber>();
  #lastId = 0;
  #answeredAt = 0;
  /** When the latest of the requests that have been answered was sent. */
  #answeredUpTo = 0;

  constructor(endpoint: Endpoint, traffic: Traffic) {
    this.#endpoint = endpoint;
    this.#traffic = traffic;
    this.#channel = endpoint.dial({
      onText: (text) => this.#receive(text),
      onClose: (reason, fault, retryAfter) => this.end(this.#refusal(fault, `is out of reach: ${reason}`, retryAfter)),
    });
  }

  /** A silence of `timeoutMs` ends the connection. With `subscriber`, the result is the subscription's id. */
  request(method: string, params: readonly unknown[], timeoutMs: number, subscriber?: Subscriber): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    if (subscriber && this.#channel.lacksNotifications)
      return Promise.reject(this.error('unsupported', `cannot serve ${method} over HTTP`));
    const [id, round] = [++this.#lastId, this.#traffic.rounds + 1];
    this.#traffic.requests++;
    return new Promise((resolve, reject) => {
      this.#pending.set(id, { method, round, sentAt: performance.now(), subscriber, resolve, reject });
      this.#channel.send(JSON.stringify({ jsonrpc: '2.0', id, method, params }));
      this.#watch(id, timeoutMs);
    });
  }

  unsubscribe(method: string, id: unknown, timeoutMs: number): void {
    // The subscription may already have ended at the upstream.
    if (this.#subscribers.delete(id)) this.request(method, [id], timeoutMs).catch(() => {});
  }

  /** `what` goes on from "the upstream so-and-so". */
  error(kind: UpstreamFault, what: string, answer?: RpcFailure): UpstreamError {
    return new UpstreamError(kind, `the upstream ${this.#endpoint.label} ${this.#shown(what)}`, answer);
  }

  end(failure: UpstreamError): void {
    if (this.failure) return;
    this.failure = failure;
    this.#channel.close();
    for (const id of this.#pending.keys()) this.#take(id)?.reject(failure);
    const subscribers = [...this.#subscribers.values()];
    this.#subscribers.clear();
    for (const subscriber of subscribers) subscriber.onEnd();
  }

  /** A refusal of any kind that names a time to wait counts as a rate limit. */
  #refusal(kind: UpstreamFault, what: string, retryAfter: unknown, answer?: RpcFailure): UpstreamError {
    const ms = retryAfterMs(retryAfter);
    if (ms === 0) return this.error(kind, what, answer);
    const refusal = this.error('throttled', `${what}, and asks for a pause of ${Math.ceil(ms / 1000)} s`, answer);
    refusal.retryAt = performance.now() + ms;
    if (refusal.retryAt > (this.#endpoint.refusal?.retryAt ?? 0)) this.#endpoint.refusal = refusal;
    return refusal;
  }

  /**
   * An answer can wait behind others on a slow line, so a request's age says nothing. A request is given up when no
   * answer has made progress for `timeoutMs`, or when a request that was sent `timeoutMs` later has been answered.
   */
  #watch(id: number, timeoutMs: number): void {
    const pending = this.#pending.get(id);
    if (!pending) return;
    const heardAt = Math.max(pending.sentAt, this.#answeredAt, this.#channel.arrivingAt ?? 0);
    const leftMs = heardAt + timeoutMs - performance.now();
    if (leftMs <= 0 || this.#answeredUpTo - pending.sentAt >= timeoutMs)
      this.end(this.error('unreachable', `did not answer ${pending.method} within ${timeoutMs / 1000} s`));
    // If this process was the slow one, what has come meanwhile is read first.
    else pending.timer = setTimeout(() => setImmediate(() => this.#watch(id, timeoutMs)), Math.ceil(leftMs));
  }

  #shown(text: string): string {
    return this.#endpoint
      .redact(text)
      .slice(0, MAX_TEXT_LENGTH)
      .replace(/\p{Cc}/gu, ' ');
  }

  #take(id: unknown): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    clearTimeout(pending?.timer);
    return pending;
  }

  #receive(text: string): void {
    if (this.failure) return;
    this.#traffic.receivedBytes += text.length;
    const message = parsed(text);
    if (!isRecord(message)) this.end(this.error('invalid', 'sent a message that is not JSON-RPC'));
    else if (isRecord(message.params))
      this.#subscribers.get(message.params.subscription)?.onEvent(message.params.result);
    // A gateway that refuses a request before reading it cannot give the request's id.
    else if (message.error && (message.id ?? null) === null)
      for (const id of [...this.#pending.keys()]) this.#settle(id, message);
    else this.#settle(message.id, message);
  }

  #settle(id: unknown, { result, error }: Record<string, unknown>): void {
    const pending = this.#take(id);
    if (!pending) return;
    this.#traffic.rounds = Math.max(this.#traffic.rounds, pending.round);
    this.#answeredAt = performance.now();
    this.#answeredUpTo = Math.max(this.#answeredUpTo, pending.sentAt);
    if (error) {
      const answer = this.#failureOf(error);
      const detail = typeof answer.data === 'string' ? `: ${answer.data}` : '';
      const what = `refused ${pending.method} with ${answer.code}: ${answer.message}${detail}`;
      const kind = faultOf(answer);
      const data = isRecord(error) && isRecord(error.data) ? error.data : {};
      const why = kind === 'unsupported' ? whyNeeded(pending.method) : '';
      pending.reject(this.#refusal(kind, what + why, data.retry_after ?? data.retryAfter, answer));
      return;
    }
    // The subscriber is set at once, since its first event may be the next message of the same read.
    if (pending.subscriber) this.#subscribers.set(result, pending.subscriber);
    pending.resolve(result);
  }

  #failureOf(error: unknown): RpcFailure {
    const { code, message, data } = isRecord(error) ? error : { code: undefined, message: error, data: undefined };
    return {
      code: typeof code === 'number' && Number.isSafeInteger(code) ? code : -32603,
      message: typeof message === 'string' ? this.#shown(message) : 'an error without a message',
      data: typeof data === 'string' ? this.#shown(data) : undefined,
    };
  }
}
