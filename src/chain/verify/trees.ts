import { LRUCache } from 'lru-cache';
import { afterPrefix, type ByteString, type Hex } from '../../base/bytes.ts';
import { type MapLayout, STORAGE_ENTRIES } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { countOf, type Slot } from '../../store/btree/node.ts';
import type { NodeId } from '../../store/nodes.ts';
import { sized } from '../../store/record.ts';
import type { State } from '../../store/store.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { hashOf, hexOf, merkleValue, substrateEncoding, type TrieLink } from '../../store/trie/node.ts';
import type { Trie } from '../../store/trie/trie.ts';
import type { Difference } from '../../store/walk.ts';

// Each check throws at its first finding. Ids rise with time, so a node with an id up to `checked` was checked with an
// earlier block: only the link to it is checked again, and a block costs by what it changed.

const ALL_KEYS = { low: '', high: afterPrefix('') };
const CACHED_MERKLE_VALUES = 100_000;

export class TrieChecker {
  readonly #merkleValues = new LRUCache<NodeId, ByteString>({ max: CACHED_MERKLE_VALUES });

  check(trie: Trie, stateRoot: Hex, checked: NodeId): void {
    if (trie.hash !== stateRoot)
      throw new Error(`its trie has the root ${trie.hash}, and its header says ${stateRoot}`);
    const pending = trie.root && trie.root.id > checked ? [trie.root] : [];
    for (let parent = pending.pop(); parent; parent = pending.pop()) {
      const { children = [], childTrie } = trie.source.held(parent) ?? {};
      for (const link of [...children, childTrie]) {
        if (!link) continue;
        if (link.id >= parent.id || !this.#hasItsHash(trie, link, link === childTrie))
          throw new Error(`trie node ${link.id || parent.id} is not the one whose hash its parent holds`);
        if (link.id > checked) pending.push(link);
      }
    }
  }

  /** A link that is a hash alone has nothing to disagree with. */
  #hasItsHash(trie: Trie, link: TrieLink, isRoot: boolean): boolean {
    if (this.#merkleValues.get(link.id) === link.merkle) return true;
    const node = trie.source.held(link);
    if (node && (isRoot ? hashOf : merkleValue)(substrateEncoding(node)) !== link.merkle) return false;
    if (link.id) this.#merkleValues.set(link.id, link.merkle);
    return true;
  }
}

/** Keys rise from left to right, and every branch has its children's first keys and counts right. */
export function checkIndexShape(index: BTree, checked: NodeId, tree = 'index'): void {
  const pending: { id: NodeId; link?: Slot; high: string }[] = [{ id: index.root, high: ALL_KEYS.high }];
  for (let next = pending.pop(); next?.id; next = pending.pop()) {
    const { id, link, high } = next;
    const { isLeaf, slots } = index.node(id);
    if (link && (link.key !== slots[0]?.key || link.count !== countOf(slots)))
      throw new Error(`${tree} node ${id} has another first key or count than its parent says`);
    for (const [place, slot] of slots.entries()) {
      const following = slots[place + 1]?.key;
      if (slot.key >= (following ?? high) || slot.id >= id) throw new Error(`${tree} node ${id} is out of order`);
      // Of a checked subtree, only the last key can be at odds with its new neighbour.
      if (!isLeaf && (id > checked || following === undefined))
        pending.push({ id: slot.id, link: slot, high: following ?? high });
    }
  }
}

/** The same for the same changes in any order, so that neither tree has to be read out of its own order. */
function sumOf(changes: Iterable<Difference>): bigint {
  const weigh = (key: string, value: ByteString | undefined): bigint =>
    value === undefined ? 0n : BigInt(hexOf(hashOf(sized(key) + value)));
  let sum = 0n;
  for (const { key, before, after } of changes) if (before !== after) sum += weigh(key, after) - weigh(key, before);
  return sum;
}

/** The reverse of `Schema.indexKey`. */
function storageKeyFinder(schema: Schema): (indexKey: ByteString) => Hex {
  let last: MapLayout | undefined;
  return (indexKey) => {
    if (!last || !indexKey.startsWith(last.indexPrefix))
      last = schema.maps.find(({ indexPrefix }) => indexKey.startsWith(indexPrefix));
    return last ? last.storageKey(last.partsOfIndexKey(indexKey)) : hexOf(indexKey.slice(1));
  };
}

/**
 * Both trees changed alike since `before`, where they held the same entries under the same schema. Only keys under the
 * `held` prefixes count, none of which begins with another.
 */
export function checkIndexContent(state: State, before: State, schema: Schema, held: readonly Hex[] = ['0x']): void {
  function* expected(): Generator<Difference & { storageKey: Hex }> {
    for (const prefix of held) {
      for (const change of state.trie.changesSince(before.trie, prefix))
        if (!isChildRootKey(change.key)) yield { ...change, key: schema.indexKey(change.key), storageKey: change.key };
    }
  }
  function* found(): Generator<Difference> {
    const storageKeyOf = storageKeyFinder(schema);
    const isHeld = (key: Hex): boolean => held.some((prefix) => key.startsWith(prefix));
    for (const change of state.index.comparedWith(before.index, STORAGE_ENTRIES))
      if (held[0] === '0x' || isHeld(storageKeyOf(change.key))) yield change;
  }
  if (sumOf(expected()) === sumOf(found())) return;
  for (const { key, after, storageKey } of expected()) {
    if (state.index.get(key) !== after) throw new Error(`its index and its trie differ at the key ${storageKey}`);
  }
  throw new Error('its index holds or lacks entries that its trie does not account for');
}
