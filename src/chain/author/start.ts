import type { Journal } from '../../pool/journal.ts';
import type { QueueLimits } from '../../pool/queue.ts';
import { PoolService } from '../../pool/service.ts';
import type { Role } from '../role.ts';
import { Author } from './author.ts';
import { Controller, type ControllerOptions } from './controller.ts';
import type { Controls } from './controls.ts';
import type { Authority } from './exchange.ts';
import { unfinalizedBodies } from './finality.ts';

export interface AuthoringOptions extends Omit<ControllerOptions, 'transactions'> {
  journal: Journal;
  poolLimits: QueueLimits;
  /** Awaited before the first block is sealed, so that a network misses none. */
  beforeSealing?(authority: Authority): Promise<void>;
}

/** Starts a pool, with what its journal holds, and an author on the chain's head. */
export async function startAuthoring(options: AuthoringOptions): Promise<Role & { transactions: PoolService }> {
  const { chain, runtime, journal, poolLimits, log } = options;
  const transactions = new PoolService({
    validator: runtime.validator,
    journal,
    limits: poolLimits,
    parent: chain.asParent(chain.head),
  });
  if (chain.finalized.number < chain.head.number)
    await transactions.unfinalized.recover(journal, unfinalizedBodies(chain));
  const author = new Author({ ...options, transactions });
  const alone = new Controller(author, { ...options, transactions });
  await options.beforeSealing?.({
    alone,
    headOfSnapshot: (id) => alone.headOfSnapshot(id),
    connect(exchange) {
      author.exchange = exchange;
    },
    wake: () => author.wake(),
  });
  await author.prepareChain();
  const lost = await transactions.restore();
  if (lost.length > 0)
    log.warn({ count: lost.length, firstReason: lost[0] }, 'journalled transactions are no longer valid');
  author.start();
  const controls: Controls = { run: (command) => (author.exchange?.controls ?? alone).run(command) };
  return { transactions, controls, isAuthor: true, whyNotReady: () => undefined, close: () => author.stop() };
}
