import { type Hex, toHex } from '../../base/bytes.ts';
import type { Chain } from '../../chain/chain.ts';
import { inclusionOf } from '../../chain/inclusion.ts';
import { isFinal, type Status, type StatusListener, TransactionRefused } from '../../pool/transactions.ts';
import { ControlError } from '../../primitives/errors.ts';
import { extrinsicHash } from '../../primitives/extrinsic.ts';
import { type Calls, type Orders, type Questions, type Reply, type Request, toError } from './messages.ts';

interface Waiting {
  request: Request;
  kind: 'question' | 'order' | 'submit';
  /** The head's number when the request was first made. */
  since: number;
  sends: number;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

interface Watch {
  listener: StatusListener;
  hash: Hex;
  since: number;
  told?: Status['type'];
}

type Result<Name extends keyof Calls> = Promise<Awaited<ReturnType<Calls[Name]>>>;

/** A request is given up after so many sends, in case the request or its answer is what breaks the connection. */
const MAX_SENDS = 8;

function refusal(kind: Waiting['kind'], reason: string, wasSent = false): Error {
  if (kind === 'order')
    return new ControlError(wasSent ? `${reason}; it may or may not have been carried out` : reason);
  const doubt = kind === 'submit' && wasSent ? '; the transaction may have reached the pool, so look for its hash' : '';
  return new TransactionRefused('unavailable', reason + doubt);
}

/**
 * Carries a node's requests to whoever is the author, in order. While there is no author, requests wait. A request that
 * was under way is sent again, and the new author tells from its pool and its blocks whether a transaction had got
 * through.
 */
export class Forwarder {
  readonly #chain: Chain;
  readonly #whyRefused: () => string | undefined;
  readonly #waiting = new Map<number, Waiting>();
  readonly #watches = new Map<number, Watch>();
  readonly #watchIds = new WeakMap<StatusListener, number>();
  /** Replies that speak of a block which this node does not have yet. */
  #early: Reply[] = [];
  #send: ((request: Request) => void) | undefined;
  #lastId = 0;
  #settledAt = -1;

  constructor(chain: Chain, whyRefused: () => string | undefined) {
    this.#chain = chain;
    this.#whyRefused = whyRefused;
    chain.appended.listen(() => {
      for (const reply of this.#early.splice(0)) this.receive(reply);
    });
  }

  ask<Name extends keyof Questions>(name: Name, ...args: Parameters<Questions[Name]>): Result<Name> {
    return this.#begin('question', { id: ++this.#lastId, type: 'call', name, args });
  }

  order<Name extends keyof Orders>(name: Name, ...args: Parameters<Orders[Name]>): Result<Name> {
    return this.#begin('order', { id: ++this.#lastId, type: 'call', name, args });
  }

  async submit(bytes: Uint8Array, listener?: StatusListener): Promise<Hex> {
    const id = ++this.#lastId;
    if (listener) {
      this.#watches.set(id, { listener, hash: extrinsicHash(bytes), since: this.#chain.head.number });
      this.#watchIds.set(listener, id);
    }
    try {
      return await this.#begin('submit', { id, type: 'submit', extrinsic: toHex(bytes), isWatched: !!listener });
    } catch (error) {
      this.#watches.delete(id);
      throw error;
    }
  }

  unwatch(listener: StatusListener): void {
    const id = this.#watchIds.get(listener) ?? 0;
    if (this.#watches.delete(id)) this.#send?.({ id, type: 'unwatch' });
  }

  /** An author can be reached. */
  attach(send: (request: Request) => void): void {
    this.#send = send;
    for (const [id, { hash, since }] of this.#watches)
      if (!this.#waiting.has(id)) send({ id, type: 'rewatch', hash, since });
    for (const waiting of this.#waiting.values()) this.#dispatch(waiting);
  }

  detach(): void {
    this.#send = undefined;
    this.#early = [];
    this.#settledAt = -1;
    this.#refuse(
      'the connection to the author broke',
      ({ kind, sends }) => sends >= (kind === 'order' ? 1 : MAX_SENDS),
    );
  }

  receive(reply: Reply): void {
    if (this.#early.length > 0 || reply.head > this.#chain.head.number) {
      this.#early.push(reply);
    } else if (reply.type === 'status') {
      this.#tell(reply.id, reply.status);
    } else {
      const waiting = this.#waiting.get(reply.id);
      this.#waiting.delete(reply.id);
      if (reply.type === 'result') waiting?.resolve(reply.value);
      else waiting?.reject(toError(reply.failure));
    }
  }

  /** Refuses every waiting request. Watches stay, since their transactions are in the journal. */
  giveUp(reason: string): void {
    this.#refuse(reason, () => true);
  }

  /** While there is no author to say so, ends the watches whose transactions the node's own blocks hold. */
  async settleWatches(): Promise<void> {
    const { number } = this.#chain.head;
    if (this.#send || this.#settledAt === number) return;
    this.#settledAt = number;
    for (const [id, { hash, since }] of [...this.#watches]) {
      const inclusion = this.#waiting.has(id) ? undefined : await inclusionOf(this.#chain, hash, since);
      if (!inclusion) continue;
      this.#tell(id, { type: 'ready' });
      this.#tell(id, inclusion);
    }
  }

  #begin<T>(kind: Waiting['kind'], request: Request): Promise<T> {
    const reason = this.#whyRefused();
    if (reason !== undefined) return Promise.reject(refusal(kind, reason));
    return new Promise((resolve, reject) => {
      const waiting: Waiting = { request, kind, since: this.#chain.head.number, sends: 0, resolve, reject };
      this.#waiting.set(request.id, waiting);
      this.#dispatch(waiting);
    });
  }

  #dispatch(waiting: Waiting): void {
    if (!this.#send) return;
    const { request, since } = waiting;
    const isRepeat = waiting.sends++ > 0;
    this.#send(isRepeat && request.type === 'submit' ? { ...request, since } : request);
  }

  #refuse(reason: string, isMeant: (waiting: Waiting) => boolean): void {
    for (const [id, waiting] of this.#waiting) {
      if (!isMeant(waiting)) continue;
      this.#waiting.delete(id);
      waiting.reject(refusal(waiting.kind, reason, waiting.sends > 0));
    }
  }

  #tell(id: number, status: Status): void {
    const watch = this.#watches.get(id);
    // A new author begins with the present status, which the listener may know.
    if (!watch || watch.told === status.type) return;
    watch.told = status.type;
    if (isFinal(status)) {
      this.#watches.delete(id);
      // Any status shows that the transaction was admitted. Sending the submission again would start a watch that has
      // already ended.
      this.#waiting.get(id)?.resolve(watch.hash);
      this.#waiting.delete(id);
    }
    watch.listener(status);
  }
}
