import type { Hex } from '../base/bytes.ts';
import { UnavailableError } from '../base/errors.ts';
import { Pacer } from '../base/pacer.ts';
import { retrying } from '../base/wait.ts';
import type { Parent } from '../primitives/runtime.ts';
import type { Writes } from '../store/database.ts';
import type { Change } from '../store/trie/update.ts';
import { invalidBy, type Pooled } from './admission.ts';
import type { Inclusion } from './fill.ts';
import { PoolFront } from './front.ts';
import type { JournalRecord } from './journal.ts';
import type { Removal } from './pool.ts';
import { Revalidation } from './revalidation.ts';
import { type Placed, Unfinalized, updatesOf } from './unfinalized.ts';

/** A block that is on disk. */
export interface SealedBlock {
  parent: Parent;
  included: readonly Inclusion[];
  changes: readonly Change[];
  /** Whether a control changed state in the block, outside of the runtime's rules. */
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

/** The pool as the author uses it: it follows the chain through blocks, finality, going back and restarts. */
export class PoolService extends PoolFront {
  readonly unfinalized = new Unfinalized();
  /** Journalled, and not judged yet, because a fork's upstream did not answer. */
  #unrestored: JournalRecord[] = [];
  #awaitingRevalidation: Pooled[] = [];

  /** Pools the journal's transactions that are in no block, and gives a reason for each that is no longer valid. */
  async restore(): Promise<string[]> {
    const inBlocks = new Set(this.unfinalized.after(0).map(({ arrival }) => arrival));
    const records: JournalRecord[] = [];
    for await (const record of this.journal.load()) {
      this.arrivals = Math.max(this.arrivals, Number(record.arrival));
      if (!inBlocks.has(Number(record.arrival))) records.push(record);
    }
    return this.#restore(records);
  }

  /** Announces a block's transactions, and judges again the pooled transactions that the block may have affected. */
  async afterBlock({ parent, included, changes, isControlled, finalized }: SealedBlock): Promise<void> {
    const { pool, validator } = this;
    const block = { number: parent.number, hash: parent.hash };
    pool.endBlock();
    const placed = included.map(([{ arrival }, index]) => ({ arrival, block, index }));
    if (finalized < block.number) this.unfinalized.add(placed);
    this.untold = this.untold.concat(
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

  /**
   * Adds to a batch the removal of these transactions from the journal. They become final with the batch, or are
   * dropped.
   */
  removeWith(leaving: readonly { arrival: number }[], writes: Writes): void {
    this.journal.removeWithBlock(
      leaving.map(({ arrival }) => arrival),
      writes,
    );
  }

  afterFinalization(finalized: number): void {
    this.untold = this.untold.concat(updatesOf(this.unfinalized.takeUpTo(finalized), 'finalized'));
    this.announce();
  }

  /** The chain has gone back. The transactions that were not final are dropped, or else judged and pooled again. */
  async afterRevert(parent: Parent, drops: boolean): Promise<void> {
    this.parent = parent;
    const returning = new Set<number>();
    for (const { arrival, block } of this.unfinalized.takeAfter(parent.number)) {
      this.untold.push({ arrival, status: { type: 'retracted', block } });
      const reason = `block ${block.number} held it, and was retracted with its transactions`;
      if (drops) this.untold.push({ arrival, status: { type: 'dropped', reason, isOnRequest: true } });
      else returning.add(arrival);
    }
    this.announce();
    if (returning.size > 0) {
      // In turn with the submissions, so that no newcomer is given the nonce of a returning transaction.
      this.returned = this.admissions.run(async () => {
        const records = this.#unrestored.splice(0);
        for await (const record of this.journal.load()) if (returning.has(Number(record.arrival))) records.push(record);
        await this.#restore(records);
      });
      await this.returned;
    }
    await this.recheck(parent);
  }

  async snapshot(): Promise<PoolSnapshot> {
    await this.admitted();
    await this.flush();
    const records: JournalRecord[] = [];
    for await (const record of this.journal.load()) records.push(record);
    return { records, placed: this.unfinalized.after(0) };
  }

  /** The chain is back at the snapshot's head. A transaction that has been pooled ever since keeps its watchers. */
  revertTo({ records, placed }: PoolSnapshot): Promise<void> {
    const arrivalsOf = (list: readonly { arrival: number | bigint }[]): Set<number> =>
      new Set(list.map(({ arrival }) => Number(arrival)));
    return this.admissions.run(async () => {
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
      await this.flush();
      const [queued, inBlocks] = [arrivalsOf(pool.queued()), arrivalsOf(placed)];
      const missing = records.filter(({ arrival }) => !queued.has(Number(arrival)));
      unfinalized.takeAfter(0);
      unfinalized.add(placed);
      this.#unrestored = [];
      await this.flush(missing);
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
    this.announce();
  }

  #nextInTurn(): Pooled[] {
    const isQueued = (entry: Pooled): boolean => this.pool.isQueued(entry);
    if (!this.#awaitingRevalidation.some(isQueued)) this.#awaitingRevalidation = this.pool.queued();
    return this.#awaitingRevalidation.splice(-REVALIDATED_PER_BLOCK).filter(isQueued);
  }

  async #revalidate(signers: readonly Hex[], entries: readonly Pooled[]): Promise<void> {
    // On a fork, judging may wait for the upstream, so the watchers of included transactions are told first.
    this.announce();
    await Revalidation.run(this, signers, entries);
    this.announce();
    if (this.#unrestored.length > 0) await this.#restore(this.#unrestored.splice(0));
  }

  async #restore(records: readonly JournalRecord[]): Promise<string[]> {
    const lost: string[] = [];
    const pacer = new Pacer();
    const restoreOne = ({ arrival, extrinsic, ...signedFor }: JournalRecord): void => {
      try {
        const entry = this.judge(this.validator.prepare(this.parent, extrinsic, signedFor), Number(arrival));
        this.pool.beyondLimits(() => this.pool.add(entry));
      } catch (error) {
        const status = invalidBy(error);
        this.untold.push({ arrival: Number(arrival), status });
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
    await this.flush();
    return lost;
  }
}
