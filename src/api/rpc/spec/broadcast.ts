import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { type StatusListener, TransactionRefused } from '../../../pool/transactions.ts';
import type { InvalidityKind } from '../../../primitives/validity.ts';
import { invalidParams } from '../../errors.ts';
import { defineMethod, type Method, type Request, subscriptionId } from '../../method.ts';
import { bytes } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import type { Session, Subscription } from '../session.ts';
import { unlessOverloaded } from './operation.ts';

/** A broadcast lives as long as a subscription that never notifies. */
const BROADCAST = 'transaction_v1_broadcast';

/** The specification promises this many at once, whatever their size. */
const PROMISED_BROADCASTS = 4;
const UNAVAILABLE_RETRY_MS = 1000;

/** A later block may fund the signer, or be the one at which the era begins. */
const NOT_VALID_YET: readonly (InvalidityKind | undefined)[] = ['Payment', 'AncientBirthBlock', 'Future'];

/** The running broadcasts of each connection. */
const loads = new WeakMap<Session, { count: number; bytes: number }>();

function mayPassLater({ kind, invalidity }: TransactionRefused): boolean {
  return kind === 'invalid' ? NOT_VALID_YET.includes(invalidity) : kind !== 'badFormat' && kind !== 'unknown';
}

/** Offers a transaction to the pool, and again after each block for as long as the refusal is temporary. */
class Broadcast {
  readonly #node: Services;
  readonly #transaction: Uint8Array;
  readonly #subscription: Subscription;
  #stopWaiting: (() => void) | undefined;

  constructor(node: Services, transaction: Uint8Array, subscription: Subscription) {
    this.#node = node;
    this.#transaction = transaction;
    this.#subscription = subscription;
    subscription.onClose(() => {
      this.#stopWaiting?.();
      node.role.transactions.unwatch(this.#listener);
    });
  }

  /** Settles once the transaction is on disk or refused. */
  async offer(): Promise<void> {
    const { chain, role } = this.#node;
    const { head } = chain;
    try {
      await role.transactions.submit(this.#transaction, this.#listener);
      if (this.#subscription.isClosed) role.transactions.unwatch(this.#listener);
    } catch (error) {
      if (!(error instanceof TransactionRefused)) throw error;
      if (!mayPassLater(error)) return;
      if (chain.head !== head) this.#offerAgain();
      else this.#waitForBlock(error.kind === 'unavailable' ? UNAVAILABLE_RETRY_MS : undefined);
    }
  }

  readonly #listener: StatusListener = (status) => {
    if (status.type === 'dropped' && !status.isOnRequest) this.#waitForBlock();
  };

  #waitForBlock(atMostMs?: number): void {
    if (this.#subscription.isClosed) return;
    const timer = atMostMs === undefined ? undefined : setTimeout(() => this.#offerAgain(), atMostMs);
    const stopListening = this.#node.chain.appended.listen(() => this.#offerAgain());
    this.#stopWaiting = () => {
      clearTimeout(timer);
      stopListening();
    };
  }

  #offerAgain(): void {
    this.#stopWaiting?.();
    // The pool takes up a block just after the chain has announced it.
    setImmediate()
      .then(() => (this.#subscription.isClosed ? undefined : this.offer()))
      .catch((error: unknown) => this.#node.log.error({ err: error }, 'a broadcast failed'));
  }
}

/**
 * `undefined` if the connection has no room. A connection's broadcasts stay in memory, so together they get one
 * request's size.
 */
function reserve(request: Request, size: number): Subscription | undefined {
  const session = request.session();
  const { requestBytes, subscriptionsPerConnection } = request.node.limits;
  const load = loads.get(session) ?? { count: 0, bytes: 0 };
  // Half of the connection's subscriptions are left for following the transactions.
  const isFull = load.count >= subscriptionsPerConnection / 2 || load.bytes + size > requestBytes;
  if (isFull && load.count >= PROMISED_BROADCASTS) return undefined;
  const subscription = request.subscribe(BROADCAST);
  loads.set(session, load);
  load.count++;
  load.bytes += size;
  subscription.onClose(() => {
    load.count--;
    load.bytes -= size;
  });
  return subscription;
}

export const broadcastMethods: Method[] = [
  defineMethod({
    name: BROADCAST,
    summary:
      'Offers a transaction to the pool until it gets in or is stopped, and reports nothing. Gives null if too many are running.',
    params: { transaction: bytes },
    result: z.string().nullable(),
    async run({ transaction }, request) {
      const subscription = unlessOverloaded(() => reserve(request, transaction.length));
      if (subscription) await new Broadcast(request.node, transaction, subscription).offer();
      return subscription?.id;
    },
  }),
  defineMethod({
    name: 'transaction_v1_stop',
    summary: 'Ends a broadcast. A transaction that is in the pool stays there.',
    params: { operationId: subscriptionId },
    result: z.null(),
    run({ operationId }, request) {
      const subscription = request.session().find(operationId, BROADCAST);
      if (!subscription) throw invalidParams('operationId: no such broadcast is running on this connection');
      subscription.close();
    },
  }),
];
