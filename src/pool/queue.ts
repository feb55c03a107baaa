import type { Hex } from '../base/bytes.ts';
import { compareOrdered } from '../collections/order.ts';
import { OrderedSet } from '../collections/set.ts';
import type { Tag } from '../primitives/transaction.ts';

// A full queue evicts its cheapest entry. Among equally cheap ones it takes from the signer that holds most, so nobody
// crowds out others who pay as much; and of that signer's it takes the highest nonce, for which nothing waits.
//
//   Alice   nonces 0 1 2, each at priority 5
//   Bob     nonce 0, at priority 5              With room for four, Carol's at priority 5 evicts Alice's nonce 2.
//
// So each signer's entries form a share, and the shares are ordered by their cheapest. Unsigned entries form one share.

/** All that the pool needs to know of a transaction. */
export interface Entry {
  readonly hash: Hex;
  readonly signer: Hex | undefined;
  /** 0 if the transaction has no nonce. */
  readonly nonce: number;
  /** The tags at the time of admission. An entry provides at least one tag. */
  readonly requires: readonly Tag[];
  readonly provides: readonly Tag[];
  readonly priority: bigint;
  readonly length: number;
  /** Fee and tip at the time of admission. */
  readonly cost: bigint;
  /** The first block that can no longer hold the transaction. */
  readonly death: number;
  /** Rises with each admission. */
  readonly arrival: number;
}

export interface QueueLimits {
  count: number;
  bytes: number;
}

/** One sender's entries in a queue, cheapest first; among equals, the one that nothing waits for. */
interface Share<E> {
  readonly entries: OrderedSet<E>;
  cheapest: E;
}

const PLACED_AT_ONCE = 4;

function cheapestFirst(left: Entry, right: Entry): number {
  return compareOrdered(left.priority, right.priority) || right.nonce - left.nonce || right.arrival - left.arrival;
}

function evictionOrder<E extends Entry>(left: Share<E>, right: Share<E>): number {
  return (
    compareOrdered(left.cheapest.priority, right.cheapest.priority) ||
    right.entries.size - left.entries.size ||
    right.cheapest.arrival - left.cheapest.arrival
  );
}

/** The ready or the future queue: its size, and which entry goes when it is too full. */
export class Queue<E extends Entry> {
  count = 0;
  bytes = 0;
  limits: QueueLimits;
  readonly #shares = new Map<Hex | undefined, Share<E>>();
  readonly #byEviction = new OrderedSet<Share<E>>([], evictionOrder);
  /** Entries get their place in the order of eviction only once the queue is half full, which for most is never. */
  readonly #unplaced = new Set<E>();

  constructor(limits: QueueLimits) {
    this.limits = limits;
  }

  get isOverfull(): boolean {
    return this.count > this.limits.count || this.bytes > this.limits.bytes;
  }

  /**
   * The entry to evict, if the queue is too full. An entry that `isSpared` is passed over for an equally cheap entry.
   */
  victim(isSpared?: (entry: E) => boolean): E | undefined {
    if (!this.isOverfull) return undefined;
    this.#place(Infinity);
    const [first, second] = this.#byEviction;
    const takesSecond = first && first.cheapest.priority === second?.cheapest.priority && isSpared?.(first.cheapest);
    return (takesSecond ? second : first)?.cheapest;
  }

  /**
   * The entries to evict, cheapest first, for `entry` to take the place of `replaced`. `undefined` if a victim would be
   * the entry itself or an entry that it `needs`. The queue is not changed.
   */
  victimsOf(entry: E, replaced: readonly E[], needs: (other: E) => boolean): E[] | undefined {
    if (this.count < this.limits.count && this.bytes + entry.length <= this.limits.bytes) return [];
    for (const old of replaced) this.remove(old);
    this.add(entry);
    const isSpared = (other: E): boolean => needs(other) && other.priority < entry.priority;
    const victims: E[] = [];
    let victim = this.victim(isSpared);
    for (; victim && victim !== entry && !needs(victim); victim = this.victim(isSpared)) {
      this.remove(victim);
      victims.push(victim);
    }
    this.remove(entry);
    for (const back of [...replaced, ...victims]) this.add(back);
    return victim ? undefined : victims;
  }

  add(entry: E): void {
    this.count++;
    this.bytes += entry.length;
    this.#unplaced.add(entry);
    // As the queue fills, each newcomer places a few, so that none is left to place when it is full.
    const isFilling = 2 * this.count > this.limits.count || 2 * this.bytes > this.limits.bytes;
    if (isFilling) this.#place(PLACED_AT_ONCE);
  }

  remove(entry: E): void {
    this.count--;
    this.bytes -= entry.length;
    if (!this.#unplaced.delete(entry)) this.#change(entry, -1);
  }

  #place(most: number): void {
    let left = most;
    for (const entry of this.#unplaced) {
      if (left-- === 0) return;
      this.#unplaced.delete(entry);
      this.#change(entry, 1);
    }
  }

  #change(entry: E, by: 1 | -1): void {
    const known = this.#shares.get(entry.signer);
    if (known) this.#byEviction.remove(known);
    const share = known ?? { entries: new OrderedSet<E>([], cheapestFirst), cheapest: entry };
    if (by > 0) share.entries.insert(entry);
    else share.entries.remove(entry);
    const cheapest = share.entries.first();
    if (cheapest) {
      share.cheapest = cheapest;
      this.#shares.set(entry.signer, share);
      this.#byEviction.insert(share);
    } else {
      this.#shares.delete(entry.signer);
    }
  }
}
