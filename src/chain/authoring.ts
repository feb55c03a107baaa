import type { Logger } from 'pino';
import type { Journal } from '../pool/journal.ts';
import type { QueueLimits } from '../pool/queue.ts';
import { PoolService } from '../pool/service.ts';
import type { Transactions } from '../pool/transactions.ts';
import type { Verify } from '../runtime/transaction.ts';
import { Author, type AuthorOptions } from './author.ts';
import type { Controls } from './controls.ts';

/** How a node's chain grows and where its transactions go: by its own author, or through a cluster. */
export interface Role {
  readonly transactions: Transactions;
  readonly controls: Controls;
  /** Whether this node makes the blocks at present. */
  readonly isAuthor: boolean;
  /** `undefined` while the node is fit to take traffic. */
  whyNotReady(): string | undefined;
  /** In a cluster: resolves once the node has every block that any other has told of, or soon if it cannot get them. */
  catchUp?(): Promise<void>;
  close(): Promise<void>;
}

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
