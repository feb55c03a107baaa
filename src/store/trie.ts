import {
  afterPrefix,
  type ByteString,
  byteStringToDigits,
  fromByteString,
  type Hex,
  justAfter,
} from '../base/bytes.ts';
import type { NodeId, NodeStore } from './nodes.ts';
import {
  EMPTY_NODE,
  hashOf,
  isHashedValue,
  NIBBLES,
  nibbleAt,
  StoredTrieNode,
  substrateEncoding,
  type TrieLink,
  type TrieNode,
  trieNodeFormat,
} from './trie-node.ts';
import { compared, type Difference, type Item, type Walkable, walk } from './walk.ts';

export interface StorageDifference extends Difference {
  key: Hex;
}

/** Keys are read as hex text, in which the first nibble follows the `0x`. */
export const FIRST_NIBBLE = 2;

export function hexOf(bytes: ByteString): Hex {
  return `0x${byteStringToDigits(bytes)}`;
}

function rangeUnder(prefix: Hex, after: Hex | undefined): { low: string; high: string } {
  const low = after !== undefined && after >= prefix ? justAfter(after) : prefix;
  return { low: low.slice(FIRST_NIBBLE), high: afterPrefix(prefix.slice(FIRST_NIBBLE)) };
}

/** One version of Substrate's Patricia trie, keyed by the hashed storage key. */
export class Trie implements Walkable {
  readonly root: NodeId;
  readonly #nodes: NodeStore;

  constructor(nodes: NodeStore, root: NodeId) {
    this.#nodes = nodes;
    this.root = root;
  }

  get(key: Hex): Buffer | undefined {
    const found = this.#descend(key);
    return found?.end === key.length && found.node.value !== undefined ? fromByteString(found.node.value) : undefined;
  }

  /** The entries under `prefix` whose keys follow `after`, in key order. */
  *entries(prefix: Hex, after?: Hex): Generator<[key: Hex, value: ByteString]> {
    for (const { key, value } of walk(this, rangeUnder(prefix, after))) yield [`0x${key}`, value];
  }

  /** What changed under `prefix` and after `after` since the version `before`. */
  *changesSince(before: Trie, prefix: Hex, after?: Hex): Generator<StorageDifference> {
    for (const change of compared(before, this, rangeUnder(prefix, after))) {
      if (change.before !== change.after) yield { ...change, key: `0x${change.key}` };
    }
  }

  /** The Merkle value of the node at `key` or of the closest one below it. */
  closestMerkleValue(key: Hex): Hex | undefined {
    const found = this.#descend(key);
    // The root is hashed even if it is short.
    return found && hexOf(found.link?.merkle ?? hashOf(substrateEncoding(this.node(this.root))));
  }

  /** The nodes and long values that prove what each key holds, or that it is absent. */
  proof(keys: readonly Hex[]): Hex[] {
    const parts = new Set<ByteString>(this.root ? [] : [EMPTY_NODE]);
    for (const key of keys) {
      const found = this.#descend(key, (id, link) => {
        const encoding = substrateEncoding(this.node(id));
        // A short node is already inside its parent.
        if (encoding !== link?.merkle) parts.add(encoding);
      });
      if (found?.end === key.length && isHashedValue(found.node.value)) parts.add(found.node.value);
    }
    return [...parts].map(hexOf).sort();
  }

  expand(subtree: Item, low: string): Item[] {
    const { path, value, children } = this.node(subtree.id);
    const key = subtree.key + path;
    const items: Item[] = value !== undefined && key >= low ? [{ key, value, id: 0 }] : [];
    for (const [nibble, child] of children.entries()) {
      const prefix = key + NIBBLES.charAt(nibble);
      if (child && (prefix >= low || low.startsWith(prefix))) items.push({ key: prefix, value: '', id: child.id });
    }
    return items;
  }

  node(id: NodeId): TrieNode {
    return this.#nodes.load(trieNodeFormat, id);
  }

  /** The first node whose own key begins with `key`, and the length of that own key. */
  #descend(
    key: Hex,
    visit?: (id: NodeId, link: TrieLink | undefined) => void,
  ): { node: StoredTrieNode; link: TrieLink | undefined; end: number } | undefined {
    let link: TrieLink | undefined;
    let position = FIRST_NIBBLE;
    for (let id = this.root; id; id = link?.id ?? 0) {
      const node = new StoredTrieNode(this.#nodes.record(trieNodeFormat, id));
      visit?.(id, link);
      const end = position + node.path.length;
      if (end >= key.length) return node.path.startsWith(key.slice(position)) ? { node, link, end } : undefined;
      if (node.path && key.slice(position, end) !== node.path) return undefined;
      link = node.child(nibbleAt(key, end));
      position = end + 1;
    }
    return undefined;
  }
}
