import type { Hex } from '../base/bytes.ts';
import type { Pooled } from './admission.ts';
import type { Pool } from './pool.ts';
import type { PoolItem } from './transactions.ts';

function itemOf({ hash, signer, nonce, priority, transaction }: Pooled): PoolItem {
  const { signed, extrinsic } = transaction;
  return { hash, signer, nonce, tip: String(signed.tip), priority: String(priority), call: extrinsic.callName };
}

/** Ready transactions in the order of inclusion, and future ones by nonce. */
export function contentOf(pool: Pool<Pooled>, account?: Hex): { ready: PoolItem[]; future: PoolItem[] } {
  const entries = account ? pool.entriesOf(account) : pool.all().sort((left, right) => left.nonce - right.nonce);
  return {
    ready: (account ? entries.filter((entry) => pool.isReady(entry)) : [...pool.best()]).map(itemOf),
    future: entries
      .filter((entry) => !pool.isReady(entry))
      .map((entry) => ({ ...itemOf(entry), missingNonce: pool.nonces(entry.signer)?.next })),
  };
}
