import { type Hex, toHex } from '../crypto/bytes.ts';
import { System } from '../runtime/pallets/system.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { checkSignature, type Parent, prepare, type Transaction, type Verify } from '../runtime/transaction.ts';
import { Serial } from '../store/pacer.ts';
import type { Change } from '../store/trie-update.ts';
import { accountFor, checkAtHead, type Pooled, pooled, refusalOf } from './admission.ts';
import { explain } from './explain.ts';
import type { Filling } from './fill.ts';
import { Head } from './head.ts';
import type { Journal, JournalRecord } from './journal.ts';
import { Pool } from './pool.ts';
import type { QueueLimits } from './queue.ts';
import { suggestTip } from './tips.ts';
import {
  type Explanation,
  isFinal,
  type PoolItem,
  type Status,
  TransactionRefused,
  type Transactions,
  type Watcher,
} from './transactions.ts';

export interface PoolServiceOptions {
  runtime: Runtime;
  parent: Parent;
  verify: Verify;
  journal: Journal;
  limits: QueueLimits;
}

function journalRecord({ arrival, transaction }: Pooled): JournalRecord {
  const { extrinsic, implicit, birth } = transaction;
  return {
    arrival: BigInt(arrival),
    extrinsic: extrinsic.bytes,
    specVersion: implicit.specVersion,
    birth,
    birthHash: implicit.birthHash,
  };
}

/** The pool with its checks, its journal and its watchers. A status is told only once the journal agrees with it. */
export class PoolService implements Transactions {
  readonly pool: Pool<Pooled>;
  readonly journal: Journal;
  readonly verify: Verify;
  /** Accounts for which any signature passes. */
  readonly impersonated = new Set<Hex>();
  /** Hears that a transaction has become ready. */
  onReady: () => void = () => {};
  head: Head;
  readonly #runtime: Runtime;
  readonly #admissions = new Serial();
  readonly #announcements = new Serial();
  /** By arrival, since a hash can come back while the end of its last life is still being written. */
  readonly #watchers = new Map<number, Watcher>();
  readonly #watched = new WeakMap<Watcher, number>();
  #untold: [Pooled, Status][] = [];
  #arrivals = 0;

  constructor({ runtime, parent, verify, journal, limits }: PoolServiceOptions) {
    this.#runtime = runtime;
    this.head = new Head(parent);
    this.verify = verify;
    this.journal = journal;
    this.pool = new Pool(limits, (entry, status) => this.#untold.push([entry, status]));
  }

  /** Pools what the journal holds, and gives the reasons for those that are no longer good. */
  async restore(): Promise<string[]> {
    const entries: Pooled[] = [];
    const lost = new Map<number, string>();
    const attempt = (arrival: number, step: () => void): void => {
      try {
        step();
      } catch (error) {
        lost.set(arrival, refusalOf(error).message);
      }
    };
    for await (const { extrinsic, specVersion, birth, birthHash, ...record } of this.journal.load()) {
      const arrival = Number(record.arrival);
      this.#arrivals = Math.max(this.#arrivals, arrival);
      attempt(arrival, () => {
        const fresh = this.prepare(extrinsic);
        const implicit = { ...fresh.implicit, specVersion, birthHash };
        entries.push(
          pooled(this.head, { ...fresh, implicit, birth, death: fresh.death - fresh.birth + birth }, arrival),
        );
      });
    }
    // By nonce, so that none passes through the smaller future queue on its way to being ready.
    for (const entry of entries.sort((left, right) => left.nonce - right.nonce))
      attempt(entry.arrival, () => this.#add(entry));
    await this.#flush([], [...lost.keys()]);
    return [...lost.values()];
  }

  prepare(bytes: Uint8Array): Transaction {
    return prepare(this.#runtime, this.#runtime.decodeExtrinsic(bytes), this.head.parent);
  }

  async checkSignature(transaction: Transaction): Promise<void> {
    if (!this.impersonated.has(transaction.signer)) await checkSignature(transaction, this.verify);
  }

  async submit(bytes: Uint8Array, watcher?: Watcher): Promise<Hex> {
    try {
      const transaction = this.prepare(bytes);
      const checked = this.checkSignature(transaction);
      checked.catch(() => {});
      // Signatures are checked side by side, and admitted in the order in which they came.
      const { written } = await this.#admissions.run(async () => {
        await checked;
        return { written: this.#admit(transaction, watcher) };
      });
      await written;
      return transaction.extrinsic.hash;
    } catch (error) {
      throw refusalOf(error);
    }
  }

  unwatch(watcher: Watcher): void {
    this.#watchers.delete(this.#watched.get(watcher) ?? 0);
  }

  /** Settles once all that was submitted so far is in the pool or refused. */
  admitted(): Promise<void> {
    return this.#admissions.idle();
  }

  async nextNonce(account: Hex): Promise<number> {
    await this.admitted();
    return this.pool.nonces(account)?.next ?? this.head.account(account).nonce;
  }

  async isPending(hash: Hex): Promise<boolean> {
    return this.pool.has(hash);
  }

  async pending(): Promise<Hex[]> {
    return Array.from(this.pool.best(), (entry) => toHex(entry.transaction.extrinsic.bytes));
  }

  async remove(hashes: readonly Hex[]): Promise<Hex[]> {
    const removed: Hex[] = [];
    for (const hash of hashes) {
      const entry = this.pool.get(hash);
      if (!entry) continue;
      const dependants = this.pool
        .entriesOf(entry.signer)
        .filter((other) => other.nonce > entry.nonce && this.pool.isReady(other));
      const going = [entry, ...dependants];
      for (const each of going.toReversed())
        this.pool.remove(each, { type: 'invalid', reason: 'it was removed on request' });
      removed.push(...going.map((each) => each.hash));
    }
    await this.#flush();
    return removed;
  }

  async status(): Promise<{ ready: number; future: number; bytes: number }> {
    const { ready, future } = this.pool;
    return { ready: ready.count, future: future.count, bytes: ready.bytes + future.bytes };
  }

  async content(account?: Hex): Promise<{ ready: PoolItem[]; future: PoolItem[] }> {
    const { pool } = this;
    const item = ({ hash, signer, nonce, priority, transaction }: Pooled): PoolItem => ({
      hash,
      signer,
      nonce,
      tip: String(transaction.signed.tip),
      priority: String(priority),
      call: transaction.extrinsic.callName,
    });
    const entries = account ? pool.entriesOf(account) : pool.all().sort((left, right) => left.nonce - right.nonce);
    return {
      ready: (account ? entries.filter((entry) => pool.isReady(entry)) : [...pool.best()]).map(item),
      future: entries
        .filter((entry) => !pool.isReady(entry))
        .map((entry) => ({ ...item(entry), missingNonce: pool.nonces(entry.signer)?.next })),
    };
  }

  explain(bytes: Uint8Array): Promise<Explanation> {
    return explain(this, bytes);
  }

  /** The signature is not looked at: a wallet asks before it signs. */
  async suggestTip(bytes: Uint8Array): Promise<{ tip: string | null; reason?: string }> {
    try {
      const transaction = this.prepare(bytes);
      const account = accountFor(this.head, this.pool, transaction);
      checkAtHead(this.head, transaction, account);
      return suggestTip(this.head, this.pool, transaction, account.nonce);
    } catch (error) {
      throw refusalOf(error);
    }
  }

  /** A block with these transactions, in order after its inherent, is on disk. Only senders that it touched are checked. */
  afterBlock(parent: Parent, included: readonly Pooled[], changes: readonly Change[]): void {
    const isUpgrade = parent.specVersion !== this.head.parent.specVersion;
    const block = { number: parent.number, hash: parent.hash };
    this.pool.endBlock();
    const touched = new Set<Hex>();
    for (const [position, entry] of included.entries()) {
      this.#untold.push([entry, { type: 'included', block, index: position + 1 }]);
      touched.add(entry.signer);
    }
    const { storagePrefix } = System.storage.Account.layout;
    // An account's storage key ends in the account itself.
    for (const { key } of changes) if (key.startsWith(storagePrefix)) touched.add(`0x${key.slice(-64)}`);
    for (const entry of this.pool.expiredAt(parent.number + 1)) touched.add(entry.signer);
    this.recheck(parent, isUpgrade ? undefined : touched);
  }

  /** Judges these senders, or all, at a new head. */
  recheck(parent: Parent, signers: Iterable<Hex> = new Set(this.pool.all().map((entry) => entry.signer))): void {
    this.head = new Head(parent);
    for (const signer of signers) {
      if (!this.pool.nonces(signer)) continue;
      const account = this.head.account(signer);
      this.pool.setNonce(signer, account.nonce);
      // Highest nonce first, so that none is moved back just before it goes.
      for (const entry of this.pool.entriesOf(signer).reverse()) {
        try {
          checkAtHead(this.head, entry.transaction, account);
        } catch (error) {
          this.pool.remove(entry, { type: 'invalid', reason: refusalOf(error).message });
        }
      }
    }
    this.#announce();
  }

  /** Removes transactions that failed their checks while a block was built. */
  refuse(refused: Filling['refused']): void {
    for (const [entry, reason] of refused) this.pool.remove(entry, { type: 'invalid', reason });
    this.#announce();
  }

  /** A failed write stops the node, so nobody needs to wait for this one. */
  #announce(): void {
    this.#flush().catch(() => {});
  }

  #admit(transaction: Transaction, watcher: Watcher | undefined): Promise<void> {
    const { hash } = transaction.extrinsic;
    if (this.pool.has(hash)) {
      // The first copy may still be on its way to the disk.
      return this.#announcements.run(() =>
        Promise.reject(new TransactionRefused('duplicate', 'it is already in the pool', hash)),
      );
    }
    const entry = pooled(this.head, transaction, ++this.#arrivals);
    this.#add(entry);
    if (watcher) {
      this.#watchers.set(entry.arrival, watcher);
      this.#watched.set(watcher, entry.arrival);
    }
    return this.#flush([journalRecord(entry)]);
  }

  #add(entry: Pooled): void {
    const account = accountFor(this.head, this.pool, entry.transaction);
    checkAtHead(this.head, entry.transaction, account);
    this.pool.add(entry, account.nonce);
  }

  #flush(added: readonly JournalRecord[] = [], removed: number[] = []): Promise<void> {
    const untold = this.#untold;
    this.#untold = [];
    for (const [entry, status] of untold)
      if (isFinal(status) && status.type !== 'included') removed.push(entry.arrival);
    const written = added.length + removed.length > 0 ? this.journal.write(added, removed) : undefined;
    written?.catch(() => {});
    if (untold.some(([, status]) => status.type === 'ready')) this.onReady();
    return this.#announcements.run(async () => {
      await written;
      for (const [{ arrival }, status] of untold) {
        const watcher = this.#watchers.get(arrival);
        if (isFinal(status)) this.#watchers.delete(arrival);
        watcher?.(status);
      }
    });
  }
}
