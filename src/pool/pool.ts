import type { Hex } from '../base/bytes.ts';
import { compareOrdered } from '../collections/order.ts';
import { OrderedSet } from '../collections/set.ts';
import { max, U64_MAX } from '../primitives/weight.ts';
import { type Entry, Queue, type QueueLimits } from './queue.ts';
import { type Status, TransactionRefused } from './transactions.ts';

// A sender's entries are ready from the account's nonce up to the first gap, and future beyond it. Only each sender's
// lowest ready entry competes for a place in a block.
//
//   account nonce 4, entries 4 5 7 8:   ready 4 5   future 7 8   next nonce 6

interface Sender<E> {
  /** The account's nonce, counting the block that is being sealed. */
  nonce: number;
  /** The first nonce after the ready entries. */
  next: number;
  readonly entries: Map<number, E>;
  /** Made when it is first asked for: most senders have nothing left after a block. */
  byCost: OrderedSet<E> | undefined;
  /** The entry that stands for this sender among the heads. */
  head: E | undefined;
  isSealing: boolean;
}

export type Removal<E> = readonly [entry: E, status: Status];

const FUTURE_SHARE = 10;
const UNLIMITED: QueueLimits = { count: Infinity, bytes: Infinity };
const EVICTED: Status = { type: 'dropped', reason: 'the pool is full, and others pay more or hold less of it' };

function inclusionOrder(left: Entry, right: Entry): number {
  return compareOrdered(right.priority, left.priority) || left.arrival - right.arrival;
}

function dearestFirst(left: Entry, right: Entry): number {
  return compareOrdered(right.cost, left.cost) || right.nonce - left.nonce;
}

/** The order of transactions, with no knowledge of state. An operation costs O(log n) for each entry that it moves. */
export class Pool<E extends Entry> {
  readonly ready: Queue<E>;
  readonly future: Queue<E>;
  readonly #limits: ReadonlyMap<Queue<E>, QueueLimits>;
  readonly #onStatus: (entry: E, status: Status) => void;
  readonly #senders = new Map<Hex, Sender<E>>();
  readonly #byHash = new Map<Hex, E>();
  readonly #heads = new OrderedSet<E>([], inclusionOrder);
  readonly #mortal = new OrderedSet<E>([], (left, right) => left.death - right.death || left.arrival - right.arrival);
  /** Taken for a block that is not on disk yet: they can be neither replaced nor evicted. */
  readonly #sealing = new Map<Hex, E>();

  constructor(limits: QueueLimits, onStatus: (entry: E, status: Status) => void) {
    this.ready = new Queue(limits);
    this.future = new Queue({
      count: Math.ceil(limits.count / FUTURE_SHARE),
      bytes: Math.ceil(limits.bytes / FUTURE_SHARE),
    });
    this.#limits = new Map([this.ready, this.future].map((queue) => [queue, queue.limits]));
    this.#onStatus = onStatus;
  }

  get(hash: Hex): E | undefined {
    return this.#byHash.get(hash);
  }

  /** As `get`, and also one that is in the block being sealed. */
  find(hash: Hex): E | undefined {
    return this.#byHash.get(hash) ?? this.#sealing.get(hash);
  }

  has(hash: Hex): boolean {
    return this.find(hash) !== undefined;
  }

  all(): E[] {
    return [...this.#byHash.values()];
  }

  /** By nonce. */
  entriesOf(signer: Hex): E[] {
    return [...(this.#senders.get(signer)?.entries.values() ?? [])].sort((left, right) => left.nonce - right.nonce);
  }

  /** Dearest first: if the sender can pay for one, it can pay for each after it. */
  byCost(signer: Hex): Iterable<E> {
    const sender = this.#senders.get(signer);
    if (!sender) return [];
    sender.byCost ??= new OrderedSet(sender.entries.values(), dearestFirst);
    return sender.byCost;
  }

  rivalOf({ signer, nonce }: Pick<Entry, 'signer' | 'nonce'>): E | undefined {
    return this.#senders.get(signer)?.entries.get(nonce);
  }

  /** `undefined` if the pool holds nothing of this sender. */
  nonces(signer: Hex): { readonly nonce: number; readonly next: number } | undefined {
    return this.#senders.get(signer);
  }

  isReady(entry: E): boolean {
    return entry.nonce < (this.#senders.get(entry.signer)?.next ?? 0);
  }

  /** Its nonce is not below the sender's. Throws `TransactionRefused` with nothing changed. */
  add(entry: E, accountNonce: number): void {
    const rival = this.rivalOf(entry);
    if (rival && rival.priority >= entry.priority) {
      const message = `a transaction with nonce ${entry.nonce} is pooled at priority ${rival.priority}, and this one has ${entry.priority}`;
      throw new TransactionRefused('lowPriority', message, `${rival.priority} vs ${entry.priority}`);
    }
    const { queue, victims } = this.#place(entry, accountNonce);
    if (!victims) {
      const name = queue === this.ready ? 'pool' : 'future queue';
      throw new TransactionRefused('poolFull', `the ${name} is full, and nothing in it gives way to this transaction`);
    }

    const sender = this.#senders.get(entry.signer) ?? this.#addSender(entry.signer, accountNonce);
    if (rival) this.#forget(sender, rival, { type: 'usurped', by: entry.hash });
    queue.add(entry);
    sender.entries.set(entry.nonce, entry);
    sender.byCost?.insert(entry);
    this.#byHash.set(entry.hash, entry);
    if (entry.death < Infinity) this.#mortal.insert(entry);
    if (entry.nonce === sender.next) sender.next++;
    this.#onStatus(entry, { type: queue === this.ready ? 'ready' : 'future' });
    // The dependants of one victim may leave room enough to spare the next.
    for (const victim of victims) if (queue.isOverfull) this.#remove(victim, EVICTED);
    this.#settle(entry.signer, sender);
    this.#evictSurplus();
  }

  /** `add` takes the entry exactly if its priority is above this. `undefined` if no priority is enough. */
  priorityToEnter(entry: E, accountNonce: number): bigint | undefined {
    const victimsAt = (priority: bigint): E[] | undefined => this.#place({ ...entry, priority }, accountNonce).victims;
    const victims = victimsAt(U64_MAX + 1n);
    const last = victims?.at(-1)?.priority;
    const forRoom = last === undefined ? -1n : last - (victimsAt(last) ? 1n : 0n);
    return victims && max(forRoom, this.rivalOf(entry)?.priority ?? -1n);
  }

  /**
   * Lets `addAll` pass the limits, which come back as blocks empty the pool. A journal can hold more than they allow:
   * it counts the block that was being sealed, and they may have been lowered since.
   */
  restore(addAll: () => void): void {
    for (const queue of this.#limits.keys()) queue.limits = UNLIMITED;
    addAll();
    this.#tightenLimits();
  }

  /** Ready entries that waited for one of them move back to the future queue. */
  remove(removals: readonly Removal<E>[]): void {
    // Highest nonce first, so that none is moved back just before it goes.
    for (const [entry, status] of removals.toSorted(([left], [right]) => right.nonce - left.nonce)) {
      if (this.#byHash.get(entry.hash) === entry) this.#remove(entry, status);
    }
    this.#evictSurplus();
  }

  /** The ready entries that wait for this one, by nonce. */
  *dependantsOf({ signer, nonce }: E): Generator<E> {
    const sender = this.#senders.get(signer);
    for (let later = nonce + 1; sender && later < sender.next; later++) {
      const entry = sender.entries.get(later);
      if (entry) yield entry;
    }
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

  /**
   * The ready entries in the order of inclusion. Passing `false` to `next` passes over the sender of the last one.
   * The pool may change meanwhile: a replaced entry is given in its new form, and a removed one is left out.
   */
  *best(): Generator<E, void, boolean | undefined> {
    const candidates = this.#heads.clone();
    for (let candidate = candidates.popFirst(); candidate; candidate = candidates.popFirst()) {
      const entry = this.rivalOf(candidate);
      if (!entry || !this.isReady(entry) || (yield entry) === false) continue;
      const successor = this.rivalOf({ signer: entry.signer, nonce: entry.nonce + 1 });
      if (successor) candidates.insert(successor);
    }
  }

  /** Moves a sender's lowest ready entry into the block that is being sealed. */
  take(entry: E): void {
    const sender = this.#senderOf(entry);
    this.#forget(sender, entry);
    this.#sealing.set(entry.hash, entry);
    sender.isSealing = true;
    sender.nonce++;
    this.#settle(entry.signer, sender);
  }

  /** The block is on disk. `setNonce` must follow for each of its signers that still has entries. */
  endBlock(): void {
    for (const { signer } of this.#sealing.values()) {
      const sender = this.#senders.get(signer);
      if (!sender?.isSealing) continue;
      sender.isSealing = false;
      this.#settle(signer, sender);
    }
    this.#sealing.clear();
    this.#tightenLimits();
  }

  /** Tells the pool where an account's nonce stands now, which may be lower than before. */
  setNonce(signer: Hex, nonce: number): void {
    const sender = this.#senders.get(signer);
    if (!sender || sender.nonce === nonce) return;
    if (nonce < sender.nonce) this.#moveBack(sender, sender.nonce);
    for (const entry of nonce > sender.nonce ? this.entriesOf(signer) : []) {
      if (entry.nonce >= nonce) break;
      this.#forget(sender, entry, {
        type: 'invalid',
        reason: `its nonce ${entry.nonce} was used by another transaction`,
      });
    }
    sender.next = nonce < sender.nonce ? nonce : Math.max(sender.next, nonce);
    sender.nonce = nonce;
    this.#settle(signer, sender);
    this.#evictSurplus();
  }

  #addSender(signer: Hex, nonce: number): Sender<E> {
    const sender: Sender<E> = {
      nonce,
      next: nonce,
      entries: new Map(),
      byCost: undefined,
      head: undefined,
      isSealing: false,
    };
    this.#senders.set(signer, sender);
    return sender;
  }

  #place(entry: E, accountNonce: number): { queue: Queue<E>; victims: E[] | undefined } {
    const isReady = entry.nonce <= (this.#senders.get(entry.signer)?.next ?? accountNonce);
    const queue = isReady ? this.ready : this.future;
    const needs = (other: E): boolean => isReady && other.signer === entry.signer && other.nonce < entry.nonce;
    return { queue, victims: queue.victimsOf(entry, this.rivalOf(entry), needs) };
  }

  #tightenLimits(): void {
    for (const [queue, { count, bytes }] of this.#limits) {
      queue.limits = { count: Math.max(count, queue.count), bytes: Math.max(bytes, queue.bytes) };
    }
  }

  #evictSurplus(): void {
    if (!this.ready.isOverfull && !this.future.isOverfull) return;
    for (const queue of [this.ready, this.future]) {
      for (let victim = queue.victim(); victim; victim = queue.victim()) this.#remove(victim, EVICTED);
    }
  }

  #remove(entry: E, status: Status): void {
    const sender = this.#senderOf(entry);
    this.#forget(sender, entry, status);
    if (entry.nonce < sender.next) {
      this.#moveBack(sender, entry.nonce + 1);
      sender.next = entry.nonce;
    }
    this.#settle(entry.signer, sender);
  }

  #forget(sender: Sender<E>, entry: E, status?: Status): void {
    (entry.nonce < sender.next ? this.ready : this.future).remove(entry);
    sender.entries.delete(entry.nonce);
    sender.byCost?.remove(entry);
    this.#byHash.delete(entry.hash);
    if (entry.death < Infinity) this.#mortal.remove(entry);
    if (status) this.#onStatus(entry, status);
  }

  #moveBack(sender: Sender<E>, fromNonce: number): void {
    for (let nonce = fromNonce; nonce < sender.next; nonce++) this.#move(sender.entries.get(nonce), 'future');
  }

  #move(entry: E | undefined, to: 'ready' | 'future'): void {
    if (!entry) return;
    this[to === 'ready' ? 'future' : 'ready'].remove(entry);
    this[to].add(entry);
    this.#onStatus(entry, { type: to });
  }

  /** Promotes what has become ready, renews the sender's head, and forgets a sender with nothing left. */
  #settle(signer: Hex, sender: Sender<E>): void {
    while (sender.entries.has(sender.next)) this.#move(sender.entries.get(sender.next++), 'ready');
    const head = sender.entries.get(sender.nonce);
    if (head !== sender.head) {
      if (sender.head) this.#heads.remove(sender.head);
      if (head) this.#heads.insert(head);
      sender.head = head;
    }
    if (sender.entries.size === 0 && !sender.isSealing) this.#senders.delete(signer);
  }

  #senderOf(entry: E): Sender<E> {
    const sender = this.#senders.get(entry.signer);
    if (!sender) throw new RangeError(`${entry.hash} is not in the pool`);
    return sender;
  }
}
