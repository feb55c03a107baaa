import { type Hex, toHex } from '../base/bytes.ts';
import { UnavailableError } from '../base/errors.ts';
import { Pacer } from '../base/pacer.ts';
import { Serial } from '../base/serial.ts';
import { retrying } from '../base/wait.ts';
import { WorkBudget } from '../base/work-budget.ts';
import type { Parent, Validator } from '../primitives/runtime.ts';
import type { Transaction } from '../primitives/transaction.ts';
import type { Writes } from '../store/database.ts';
import type { Change } from '../store/trie/update.ts';
import {
  invalidBy,
  LATEST_ARRIVAL,
  type Pooled,
  type PoolView,
  pooled,
  refusalOf,
  withSignatureChecked,
} from './admission.ts';
import { Announcer, type StatusUpdate } from './announcer.ts';
import { contentOf, nextNonce } from './content.ts';
import { explain } from './explain.ts';
import type { Inclusion } from './fill.ts';
import type { Journal, JournalRecord } from './journal.ts';
import { Pool, type Removal } from './pool.ts';
import type { QueueLimits } from './queue.ts';
import { Revalidation } from './revalidation.ts';
import { suggestTip } from './tips.ts';
import {
  type Explanation,
  isFinal,
  type PoolItem,
  type StatusListener,
  TransactionRefused,
  type Transactions,
} from './transactions.ts';
import { type Placed, Unfinalized, updatesOf } from './unfinalized.ts';

export interface PoolServiceOptions {
  validator: Validator;
  parent: Parent;
  journal: Journal;
  limits: QueueLimits;
}

/** A block that is on disk. */
export interface SealedBlock {
  parent: Parent;
  included: readonly Inclusion[];
  changes: readonly Change[];
  /** Whether a control changed state in it, outside of the runtime's rules. */
  isControlled: boolean;
  /** The number of the finalized block, which may have moved with this block. */
  finalized: number;
}

/** The journal's transactions, and those among them that are in blocks which are not final. */
export interface PoolSnapshot {
  readonly records: readonly JournalRecord[];
  readonly placed: readonly Placed[];
}

/** Where a verdict can depend on any state, each block has so many transactions judged again, in turn. */
const REVALIDATED_PER_BLOCK = 8;

/** A submission that waits longer than this for a fork's upstream lets the others pass, and queues again afterwards. */
const KEEPS_PLACE_MS = 1000;

/** Waits for the state that `work` reads. Rejects with `TransactionRefused`. */
function validating<T>(work: () => T | Promise<T>, bytes?: Uint8Array): Promise<T> {
  return retrying(work).catch((error) => Promise.reject(refusalOf(error, bytes)));
}

/** The pool with its checks, its journal and its listeners. A status is told only once the journal agrees with it. */
export class PoolService implements Transactions, PoolView {
  readonly pool: Pool<Pooled>;
  readonly journal: Journal;
  readonly validator: Validator;
  readonly unfinalized = new Unfinalized();
  /** Hears that a transaction has become ready. */
  onReady: () => void = () => {};
  parent: Parent;
  readonly #admissions = new Serial();
  readonly #budget = new WorkBudget();
  readonly #announcer = new Announcer();
  #pending: StatusUpdate[] = [];
  /** Journalled, and not judged yet, because a fork's upstream did not answer. */
  #unrestored: JournalRecord[] = [];
  /** Settles once the retracted transactions are back in the pool. */
  #returned: Promise<void> | undefined;
  #awaitingRevalidation: Pooled[] = [];
  #arrivals = 0;

  constructor({ validator, parent, journal, limits }: PoolServiceOptions) {
    this.validator = validator;
    this.parent = parent;
    this.journal = journal;
    this.pool = new Pool(limits, ({ arrival }, status) => this.#pending.push({ arrival, status }));
  }

  /** Pools the journal's transactions that are in no block, and gives the reasons for those that are no longer good. */
  async restore(): Promise<string[]> {
    const inBlocks = new Set(this.unfinalized.after(0).map(({ arrival }) => arrival));
    const records: JournalRecord[] = [];
    for await (const record of this.journal.load()) {
      this.#arrivals = Math.max(this.#arrivals, Number(record.arrival));
      if (!inBlocks.has(Number(record.arrival))) records.push(record);
    }
    return this.#restore(records);
  }

  async submit(bytes: Uint8Array, listener?: StatusListener): Promise<Hex> {
    const { hash, written } = await validating(() => {
      const checked = retrying(() => withSignatureChecked(this, bytes), KEEPS_PLACE_MS);
      checked.catch(() => {});
      // Signatures are checked side by side, and admitted in the order in which they came.
      return this.#admissions.run(async () => {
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
    return this.#admissions.idle();
  }

  nextNonce(account: Hex): Promise<number> {
    return this.#onceAdmitted(() => nextNonce(this, account));
  }

  async isPending(hash: Hex): Promise<boolean> {
    await this.#returned;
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
    await this.#flush();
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

  /** Tells of a block's transactions, and judges again those whose verdict the block may have changed. */
  async afterBlock({ parent, included, changes, isControlled, finalized }: SealedBlock): Promise<void> {
    const { pool, validator } = this;
    const block = { number: parent.number, hash: parent.hash };
    pool.endBlock();
    const placed = included.map(([{ arrival }, index]) => ({ arrival, block, index }));
    if (finalized < block.number) this.unfinalized.add(placed);
    this.#pending = this.#pending.concat(
      updatesOf(this.unfinalized.takeUpTo(finalized), 'finalized'),
      updatesOf(placed, finalized < block.number ? 'inBlock' : 'included'),
    );
    const [before, after] = [this.parent, parent];
    const isUpgrade = after.specVersion !== before.specVersion || after.runtime.codeHash !== before.runtime.codeHash;
    if (isUpgrade || (isControlled && !validator.readsOnlySigner)) return this.recheck(parent);
    this.parent = parent;
    if (pool.ready.count + pool.future.count === 0) return this.#revalidate([], []);
    const touched = new Set([
      ...included.flatMap(([{ signer }]) => signer ?? []),
      ...validator.accountsIn(parent, changes),
    ]);
    const signers = [...touched].filter((signer) => pool.senders.has(signer));
    return this.#revalidate(signers, validator.readsOnlySigner ? [] : this.#nextInTurn());
  }

  /** Adds to a batch what takes these transactions out of the journal: they become final with it, or are dropped. */
  removeWith(leaving: readonly { arrival: number }[], writes: Writes): void {
    this.journal.removeWithBlock(
      leaving.map(({ arrival }) => arrival),
      writes,
    );
  }

  afterFinalization(finalized: number): void {
    this.#pending = this.#pending.concat(updatesOf(this.unfinalized.takeUpTo(finalized), 'finalized'));
    this.#announce();
  }

  /** The chain has gone back. The transactions that were not final are dropped, or else judged and pooled again. */
  async afterRevert(parent: Parent, drops: boolean): Promise<void> {
    this.parent = parent;
    const returning = new Set<number>();
    for (const { arrival, block } of this.unfinalized.takeAfter(parent.number)) {
      this.#pending.push({ arrival, status: { type: 'retracted', block } });
      const reason = `block ${block.number} held it, and was retracted with its transactions`;
      if (drops) this.#pending.push({ arrival, status: { type: 'dropped', reason, isOnRequest: true } });
      else returning.add(arrival);
    }
    this.#announce();
    if (returning.size > 0) {
      // In turn with the submissions, so that no newcomer is given the nonce of a returning transaction.
      this.#returned = this.#admissions.run(async () => {
        const records = this.#unrestored.splice(0);
        for await (const record of this.journal.load()) if (returning.has(Number(record.arrival))) records.push(record);
        await this.#restore(records);
      });
      await this.#returned;
    }
    await this.recheck(parent);
  }

  async snapshot(): Promise<PoolSnapshot> {
    await this.admitted();
    await this.#flush();
    const records: JournalRecord[] = [];
    for await (const record of this.journal.load()) records.push(record);
    return { records, placed: this.unfinalized.after(0) };
  }

  /** The chain is back at the snapshot's head. A transaction that has been pooled ever since keeps its watchers. */
  revertTo({ records, placed }: PoolSnapshot): Promise<void> {
    const arrivalsOf = (list: readonly { arrival: number | bigint }[]): Set<number> =>
      new Set(list.map(({ arrival }) => Number(arrival)));
    return this.#admissions.run(async () => {
      const { pool, unfinalized } = this;
      const wanted = arrivalsOf(records);
      const status = {
        type: 'dropped',
        reason: 'the node went back to a snapshot without it',
        isOnRequest: true,
      } as const;
      pool.remove(
        pool.queued().flatMap((entry): Removal<Pooled>[] => (wanted.has(entry.arrival) ? [] : [[entry, status]])),
      );
      await this.#flush();
      const [queued, inBlocks] = [arrivalsOf(pool.queued()), arrivalsOf(placed)];
      const missing = records.filter(({ arrival }) => !queued.has(Number(arrival)));
      unfinalized.takeAfter(0);
      unfinalized.add(placed);
      this.#unrestored = [];
      await this.#flush(missing);
      await this.#restore(missing.filter(({ arrival }) => !inBlocks.has(Number(arrival))));
    });
  }

  /** Judges every transaction at a head that is no plain successor of the last: after an upgrade, or going back. */
  recheck(parent: Parent): Promise<void> {
    this.parent = parent;
    return this.#revalidate([], this.pool.queued());
  }

  /** Removes transactions that failed their checks while a block was built. */
  refuse(refused: readonly Removal<Pooled>[]): void {
    this.pool.remove(refused);
    this.#announce();
  }

  #onceAdmitted<T>(answer: () => T | Promise<T>, bytes?: Uint8Array): Promise<T> {
    return validating(() => this.admitted().then(answer), bytes);
  }

  #nextInTurn(): Pooled[] {
    const isQueued = (entry: Pooled): boolean => this.pool.isQueued(entry);
    if (!this.#awaitingRevalidation.some(isQueued)) this.#awaitingRevalidation = this.pool.queued();
    return this.#awaitingRevalidation.splice(-REVALIDATED_PER_BLOCK).filter(isQueued);
  }

  async #revalidate(signers: readonly Hex[], entries: readonly Pooled[]): Promise<void> {
    // On a fork this may wait for the upstream, and those who watch an included transaction should not.
    this.#announce();
    await Revalidation.run(this, signers, entries);
    this.#announce();
    if (this.#unrestored.length > 0) await this.#restore(this.#unrestored.splice(0));
  }

  async #restore(records: readonly JournalRecord[]): Promise<string[]> {
    const lost: string[] = [];
    const pacer = new Pacer();
    const restoreOne = ({ arrival, extrinsic, ...signedFor }: JournalRecord): void => {
      try {
        const entry = this.#judge(this.validator.prepare(this.parent, extrinsic, signedFor), Number(arrival));
        this.pool.beyondLimits(() => this.pool.add(entry));
      } catch (error) {
        const status = invalidBy(error);
        this.#pending.push({ arrival: Number(arrival), status });
        lost.push(status.reason);
      }
    };
    for (const [position, record] of records.entries()) {
      try {
        await retrying(() => restoreOne(record));
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        this.#unrestored = records.slice(position);
        break;
      }
      if (pacer.due) await pacer.pause();
    }
    await this.#flush();
    return lost;
  }

  /** A failed write stops the node, so nobody needs to wait for this one. */
  #announce(): void {
    if (this.#pending.length > 0) this.#flush().catch(() => {});
  }

  #judge(transaction: Transaction, arrival: number): Pooled {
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
    const entry = this.#budget.spend(() => this.#judge(transaction, ++this.#arrivals));
    this.pool.add(entry);
    if (listener) this.#announcer.watch(entry.arrival, listener);
    return this.#flush([
      { arrival: BigInt(entry.arrival), extrinsic: bytes, ...this.validator.signedFor(transaction) },
    ]);
  }

  #flush(added: readonly JournalRecord[] = []): Promise<void> {
    const pending = this.#pending;
    this.#pending = [];
    const removed: number[] = [];
    // A transaction in a final block has left the journal in the batch that made the block final.
    for (const { arrival, status } of pending) if (isFinal(status) && !('block' in status)) removed.push(arrival);
    const written = added.length + removed.length > 0 ? this.journal.write(added, removed) : undefined;
    if (pending.some(({ status }) => status.type === 'ready')) this.onReady();
    return this.#announcer.tell(pending, written);
  }
}
