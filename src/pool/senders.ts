import type { Hex } from '../base/bytes.ts';
import { compareOrdered } from '../collections/order.ts';
import { partitionPoint } from '../collections/search.ts';
import { OrderedSet } from '../collections/set.ts';
import type { Entry } from './queue.ts';

interface Sender<E> {
  readonly entries: Set<E>;
  readonly nonces: Map<number, E>;
  /** Each set is built on first use, since most senders have nothing left after a block. */
  byNonce?: OrderedSet<E>;
  byCost?: OrderedSet<E>;
}

function lowestNonceFirst(left: Entry, right: Entry): number {
  return left.nonce - right.nonce || left.arrival - right.arrival;
}

function costliestFirst(left: Entry, right: Entry): number {
  return compareOrdered(right.cost, left.cost) || lowestNonceFirst(right, left);
}

/** The signed entries, by their signer. */
export class Senders<E extends Entry> {
  readonly #senders = new Map<Hex, Sender<E>>();

  has(signer: Hex): boolean {
    return this.#senders.has(signer);
  }

  byNonce(signer: Hex): Iterable<E> {
    const sender = this.#senders.get(signer);
    if (!sender) return [];
    sender.byNonce ??= new OrderedSet(sender.entries, lowestNonceFirst);
    return sender.byNonce;
  }

  /** Costliest first: a sender that can pay for one entry can pay for each later entry. */
  byCost(signer: Hex): Iterable<E> {
    const sender = this.#senders.get(signer);
    if (!sender) return [];
    sender.byCost ??= new OrderedSet(sender.entries, costliestFirst);
    return sender.byCost;
  }

  /**
   * The first nonce from `from` on that has no entry which `counts`. The entries that count follow `from` without a
   * gap.
   */
  firstFreeNonce(signer: Hex, from: number, counts: (entry: E) => boolean): number {
    const nonces = this.#senders.get(signer)?.nonces;
    const isFree = (offset: number): boolean => {
      const entry = nonces?.get(from + offset);
      return !entry || !counts(entry);
    };
    return from + partitionPoint(0, nonces?.size ?? 0, isFree);
  }

  add(entry: E): void {
    if (entry.signer === undefined) return;
    const sender: Sender<E> = this.#senders.get(entry.signer) ?? { entries: new Set(), nonces: new Map() };
    this.#senders.set(entry.signer, sender);
    sender.entries.add(entry);
    sender.nonces.set(entry.nonce, entry);
    sender.byNonce?.insert(entry);
    sender.byCost?.insert(entry);
  }

  remove(entry: E): void {
    if (entry.signer === undefined) return;
    const sender = this.#senders.get(entry.signer);
    if (!sender?.entries.delete(entry)) return;
    if (sender.nonces.get(entry.nonce) === entry) sender.nonces.delete(entry.nonce);
    sender.byNonce?.remove(entry);
    sender.byCost?.remove(entry);
    if (sender.entries.size === 0) this.#senders.delete(entry.signer);
  }
}
