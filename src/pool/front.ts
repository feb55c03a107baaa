import { type Hex, toHex } from '../base/bytes.ts';
import { Serial } from '../base/serial.ts';
import { retrying } from '../base/wait.ts';
import { WorkBudget } from '../base/work-budget.ts';
import type { Parent, Validator } from '../primitives/runtime.ts';
import type { Transaction } from '../primitives/transaction.ts';
import { LATEST_ARRIVAL, type Pooled, type PoolView, pooled, refusalOf, withSignatureChecked } from './admission.ts';
import { Announcer, type StatusUpdate } from './announcer.ts';
import { contentOf, nextNonce } from './content.ts';
import { explain } from './explain.ts';
import type { Journal, JournalRecord } from './journal.ts';
import { Pool } from './pool.ts';
import type { QueueLimits } from './queue.ts';
import { suggestTip } from './tips.ts';
import {
  type Explanation,
  isFinal,
  type PoolItem,
  type StatusListener,
  TransactionRefused,
  type Transactions,
} from './transactions.ts';

export interface PoolOptions {
  validator: Validator;
  parent: Parent;
  journal: Journal;
  limits: QueueLimits;
}

/** A submission that waits longer than this for a fork's upstream lets the others pass, and queues again afterwards. */
const KEEPS_PLACE_MS = 1000;

/** Waits for the state that `work` reads. Rejects with `TransactionRefused`. */
function validating<T>(work: () => T | Promise<T>, bytes?: Uint8Array): Promise<T> {
  return retrying(work).catch((error) => Promise.reject(refusalOf(error, bytes)));
}

/** The pool as clients use it, with its checks, journal and listeners. A status is told once the journal agrees with it. */
export class PoolFront implements Transactions, PoolView {
  readonly pool: Pool<Pooled>;
  readonly journal: Journal;
  readonly validator: Validator;
  /** Hears that a transaction has become ready. */
  onReady: () => void = () => {};
  parent: Parent;
  protected readonly admissions = new Serial();
  readonly #budget = new WorkBudget();
  readonly #announcer = new Announcer();
  protected untold: StatusUpdate[] = [];
  /** Settles once the retracted transactions are back in the pool. */
  protected returned: Promise<void> | undefined;
  protected arrivals = 0;

  constructor({ validator, parent, journal, limits }: PoolOptions) {
    this.validator = validator;
    this.parent = parent;
    this.journal = journal;
    this.pool = new Pool(limits, ({ arrival }, status) => this.untold.push({ arrival, status }));
  }

  async submit(bytes: Uint8Array, listener?: StatusListener): Promise<Hex> {
    const { hash, written } = await validating(() => {
      const checked = retrying(() => withSignatureChecked(this, bytes), KEEPS_PLACE_MS);
      checked.catch(() => {});
      // Signatures are checked side by side, and admitted in the order in which they came.
      return this.admissions.run(async () => {
        const transaction = await checked;
        if (this.#budget.isSpent) await this.#budget.pause();
        const { hash } = transaction.extrinsic;
        return retrying(() => ({ hash, written: this.#admit(transaction, listener) }), KEEPS_PLACE_MS);
      });
    }, bytes);
    await written;
    return hash;
  }

  /**
   * Watches a transaction that is pooled already, from its present status on. Resolves once that status is told, and so
   * is on disk; gives `undefined` if the transaction is not pooled.
   */
  watch(hash: Hex, listener: StatusListener): Promise<void> | undefined {
    const entry = this.pool.find(hash);
    if (!entry) return undefined;
    const type = this.pool.isFuture(entry) ? 'future' : 'ready';
    return this.#announcer.inTurn(() => {
      this.#announcer.watch(entry.arrival, listener);
      listener({ type });
    });
  }

  unwatch(listener: StatusListener): void {
    this.#announcer.unwatch(listener);
  }

  /** Settles once all that was submitted so far is in the pool, is refused, or has waited long for an upstream. */
  admitted(): Promise<void> {
    return this.admissions.idle();
  }

  nextNonce(account: Hex): Promise<number> {
    return this.#onceAdmitted(() => nextNonce(this, account));
  }

  async isPending(hash: Hex): Promise<boolean> {
    await this.returned;
    return this.pool.find(hash) !== undefined;
  }

  async pending(): Promise<Hex[]> {
    return Array.from(this.pool.best(), (entry) => toHex(entry.transaction.extrinsic.bytes));
  }

  async remove(hashes: readonly Hex[]): Promise<Hex[]> {
    await this.admitted();
    const named = hashes.flatMap((hash) => this.pool.find(hash) ?? []).filter((entry) => this.pool.isQueued(entry));
    const going = [...this.pool.withDependants(named)];
    this.pool.remove(going.map((entry) => [entry, { type: 'invalid', reason: 'it was removed on request' }]));
    await this.flush();
    return going.map((entry) => entry.hash);
  }

  async status(): Promise<{ ready: number; future: number; bytes: number }> {
    const { ready, future } = this.pool;
    return { ready: ready.count, future: future.count, bytes: ready.bytes + future.bytes };
  }

  content(account?: Hex): Promise<{ ready: PoolItem[]; future: PoolItem[] }> {
    return validating(() => contentOf(this, account));
  }

  explain(bytes: Uint8Array): Promise<Explanation> {
    return this.#onceAdmitted(() => explain(this, bytes));
  }

  /** The signature is not looked at: a wallet asks before it signs. */
  suggestTip(bytes: Uint8Array): Promise<{ tip: string | null; reason?: string }> {
    return this.#onceAdmitted(() => {
      const { validator, parent } = this;
      const transaction = validator.prepare(parent, bytes);
      const entry = pooled(validator, transaction, validator.validate(parent, transaction, true), LATEST_ARRIVAL);
      this.pool.checkNotOutdated(entry);
      return suggestTip(this, entry);
    }, bytes);
  }

  #onceAdmitted<T>(answer: () => T | Promise<T>, bytes?: Uint8Array): Promise<T> {
    return validating(() => this.admitted().then(answer), bytes);
  }

  /** A failed write stops the node, so no caller needs to await this write. */
  protected announce(): void {
    if (this.untold.length > 0) this.flush().catch(() => {});
  }

  protected judge(transaction: Transaction, arrival: number): Pooled {
    return pooled(this.validator, transaction, this.validator.validate(this.parent, transaction), arrival);
  }

  #admit(transaction: Transaction, listener: StatusListener | undefined): Promise<void> {
    const { hash, bytes } = transaction.extrinsic;
    if (this.pool.find(hash)) {
      // The first copy may still be on its way to the disk.
      return this.#announcer.inTurn(() =>
        Promise.reject(new TransactionRefused('duplicate', 'it is already in the pool', hash)),
      );
    }
    const entry = this.#budget.spend(() => this.judge(transaction, ++this.arrivals));
    this.pool.add(entry);
    if (listener) this.#announcer.watch(entry.arrival, listener);
    return this.flush([{ arrival: BigInt(entry.arrival), extrinsic: bytes, ...this.validator.signedFor(transaction) }]);
  }

  protected flush(added: readonly JournalRecord[] = []): Promise<void> {
    const pending = this.untold;
    this.untold = [];
    const removed: number[] = [];
    // A transaction in a final block has left the journal in the batch that made the block final.
    for (const { arrival, status } of pending) if (isFinal(status) && !('block' in status)) removed.push(arrival);
    const written = added.length + removed.length > 0 ? this.journal.write(added, removed) : undefined;
    if (pending.some(({ status }) => status.type === 'ready')) this.onReady();
    return this.#announcer.tell(pending, written);
  }
}
