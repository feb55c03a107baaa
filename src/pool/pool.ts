import { compareOrdered } from '../collections/order.ts';
import { OrderedSet } from '../collections/set.ts';
import type { Hex } from '../crypto/bytes.ts';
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
  /** The entry that stands for this sender among the heads. */
  head: E | undefined;
  isSealing: boolean;
}

const FUTURE_SHARE = 10;
const EVICTED: Status = { type: 'dropped', reason: 'the pool is full, and others pay more or hold less of it' };

function inclusionOrder(left: Entry, right: Entry): number {
  return compareOrdered(right.priority, left.priority) || left.arrival - right.arrival;
}

/** The order of transactions, with no knowledge of state. An operation costs O(log n) for each entry that it moves. */
export class Pool<E extends Entry> {
  readonly ready: Queue<E>;
  readonly future: Queue<E>;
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
    this.#onStatus = onStatus;
  }

  get(hash: Hex): E | undefined {
    return this.#byHash.get(hash);
  }

  has(hash: Hex): boolean {
    return this.#byHash.has(hash) || this.#sealing.has(hash);
  }

  all(): E[] {
    return [...this.#byHash.values()];
  }

  /** By nonce. */
  entriesOf(signer: Hex): E[] {
    return [...(this.#senders.get(signer)?.entries.values() ?? [])].sort((left, right) => left.nonce - right.nonce);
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
    const sender = this.#senders.get(entry.signer) ?? {
      nonce: accountNonce,
      next: accountNonce,
      entries: new Map(),
      head: undefined,
      isSealing: false,
    };
    const rival = sender.entries.get(entry.nonce);
    if (rival && rival.priority >= entry.priority) {
      const message = `a transaction with nonce ${entry.nonce} is pooled at priority ${rival.priority}, and this one has ${entry.priority}`;
      throw new TransactionRefused('lowPriority', message, `${rival.priority} vs ${entry.priority}`);
    }
    const queue = entry.nonce <= sender.next ? this.ready : this.future;
    const victims = this.#makeRoom(queue, entry, rival);

    this.#senders.set(entry.signer, sender);
    if (rival) this.#forget(sender, rival, { type: 'usurped', by: entry.hash });
    sender.entries.set(entry.nonce, entry);
    this.#byHash.set(entry.hash, entry);
    if (entry.death < Infinity) this.#mortal.insert(entry);
    if (entry.nonce === sender.next) sender.next++;
    this.#onStatus(entry, { type: queue === this.ready ? 'ready' : 'future' });
    for (const victim of victims) if (this.#byHash.has(victim.hash)) this.#remove(victim, EVICTED);
    this.#settle(entry.signer, sender);
    this.#evictSurplus();
  }

  /** Ready entries that waited for it move back to the future queue. */
  remove(entry: E, status: Status): void {
    if (this.#byHash.get(entry.hash) !== entry) return;
    this.#remove(entry, status);
    this.#evictSurplus();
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
    this.ready.remove(entry);
    this.#forget(sender, entry);
    this.#sealing.set(entry.hash, entry);
    sender.isSealing = true;
    sender.nonce++;
    this.#settle(entry.signer, sender);
  }

  /** The block is on disk. `setNonce` must follow for each of its signers. */
  endBlock(): void {
    this.#sealing.clear();
  }

  /** Tells the pool where an account's nonce stands now, which may be lower than before. */
  setNonce(signer: Hex, nonce: number): void {
    const sender = this.#senders.get(signer);
    if (!sender) return;
    sender.isSealing = false;
    if (nonce < sender.nonce) this.#moveBack(sender, sender.nonce);
    for (const entry of nonce > sender.nonce ? this.entriesOf(signer) : []) {
      if (entry.nonce >= nonce) break;
      this.#queueOf(entry).remove(entry);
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

  /** Puts the entry in the queue in its rival's place, and says who must go for it; or undoes that and refuses. */
  #makeRoom(queue: Queue<E>, entry: E, rival: E | undefined): E[] {
    if (rival) queue.remove(rival);
    queue.add(entry);
    const victims: E[] = [];
    let victim = queue.victim();
    const isNeeded = (other: E): boolean =>
      other === entry || (queue === this.ready && other.signer === entry.signer && other.nonce < entry.nonce);
    for (; victim && !isNeeded(victim); victim = queue.victim()) {
      queue.remove(victim);
      victims.push(victim);
    }
    for (const spared of victims) queue.add(spared);
    if (!victim) return victims;
    queue.remove(entry);
    if (rival) queue.add(rival);
    const name = queue === this.ready ? 'pool' : 'future queue';
    throw new TransactionRefused(
      'poolFull',
      `the ${name} is full, and nothing in it pays less than this transaction needs`,
    );
  }

  #evictSurplus(): void {
    for (const queue of [this.ready, this.future]) {
      for (let victim = queue.victim(); victim; victim = queue.victim()) this.#remove(victim, EVICTED);
    }
  }

  #remove(entry: E, status: Status): void {
    const sender = this.#senderOf(entry);
    this.#queueOf(entry).remove(entry);
    this.#forget(sender, entry, status);
    if (entry.nonce < sender.next) {
      this.#moveBack(sender, entry.nonce + 1);
      sender.next = entry.nonce;
    }
    this.#settle(entry.signer, sender);
  }

  #forget(sender: Sender<E>, entry: E, status?: Status): void {
    sender.entries.delete(entry.nonce);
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

  #queueOf(entry: E): Queue<E> {
    return this.isReady(entry) ? this.ready : this.future;
  }

  #senderOf(entry: E): Sender<E> {
    const sender = this.#senders.get(entry.signer);
    if (!sender) throw new RangeError(`${entry.hash} is not in the pool`);
    return sender;
  }
}
