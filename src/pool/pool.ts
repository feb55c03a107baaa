import type { Hex } from '../base/bytes.ts';
import { OrderedSet } from '../collections/set.ts';
import type { Tag } from '../primitives/transaction.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { max, U64_MAX } from '../primitives/weight.ts';
import { TagGraph } from './graph.ts';
import { type Entry, Queue, type QueueLimits } from './queue.ts';
import { Senders } from './senders.ts';
import { type Status, TransactionRefused } from './transactions.ts';

export type Removal<E> = readonly [entry: E, status: Status];

/** Where a newcomer would go. If `victims` is absent, there is no room. */
interface Placement<E> {
  stage: 'ready' | 'future';
  victims: E[] | undefined;
}

const FUTURE_SHARE = 10;
const UNLIMITED: QueueLimits = { count: Infinity, bytes: Infinity };
const EVICTED: Status = { type: 'dropped', reason: 'the pool is full, and others pay more or hold less of it' };

/** As in Substrate, a newcomer must beat the sum of the priorities that it replaces. */
function priorityToReplace(conflicts: readonly Entry[]): bigint {
  return conflicts.length === 0 ? -1n : conflicts.reduce((sum, { priority }) => sum + priority, 0n);
}

/** The order of transactions, with no knowledge of state. An operation costs O(log n) for each entry that it moves. */
export class Pool<E extends Entry> {
  readonly ready: Queue<E>;
  readonly future: Queue<E>;
  readonly senders = new Senders<E>();
  readonly #limits: ReadonlyMap<Queue<E>, QueueLimits>;
  readonly #onStatus: (entry: E, status: Status) => void;
  readonly #graph = new TagGraph<E>((entry, to) => this.#move(entry, to));
  readonly #mortal = new OrderedSet<E>([], (left, right) => left.death - right.death || left.arrival - right.arrival);
  /** Taken for a block that is not on disk yet: they can be neither replaced nor evicted. */
  readonly #sealing: E[] = [];

  constructor(limits: QueueLimits, onStatus: (entry: E, status: Status) => void) {
    this.ready = new Queue(limits);
    this.future = new Queue({
      count: Math.ceil(limits.count / FUTURE_SHARE),
      bytes: Math.ceil(limits.bytes / FUTURE_SHARE),
    });
    this.#limits = new Map([this.ready, this.future].map((queue) => [queue, queue.limits]));
    this.#onStatus = onStatus;
  }

  /** Also finds an entry of the block that is being sealed. */
  find(hash: Hex): E | undefined {
    return this.#graph.find(hash);
  }

  /** Whether the entry is ready or future, and so has neither left nor been taken for a block. */
  isQueued(entry: E): boolean {
    return (this.#graph.stageOf(entry) ?? 'sealing') !== 'sealing';
  }

  isFuture(entry: E): boolean {
    return this.#graph.stageOf(entry) === 'future';
  }

  /** Whether the block that is being sealed can take the entry next. */
  isNext(entry: E): boolean {
    return this.isQueued(entry) && this.#graph.isHead(entry);
  }

  queued(): E[] {
    return this.#graph.all().filter((entry) => this.isQueued(entry));
  }

  /** The other entries that provide one of this entry's tags, such as the same nonce. */
  conflictsOf(entry: E): E[] {
    return this.#graph.providersOf(entry.provides);
  }

  wouldBeReady(entry: E): boolean {
    return this.#graph.wouldBeReady(entry, this.conflictsOf(entry));
  }

  /** What must get into the next block before this newcomer can. */
  awaitedBy(entry: E): Tag[] {
    return this.#graph.unsealed(entry.requires);
  }

  /** The nonce after the signer's ready entries. */
  nextNonce(signer: Hex, accountNonce: number): number {
    return this.senders.firstFreeNonce(signer, accountNonce, (entry) => !this.isFuture(entry));
  }

  /** Throws `InvalidTransaction` if the block that is being sealed already provides one of this newcomer's tags. */
  checkNotOutdated(entry: E): void {
    if (this.conflictsOf(entry).every((other) => this.isQueued(other))) return;
    const what = entry.signer ? `its nonce ${entry.nonce} is used` : 'what it does is done';
    throw new InvalidTransaction('Stale', `${what} by a transaction in the block that is being sealed`);
  }

  /** Throws `TransactionRefused` or `InvalidTransaction` with nothing changed. */
  add(entry: E): void {
    const conflicts = this.conflictsOf(entry);
    if (conflicts.length > 0) this.#checkReplaces(entry, conflicts);
    const { stage, victims } = this.#place(entry, conflicts);
    if (!victims) {
      const name = stage === 'ready' ? 'pool' : 'future queue';
      throw new TransactionRefused('poolFull', `the ${name} is full, and nothing in it gives way to this transaction`);
    }
    const queue = this[stage];
    for (const old of conflicts) this.#forget(old, { type: 'usurped', by: entry.hash });
    queue.add(entry);
    this.senders.add(entry);
    if (entry.death < Infinity) this.#mortal.insert(entry);
    this.#onStatus(entry, { type: stage });
    this.#graph.add(entry, stage, conflicts);
    // The dependants of one victim may leave room enough to spare the next.
    for (const victim of victims) if (queue.isOverfull) this.#removeAll([[victim, EVICTED]]);
    this.#graph.promoteWaitersOf(entry);
    this.#evictSurplus();
  }

  /** `add` takes the entry exactly if its priority is above the result. `undefined` if no priority is enough. */
  priorityToEnter(entry: E): bigint | undefined {
    const conflicts = this.conflictsOf(entry);
    const victimsAt = (priority: bigint): E[] | undefined => this.#place({ ...entry, priority }, conflicts).victims;
    const victims = victimsAt(U64_MAX + 1n);
    const last = victims?.at(-1)?.priority;
    const forRoom = last === undefined ? -1n : last - (victimsAt(last) ? 1n : 0n);
    return victims && max(forRoom, priorityToReplace(conflicts));
  }

  /**
   * Lets `addAll` exceed the limits, which apply again as blocks empty the pool. A journal can exceed the limits
   * because it includes the block that was being sealed, or because the limits have been lowered.
   */
  beyondLimits(addAll: () => void): void {
    for (const queue of this.#limits.keys()) queue.limits = UNLIMITED;
    try {
      addAll();
    } finally {
      this.#tightenLimits();
    }
  }

  /**
   * Ready entries that depended on a removed entry move back to the future queue. `updates` are newer verdicts on
   * entries that stay.
   */
  remove(removals: readonly Removal<E>[], updates: Iterable<readonly [entry: E, requires: readonly Tag[]]> = []): void {
    // An entry stays ready if its predecessor has become outdated, so the entry first stops waiting for that
    // predecessor.
    const going = new Map(removals);
    for (const [entry, requires] of updates)
      if (this.isQueued(entry) && !going.has(entry)) this.#graph.update(entry, requires);
    this.#removeAll([...going]);
    this.#evictSurplus();
  }

  /** The entries with the ready ones that wait for them. */
  withDependants(entries: readonly E[]): Set<E> {
    return this.#graph.withDependants(entries);
  }

  /** The mortal entries that block `number` can no longer hold. */
  expiredAt(number: number): E[] {
    const expired: E[] = [];
    for (const entry of this.#mortal) {
      if (entry.death > number) break;
      expired.push(entry);
    }
    return expired;
  }

  /** The ready entries in the order of inclusion. Passing `false` to `next` passes over the last one and its dependants. */
  best(): Generator<E, void, boolean | undefined> {
    return this.#graph.best();
  }

  /** Moves an entry that `isNext` into the block that is being sealed. */
  take(entry: E): void {
    this.ready.remove(entry);
    this.#graph.setSealing(entry, true);
    this.#sealing.push(entry);
  }

  /** The block is on disk. */
  endBlock(): void {
    for (const entry of this.#sealing.splice(0)) {
      this.#graph.removeIncluded(entry);
      this.#unindex(entry);
    }
    this.#tightenLimits();
  }

  /** The block is given up. Its entries are ready again, though others may have taken their room. */
  abandonBlock(): void {
    for (const entry of this.#sealing.splice(0)) {
      this.#graph.setSealing(entry, false);
      this.ready.add(entry);
    }
    this.#tightenLimits();
  }

  #checkReplaces(entry: E, conflicts: readonly E[]): void {
    this.checkNotOutdated(entry);
    const least = priorityToReplace(conflicts);
    if (entry.priority > least) return;
    const other = entry.signer ? `with nonce ${entry.nonce}` : 'that does the same';
    const message = `a transaction ${other} is pooled at priority ${least}, and this one has ${entry.priority}`;
    throw new TransactionRefused('lowPriority', message, `${least} vs ${entry.priority}`);
  }

  #place(entry: E, conflicts: readonly E[]): Placement<E> {
    const stage = this.#graph.wouldBeReady(entry, conflicts) ? 'ready' : 'future';
    const replaced = conflicts.filter((old) => this.#graph.stageOf(old) === stage);
    const needs = (other: E): boolean => stage === 'ready' && this.#waitsFor(entry, other);
    return { stage, victims: this[stage].victimsOf(entry, replaced, needs) };
  }

  /** A signer's earlier nonces are known without a walk, which may be as long as the pool. */
  #waitsFor(entry: E, other: E): boolean {
    const isOwn = ({ signer }: E): boolean => signer !== undefined && signer === entry.signer;
    if (isOwn(other)) return other.nonce < entry.nonce;
    const awaited = new Set(this.#graph.providersOf(entry.requires));
    for (const each of awaited) {
      if (isOwn(each)) continue;
      for (const provider of this.#graph.providersOf(this.#graph.requirementsOf(each))) awaited.add(provider);
    }
    return awaited.has(other);
  }

  #tightenLimits(): void {
    for (const [queue, { count, bytes }] of this.#limits) {
      queue.limits = { count: Math.max(count, queue.count), bytes: Math.max(bytes, queue.bytes) };
    }
  }

  #evictSurplus(): void {
    if (!this.ready.isOverfull && !this.future.isOverfull) return;
    for (const queue of [this.ready, this.future]) {
      for (let victim = queue.victim(); victim; victim = queue.victim()) this.#removeAll([[victim, EVICTED]]);
    }
  }

  #removeAll(removals: readonly Removal<E>[]): void {
    const queued = removals.filter(([entry]) => this.isQueued(entry));
    for (const [entry, status] of queued) this.#forget(entry, status);
    this.#graph.remove(queued.map(([entry]) => entry));
  }

  /** Takes an entry out of all but the graph. */
  #forget(entry: E, status: Status): void {
    (this.isFuture(entry) ? this.future : this.ready).remove(entry);
    this.#unindex(entry);
    this.#onStatus(entry, status);
  }

  #unindex(entry: E): void {
    this.senders.remove(entry);
    if (entry.death < Infinity) this.#mortal.remove(entry);
  }

  #move(entry: E, to: 'ready' | 'future'): void {
    this[to === 'ready' ? 'future' : 'ready'].remove(entry);
    this[to].add(entry);
    this.#onStatus(entry, { type: to });
  }
}
