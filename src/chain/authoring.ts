import type { Logger } from 'pino';
import type { Journal } from '../pool/journal.ts';
import type { QueueLimits } from '../pool/queue.ts';
import { PoolService } from '../pool/service.ts';
import type { Verify } from '../primitives/runtime.ts';
import { Author, type AuthorOptions } from './author.ts';
import type { Role } from './role.ts';

export interface AuthoringOptions extends Omit<AuthorOptions, 'transactions'> {
  verify: Verify;
  journal: Journal;
  poolLimits: QueueLimits;
  log: Logger;
}

/** Starts a pool, with what its journal holds, and an author on the chain's head. */
export async function startAuthoring(options: AuthoringOptions): Promise<Role & { transactions: PoolService }> {
  const { chain, runtime, verify, journal, poolLimits, log } = options;
  const transactions = new PoolService({
    runtime,
    verify,
    journal,
    limits: poolLimits,
    parent: chain.asParent(chain.head),
  });
  const author = new Author({ ...options, transactions });
  await author.prepareChain();
  const lost = await transactions.restore();
  if (lost.length > 0)
    log.warn({ count: lost.length, firstReason: lost[0] }, 'journalled transactions are no longer valid');
  await author.start();
  return { transactions, controls: author, isAuthor: true, whyNotReady: () => undefined, close: () => author.stop() };
}
