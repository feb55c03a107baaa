import { isRecord } from '../../codec/values.ts';
import type { Channel, Endpoint } from './endpoint.ts';
import { faultOf, type RpcFailure, UpstreamError, type UpstreamFault } from './errors.ts';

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
  readonly timer: NodeJS.Timeout;
  readonly subscriber: Subscriber | undefined;
  resolve(result: unknown): void;
  reject(error: UpstreamError): void;
}

const MAX_TEXT_LENGTH = 500;

/** One JSON-RPC session with one endpoint. It tries nothing twice, and trusts nothing that it receives. */
export class Connection {
  /** Why it has ended. */
  failure: UpstreamError | undefined;
  readonly #endpoint: Endpoint;
  readonly #traffic: Traffic;
  readonly #channel: Channel;
  readonly #pending = new Map<unknown, Pending>();
  readonly #subscribers = new Map<unknown, Subscriber>();
  #lastId = 0;

  constructor(endpoint: Endpoint, traffic: Traffic) {
    this.#endpoint = endpoint;
    this.#traffic = traffic;
    this.#channel = endpoint.dial({
      onText: (text) => this.#receive(text),
      onClose: (reason, fault) => this.end(this.error(fault, `is out of reach: ${reason}`)),
    });
  }

  /** A request that takes longer than `timeoutMs` ends the connection. With `subscriber`, the result is its id. */
  request(method: string, params: readonly unknown[], timeoutMs: number, subscriber?: Subscriber): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    const id = ++this.#lastId;
    const giveUp = (): void => {
      if (this.#pending.has(id))
        this.end(this.error('unreachable', `did not answer ${method} within ${timeoutMs / 1000} s`));
    };
    // If this process was the slow one, the answer is read before `giveUp` runs.
    const timer = setTimeout(() => setImmediate(giveUp), timeoutMs);
    this.#traffic.requests++;
    return new Promise((resolve, reject) => {
      this.#pending.set(id, { method, round: this.#traffic.rounds + 1, timer, subscriber, resolve, reject });
      this.#channel.send(JSON.stringify({ jsonrpc: '2.0', id, method, params }));
    });
  }

  unsubscribe(method: string, id: unknown, timeoutMs: number): void {
    // It may have ended there already.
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
    // A gateway that refuses a request before it has read it cannot say which one.
    else if (message.error && (message.id ?? null) === null)
      for (const id of [...this.#pending.keys()]) this.#settle(id, message);
    else this.#settle(message.id, message);
  }

  #settle(id: unknown, { result, error }: Record<string, unknown>): void {
    const pending = this.#take(id);
    if (!pending) return;
    this.#traffic.rounds = Math.max(this.#traffic.rounds, pending.round);
    if (error) {
      const answer = this.#failureOf(error);
      const detail = typeof answer.data === 'string' ? `: ${answer.data}` : '';
      const what = `refused ${pending.method} with ${answer.code}: ${answer.message}${detail}`;
      pending.reject(this.error(faultOf(answer), what, answer));
      return;
    }
    // At once, since its first event may be the next message of the same read.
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

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
