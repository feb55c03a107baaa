import * as z from 'zod';
import { type RefusalKind, type Status, TransactionRefused } from '../../../pool/transactions.ts';
import { invalidParams } from '../../errors.ts';
import { defineMethod, type Method, subscriptionId } from '../../method.ts';
import { bytes } from '../../schemas.ts';
import { submitAndWatch } from '../legacy/author.ts';
import { errorMessage } from './operation.ts';

const WATCH_EVENT = 'transactionWatch_v1_watchEvent';

/** `dropped` says only that the watch has ended: the transaction itself may be good. */
const EVENT_OF_REFUSAL: Record<RefusalKind, 'invalid' | 'dropped'> = {
  badFormat: 'invalid',
  invalid: 'invalid',
  unknown: 'invalid',
  duplicate: 'dropped',
  lowPriority: 'dropped',
  poolFull: 'dropped',
  unavailable: 'dropped',
};

function eventsOf(status: Status): object[] {
  switch (status.type) {
    case 'future':
    case 'ready':
      return [{ event: 'validated' }];
    case 'included':
      return [...eventsOf({ ...status, type: 'inBlock' }), ...eventsOf({ ...status, type: 'finalized' })];
    case 'inBlock':
      return [{ event: 'bestChainBlockIncluded', block: { hash: status.block.hash, index: status.index } }];
    case 'finalized':
      return [{ event: 'finalized', block: { hash: status.block.hash, index: status.index } }];
    case 'retracted':
      return [{ event: 'bestChainBlockIncluded', block: null }];
    case 'usurped':
      return [{ event: 'invalid', error: `it was replaced by ${status.by}` }];
    default:
      return [{ event: status.type, error: status.reason }];
  }
}

export const transactionWatchMethods: Method[] = [
  defineMethod({
    name: 'transactionWatch_v1_submitAndWatch',
    summary: `Puts a transaction in the pool, and sends what becomes of it as ${WATCH_EVENT}; a refusal too.`,
    params: { transaction: bytes },
    result: z.string(),
    async run({ transaction }, request) {
      const subscription = request.subscribe(WATCH_EVENT);
      try {
        await submitAndWatch(request, subscription, transaction, eventsOf);
      } catch (error) {
        subscription.notify(
          error instanceof TransactionRefused
            ? { event: EVENT_OF_REFUSAL[error.kind], error: error.message }
            : { event: 'error', error: errorMessage(request.node, error) },
        );
        subscription.close();
      }
      return subscription.id;
    },
  }),
  defineMethod({
    name: 'transactionWatch_v1_unwatch',
    summary: 'Ends a watch. The transaction stays in the pool.',
    params: { subscription: subscriptionId },
    result: z.null(),
    run({ subscription: id }, request) {
      const subscription = request.session().find(id, WATCH_EVENT);
      if (!subscription) throw invalidParams('subscription: no such watch is running on this connection');
      subscription.close();
    },
  }),
];
