import { fromHex, type Hex } from '../../base/bytes.ts';
import { Serial } from '../../base/serial.ts';
import type { Controls } from '../../chain/author/controls.ts';
import type { Chain } from '../../chain/chain.ts';
import { inclusionOf } from '../../chain/inclusion.ts';
import type { PoolService } from '../../pool/service.ts';
import { isFinal, type Status, type StatusListener } from '../../pool/transactions.ts';
import { extrinsicHash } from '../../primitives/extrinsic.ts';
import type { StreamJournal } from '../log/journal.ts';
import { type Answer, type Calls, type Reply, type Request, toFailure } from './messages.ts';

export interface RequestHandlerOptions {
  chain: Chain;
  transactions: PoolService;
  controls: Controls;
  journal: StreamJournal;
  /** Once it aborts, the handler says nothing more: the askers turn to the next author. */
  signal: AbortSignal;
}

const VANISHED: Status = {
  type: 'dropped',
  reason: 'it left the pool while this node was out of touch with the author',
};

function callsOf({ transactions, controls }: RequestHandlerOptions): Calls {
  return {
    nextNonce: (account) => transactions.nextNonce(account),
    isPending: (hash) => transactions.isPending(hash),
    pending: () => transactions.pending(),
    status: () => transactions.status(),
    content: (account) => transactions.content(account ?? undefined),
    explain: (extrinsic) => transactions.explain(fromHex(extrinsic)),
    suggestTip: (extrinsic) => transactions.suggestTip(fromHex(extrinsic)),
    remove: (hashes) => transactions.remove(hashes),
    control: (command) => controls.run(command),
  };
}

/** The author's side of one node's requests, its own included. They are begun in order, and end in any order. */
export class RequestHandler {
  readonly #options: RequestHandlerOptions;
  readonly #calls: Calls;
  readonly #send: (reply: Reply) => void;
  readonly #intake = new Serial();
  readonly #listeners = new Map<number, StatusListener>();
  #isClosed = false;

  constructor(options: RequestHandlerOptions, send: (reply: Reply) => void) {
    this.#options = options;
    this.#calls = callsOf(options);
    this.#send = send;
    // What this node sent to an earlier handler must be pooled or refused before it is asked about.
    this.#intake.run(() => options.transactions.admitted());
  }

  take(request: Request): void {
    this.#intake.run(() => this.#begin(request)).catch((error) => this.#fail(request.id, error));
  }

  close(): void {
    this.#isClosed = true;
    for (const id of this.#listeners.keys()) this.#unwatch(id);
  }

  async #begin(request: Request): Promise<void> {
    const { transactions, journal, signal } = this.#options;
    // An author that wakes from a long stop finds out where it stands before it judges anything.
    if (!journal.holdsLease) await journal.renew();
    if (this.#isClosed || signal.aborted) return;
    const { id } = request;
    switch (request.type) {
      case 'call':
        return this.#settle(id, Reflect.apply(this.#calls[request.name], undefined, request.args));
      case 'unwatch':
        return this.#unwatch(id);
      case 'rewatch': {
        const listener = this.#watch(id);
        const { known } = await this.#find(request.hash, request.since, listener);
        (known ?? journal.renew().then(() => listener(VANISHED))).catch((error) => this.#fail(id, error));
        return;
      }
      case 'submit': {
        const bytes = fromHex(request.extrinsic);
        const listener = request.isWatched ? this.#watch(id) : undefined;
        const { since } = request;
        const found = since === undefined ? undefined : await this.#find(extrinsicHash(bytes), since, listener);
        return this.#settle(id, found?.known?.then(() => extrinsicHash(bytes)) ?? transactions.submit(bytes, listener));
      }
    }
  }

  /** If the transaction is pooled or included, `known` resolves once the listener has heard so. */
  async #find(hash: Hex, since: number, listener: StatusListener = () => {}): Promise<{ known?: Promise<void> }> {
    const { chain, transactions } = this.#options;
    const known = transactions.watch(hash, listener);
    if (known) return { known };
    const inclusion = await inclusionOf(chain, hash, since);
    if (!inclusion) return {};
    listener({ type: 'ready' });
    listener(inclusion);
    return { known: Promise.resolve() };
  }

  #watch(id: number): StatusListener {
    const listener: StatusListener = (status) => {
      if (isFinal(status)) this.#listeners.delete(id);
      this.#answer(id, { type: 'status', status });
    };
    this.#listeners.set(id, listener);
    return listener;
  }

  #unwatch(id: number): void {
    const listener = this.#listeners.get(id);
    if (listener) this.#options.transactions.unwatch(listener);
    this.#listeners.delete(id);
  }

  #settle(id: number, outcome: Promise<unknown>): void {
    outcome.then(
      (value) => this.#answer(id, { type: 'result', value }),
      (error) => this.#fail(id, error),
    );
  }

  #fail(id: number, error: unknown): void {
    this.#unwatch(id);
    this.#answer(id, { type: 'failure', failure: toFailure(error) });
  }

  #answer(id: number, answer: Answer): void {
    const { chain, signal } = this.#options;
    if (!this.#isClosed && !signal.aborted) this.#send({ id, head: chain.head.number, ...answer });
  }
}
