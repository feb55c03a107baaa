import type { Hex } from '../base/bytes.ts';
import { compareOrdered } from '../collections/order.ts';
import { OrderedSet } from '../collections/set.ts';
import type { Tag } from '../primitives/transaction.ts';
import type { Entry } from './queue.ts';

// A runtime says of each transaction which tags it provides, and which it requires that the chain has not seen yet. One
// entry at most provides a tag. An entry is ready if ready entries provide all that it requires, and future otherwise.
// Only the heads, which wait for no pooled entry, compete for a place in a block.
//
// Nonces are the usual tags. With an account at nonce 4:
//
//   entry      4       5       7        8
//   requires   -       4       6        7
//   provides   4       5       7        8
//   stage      ready   ready   future   future       4 is the head; once 6 comes, 7 and 8 are ready too

/** `sealing`: taken for a block that is not on disk yet. */
export type Stage = 'future' | 'ready' | 'sealing';

interface Node<E> {
  readonly entry: E;
  requires: readonly Tag[];
  stage: Stage;
  isHead: boolean;
}

function inclusionOrder(left: Entry, right: Entry): number {
  return compareOrdered(right.priority, left.priority) || left.arrival - right.arrival;
}

/** Records which entries wait for which. The graph has no limits, and no knowledge of state. */
export class TagGraph<E extends Entry> {
  readonly #nodes = new Map<Hex, Node<E>>();
  readonly #providers = new Map<Tag, Node<E>>();
  readonly #waiters = new Map<Tag, Set<Node<E>>>();
  readonly #heads = new OrderedSet<E>([], inclusionOrder);
  readonly #onMove: (entry: E, to: 'future' | 'ready') => void;

  /** `onMove` hears of each entry that goes from future to ready, or back, because of another. */
  constructor(onMove: (entry: E, to: 'future' | 'ready') => void) {
    this.#onMove = onMove;
  }

  find(hash: Hex): E | undefined {
    return this.#nodes.get(hash)?.entry;
  }

  all(): E[] {
    return Array.from(this.#nodes.values(), ({ entry }) => entry);
  }

  /** `undefined` once the entry has left the graph. */
  stageOf(entry: E): Stage | undefined {
    const node = this.#nodes.get(entry.hash);
    return node?.entry === entry ? node.stage : undefined;
  }

  isHead(entry: E): boolean {
    return this.#nodes.get(entry.hash)?.isHead ?? false;
  }

  providersOf(tags: readonly Tag[]): E[] {
    const providers: E[] = [];
    for (const tag of tags) {
      const provider = this.#providers.get(tag)?.entry;
      if (provider && !providers.includes(provider)) providers.push(provider);
    }
    return providers;
  }

  /** Those of the tags that neither the chain nor the block in the making provides. */
  unsealed(tags: readonly Tag[]): Tag[] {
    return tags.filter((tag) => !this.#isSealed(tag));
  }

  requirementsOf(entry: E): readonly Tag[] {
    return this.#nodes.get(entry.hash)?.requires ?? [];
  }

  /** The entries with the ready ones that wait for them, however indirectly. */
  withDependants(entries: readonly E[]): Set<E> {
    const found = new Set(entries);
    for (const entry of found)
      for (const waiter of this.#waitersOf(entry.provides)) if (waiter.stage === 'ready') found.add(waiter.entry);
    return found;
  }

  /** Whether a newcomer would be ready once it has replaced the entries that provide the same tags. */
  wouldBeReady({ requires }: E, replaced: readonly E[]): boolean {
    if (!requires.every((tag) => this.#isProvided(tag))) return false;
    // The providers of a replaced entry cannot depend on that entry, so replacing a nonce needs no walk of the graph.
    const staysProvided = replaced.every((old) => requires.every((tag) => this.requirementsOf(old).includes(tag)));
    if (staysProvided) return true;
    const affected = this.withDependants(replaced);
    return !this.providersOf(requires).some((provider) => affected.has(provider));
  }

  /** Adds an entry in the place of others. `stage` follows from `wouldBeReady`, and `promoteWaitersOf` must follow. */
  add(entry: E, stage: 'future' | 'ready', replaced: readonly E[]): void {
    for (const old of replaced) this.#unlink(old);
    const node: Node<E> = { entry, requires: [], stage, isHead: false };
    this.#nodes.set(entry.hash, node);
    for (const tag of entry.provides) this.#providers.set(tag, node);
    this.#setRequires(node, entry.requires);
    this.#renewHead(node);
    for (const old of replaced) this.#settle(this.#waitersOf(old.provides));
  }

  /** Promotion is a separate step, so that the pool can make room for the entry before its waiters follow. */
  promoteWaitersOf(entry: E): void {
    this.#settle(this.#waitersOf(entry.provides));
  }

  /** All the entries are removed before any other entry moves, so that none is demoted just before its removal. */
  remove(entries: readonly E[]): void {
    for (const entry of entries) this.#unlink(entry);
    for (const entry of entries) this.#settle(this.#waitersOf(entry.provides));
  }

  /** Takes a later verdict on what an entry still requires. */
  update(entry: E, requires: readonly Tag[]): void {
    const node = this.#nodeOf(entry);
    const hasMore = requires.some((tag) => !node.requires.includes(tag));
    if (!hasMore && requires.length === node.requires.length) return;
    if (hasMore && node.stage === 'ready') {
      // The entry is demoted first, so that an entry which waits for it does not count as its provider.
      this.#move(node, 'future');
      this.#settle(this.#waitersOf(entry.provides));
    }
    this.#setRequires(node, requires);
    this.#settle([node]);
  }

  /** Moves a head into the block in the making, or, if that block is given up, out of it again. */
  setSealing(entry: E, isSealing: boolean): void {
    const node = this.#nodeOf(entry);
    node.stage = isSealing ? 'sealing' : 'ready';
    for (const each of [node, ...this.#waitersOf(entry.provides)]) this.#renewHead(each);
  }

  /** The entry is in a stored block, so nobody needs to wait for its tags again. */
  removeIncluded(entry: E): void {
    this.#unlink(entry);
    for (const waiter of this.#waitersOf(entry.provides))
      this.#setRequires(
        waiter,
        waiter.requires.filter((tag) => !entry.provides.includes(tag)),
      );
  }

  /**
   * The ready entries in the order of inclusion. Passing `false` to `next` passes over the last one, and so over all that
   * waits for it. The graph may change meanwhile: a replaced entry is given in its new form, and a removed one is left out.
   */
  *best(): Generator<E, void, boolean | undefined> {
    const candidates = this.#heads.clone();
    const given = new Set<Tag>();
    const isDue = ({ stage, requires, entry }: Node<E>): boolean =>
      stage === 'ready' &&
      requires.every((tag) => given.has(tag) || this.#isSealed(tag)) &&
      !entry.provides.some((tag) => given.has(tag));
    for (let candidate = candidates.popFirst(); candidate; candidate = candidates.popFirst()) {
      const node = this.#providers.get(candidate.provides[0] ?? '');
      if (!node || !isDue(node) || (yield node.entry) === false) continue;
      for (const tag of node.entry.provides) given.add(tag);
      for (const waiter of this.#waitersOf(node.entry.provides)) if (isDue(waiter)) candidates.insert(waiter.entry);
    }
  }

  #isProvided(tag: Tag): boolean {
    return (this.#providers.get(tag)?.stage ?? 'future') !== 'future';
  }

  #isSealed(tag: Tag): boolean {
    return this.#providers.get(tag)?.stage === 'sealing';
  }

  #waitersOf(tags: readonly Tag[]): Node<E>[] {
    const all: Node<E>[] = [];
    for (const tag of tags) for (const waiter of this.#waiters.get(tag) ?? []) all.push(waiter);
    return all;
  }

  #setRequires(node: Node<E>, requires: readonly Tag[]): void {
    for (const tag of node.requires) {
      const waiters = this.#waiters.get(tag);
      if (waiters?.delete(node) && waiters.size === 0) this.#waiters.delete(tag);
    }
    node.requires = requires;
    for (const tag of requires) this.#waiters.set(tag, (this.#waiters.get(tag) ?? new Set<Node<E>>()).add(node));
  }

  #unlink(entry: E): void {
    const node = this.#nodeOf(entry);
    this.#nodes.delete(entry.hash);
    for (const tag of entry.provides) this.#providers.delete(tag);
    this.#setRequires(node, []);
    if (node.isHead) this.#heads.remove(entry);
  }

  /** Gives these nodes the stage that their providers allow, and then settles the waiters of each node that moved. */
  #settle(nodes: Node<E>[]): void {
    for (const node of nodes) {
      if (node.stage === 'sealing') continue;
      const stage = node.requires.every((tag) => this.#isProvided(tag)) ? 'ready' : 'future';
      if (stage === node.stage) {
        this.#renewHead(node);
      } else {
        this.#move(node, stage);
        for (const waiter of this.#waitersOf(node.entry.provides)) nodes.push(waiter);
      }
    }
  }

  #move(node: Node<E>, to: 'future' | 'ready'): void {
    node.stage = to;
    this.#renewHead(node);
    this.#onMove(node.entry, to);
  }

  #renewHead(node: Node<E>): void {
    const isHead = node.stage === 'ready' && node.requires.every((tag) => this.#isSealed(tag));
    if (isHead === node.isHead) return;
    node.isHead = isHead;
    if (isHead) this.#heads.insert(node.entry);
    else this.#heads.remove(node.entry);
  }

  #nodeOf({ hash }: E): Node<E> {
    const node = this.#nodes.get(hash);
    if (!node) throw new RangeError(`${hash} is not in the pool`);
    return node;
  }
}
