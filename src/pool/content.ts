import type { Hex } from '../base/bytes.ts';
import type { Pooled, PoolView } from './admission.ts';
import type { PoolItem } from './transactions.ts';

/** The account's nonce, counting its ready transactions. */
export function nextNonce({ pool, validator, parent }: PoolView, account: Hex): number {
  return pool.nextNonce(account, validator.nonceOf(parent, account));
}

/** The nonce that an entry waits for; `undefined` if the entry waits for no nonce. */
export function missingNonce(view: PoolView, { signer, nonce }: Pooled): number | undefined {
  const next = signer && nextNonce(view, signer);
  return next !== undefined && next < nonce ? next : undefined;
}

/** What an entry that is not ready waits for, in words. */
export function awaited(view: PoolView, entry: Pooled): string {
  const nonce = missingNonce(view, entry);
  if (nonce !== undefined) return `nonce ${nonce}`;
  return `transactions that provide the runtime's tags ${view.pool.awaitedBy(entry).join(', ')}`;
}

/** Ready transactions in the order of inclusion, and future ones by nonce. */
export function contentOf(view: PoolView, account?: Hex): { ready: PoolItem[]; future: PoolItem[] } {
  const { pool, validator } = view;
  const itemOf = ({ hash, priority, transaction }: Pooled): PoolItem => {
    const { signer, nonce, tip, call } = validator.summarize(transaction);
    return { hash, signer, nonce, tip: tip?.toString(), priority: String(priority), call };
  };
  const entries = account
    ? [...pool.senders.byNonce(account)].filter((entry) => pool.isQueued(entry))
    : pool.queued().sort((left, right) => left.nonce - right.nonce || left.arrival - right.arrival);
  return {
    ready: (account ? entries.filter((entry) => !pool.isFuture(entry)) : [...pool.best()]).map(itemOf),
    future: entries
      .filter((entry) => pool.isFuture(entry))
      .map((entry) => ({ ...itemOf(entry), missingNonce: missingNonce(view, entry) })),
  };
}
