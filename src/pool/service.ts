import { type Hex, toHex } from '../base/bytes.ts';
import { Serial } from '../base/serial.ts';
import type { Parent, Verify } from '../primitives/runtime.ts';
import { System } from '../runtime/builtin/pallets/system.ts';
import type { Runtime } from '../runtime/builtin/runtime.ts';
import { checkSignature, prepare, type Transaction } from '../runtime/builtin/transaction.ts';
import type { Change } from '../store/trie-update.ts';
import { accountFor, checkAtHead, type Pooled, pooled, refusalOf } from './admission.ts';
import { Announcer, type News } from './announcer.ts';
import { contentOf } from './content.ts';
import { explain } from './explain.ts';
import type { Filling } from './fill.ts';
import { Head } from './head.ts';
import { type Journal, type JournalRecord, journalRecord } from './journal.ts';
import { Pool, type Removal } from './pool.ts';
import type { QueueLimits } from './queue.ts';
import { suggestTip } from './tips.ts';
import {
  type Explanation,
  isFinal,
  type PoolItem,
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

function touchedBy(included: readonly Pooled[], changes: readonly Change[]): Set<Hex> {
  const touched = new Set(included.map((entry) => entry.signer));
  const { storagePrefix } = System.storage.Account.layout;
  // An account's storage key ends in the account itself.
  for (const { key } of changes) if (key.startsWith(storagePrefix)) touched.add(`0x${key.slice(-64)}`);
  return touched;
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
  readonly #announcer = new Announcer();
  #untold: News[] = [];
  #arrivals = 0;

  constructor({ runtime, parent, verify, journal, limits }: PoolServiceOptions) {
    this.#runtime = runtime;
    this.head = new Head(parent);
    this.verify = verify;
    this.journal = journal;
    this.pool = new Pool(limits, ({ arrival }, status) => this.#untold.push({ arrival, status }));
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
    entries.sort((left, right) => left.nonce - right.nonce);
    this.pool.restore(() => {
      for (const entry of entries) attempt(entry.arrival, () => this.#add(entry));
    });
    await this.#flush([], [...lost.keys()]);
    return [...lost.values()];
  }

  prepare(bytes: Uint8Array): Transaction {
    return prepare(this.#runtime, this.#runtime.decodeExtrinsic(bytes), this.head.parent);
  }

  checkSignature(transaction: Transaction): Promise<void> {
    return this.impersonated.has(transaction.signer) ? Promise.resolve() : checkSignature(transaction, this.verify);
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

  /**
   * Watches a transaction that is pooled already, from its present status on. Resolves once that status is told, and so
   * is on disk; gives `undefined` if the transaction is not pooled.
   */
  watch(hash: Hex, watcher: Watcher): Promise<void> | undefined {
    const entry = this.pool.find(hash);
    if (!entry) return undefined;
    const type = this.pool.get(hash) && !this.pool.isReady(entry) ? 'future' : 'ready';
    return this.#announcer.inTurn(() => {
      this.#announcer.watch(entry.arrival, watcher);
      watcher({ type });
    });
  }

  unwatch(watcher: Watcher): void {
    this.#announcer.unwatch(watcher);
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
    await this.admitted();
    const going = new Set<Pooled>();
    for (const hash of hashes) {
      const entry = this.pool.get(hash);
      if (!entry || going.has(entry)) continue;
      going.add(entry);
      for (const dependant of this.pool.dependantsOf(entry)) {
        if (going.has(dependant)) break;
        going.add(dependant);
      }
    }
    this.pool.remove(Array.from(going, (entry) => [entry, { type: 'invalid', reason: 'it was removed on request' }]));
    await this.#flush();
    return Array.from(going, (entry) => entry.hash);
  }

  async status(): Promise<{ ready: number; future: number; bytes: number }> {
    const { ready, future } = this.pool;
    return { ready: ready.count, future: future.count, bytes: ready.bytes + future.bytes };
  }

  async content(account?: Hex): Promise<{ ready: PoolItem[]; future: PoolItem[] }> {
    return contentOf(this.pool, account);
  }

  async explain(bytes: Uint8Array): Promise<Explanation> {
    await this.admitted();
    return explain(this, bytes);
  }

  /** The signature is not looked at: a wallet asks before it signs. */
  async suggestTip(bytes: Uint8Array): Promise<{ tip: string | null; reason?: string }> {
    await this.admitted();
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
    const block = { number: parent.number, hash: parent.hash };
    this.pool.endBlock();
    let index = 0;
    for (const { arrival } of included)
      this.#untold.push({ arrival, status: { type: 'included', block, index: ++index } });
    if (parent.specVersion !== this.head.parent.specVersion) {
      this.recheck(parent);
      return;
    }
    this.head = new Head(parent);
    const signers = [...touchedBy(included, changes)].filter((signer) => this.pool.nonces(signer));
    const removals = this.pool.expiredAt(parent.number + 1).flatMap((entry) => this.#removalIfInvalid(entry));
    for (const signer of signers) {
      for (const entry of this.pool.byCost(signer)) {
        const [removal] = this.#removalIfInvalid(entry);
        if (!removal) break;
        removals.push(removal);
      }
    }
    this.#followHead(removals, signers);
  }

  /** Judges every transaction at a head that is no plain successor of the last: after an upgrade, or going back. */
  recheck(parent: Parent): void {
    this.head = new Head(parent);
    const entries = this.pool.all();
    const removals = entries.flatMap((entry) => this.#removalIfInvalid(entry));
    this.#followHead(removals, new Set(entries.map((entry) => entry.signer)));
  }

  /** Removes transactions that failed their checks while a block was built. */
  refuse(refused: Filling['refused']): void {
    this.pool.remove(refused);
    this.#announce();
  }

  #removalIfInvalid(entry: Pooled): Removal<Pooled>[] {
    try {
      checkAtHead(this.head, entry.transaction, this.head.account(entry.signer));
      return [];
    } catch (error) {
      return [[entry, { type: 'invalid', reason: refusalOf(error).message }]];
    }
  }

  #followHead(removals: readonly Removal<Pooled>[], signers: Iterable<Hex>): void {
    this.pool.remove(removals);
    for (const signer of signers) this.pool.setNonce(signer, this.head.account(signer).nonce);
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
      return this.#announcer.inTurn(() =>
        Promise.reject(new TransactionRefused('duplicate', 'it is already in the pool', hash)),
      );
    }
    const entry = pooled(this.head, transaction, ++this.#arrivals);
    this.#add(entry);
    if (watcher) this.#announcer.watch(entry.arrival, watcher);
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
    for (const { arrival, status } of untold) if (isFinal(status) && status.type !== 'included') removed.push(arrival);
    const written = added.length + removed.length > 0 ? this.journal.write(added, removed) : undefined;
    if (untold.some(({ status }) => status.type === 'ready')) this.onReady();
    return this.#announcer.tell(untold, written);
  }
}
