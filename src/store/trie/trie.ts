import { type ByteString, fromByteString, type Hex } from '../../base/bytes.ts';
import { MissingParts } from '../missing-state.ts';
import { CHILD_PREFIX, childIdOf, childRootKey } from './child-keys.ts';
import {
  EMPTY_NODE,
  FIRST_NIBBLE,
  HASH_LENGTH,
  hashesValue,
  hashOf,
  hexOf,
  nibbleAt,
  substrateEncoding,
  type TrieLink,
  type TrieNode,
} from './node.ts';
import { StoredTrieNode } from './record.ts';
import { type Read, type TrieSource, withoutValue } from './source.ts';
import { differences, type StorageDifference, TrieWalk, type WalkOptions } from './walk.ts';

export { hexOf, type StorageDifference };

const EMPTY_HASH = hashOf(EMPTY_NODE);
export const EMPTY_TRIE_ROOT: Hex = hexOf(EMPTY_HASH);

/** The root of a trie of which only the hash is known. */
export function rootLink(hash: ByteString): TrieLink | undefined {
  return hash === EMPTY_HASH ? undefined : { id: 0, merkle: hash };
}

type Entry = Omit<TrieNode, 'children'>;

/**
 * One version of Substrate's Patricia trie, keyed by the hashed storage key. On a fork or mirror any read may throw
 * `MissingStateError`.
 */
export class Trie {
  readonly source: TrieSource;
  /** `undefined` for the empty trie. Its Merkle value is a hash, however short the node is. */
  readonly root: TrieLink | undefined;

  constructor(source: TrieSource, root: TrieLink | undefined) {
    this.source = source;
    this.root = root;
  }

  get hash(): Hex {
    const { root } = this;
    if (!root) return EMPTY_TRIE_ROOT;
    return hexOf(root.merkle || hashOf(substrateEncoding(this.source.open(root, { key: '0x' }))));
  }

  get(key: Hex): Buffer | undefined {
    const value = this.value(key);
    return value === undefined ? undefined : fromByteString(value);
  }

  value(key: Hex): ByteString | undefined {
    const entry = this.entry(key);
    return entry && this.source.value(entry, { key });
  }

  has(key: Hex): boolean {
    return this.entry(key) !== undefined;
  }

  /** The value's BLAKE2-256 hash, for which a long remote value need not be fetched. */
  valueHash(key: Hex): Hex | undefined {
    const { value, form } = this.entry(key, { key: withoutValue(key) }) ?? {};
    return value === undefined ? undefined : hexOf(form === 'hashOnly' ? value : hashOf(value));
  }

  /** The node that holds this key's value, in the form in which it does. */
  entry(key: Hex, read: Read = { key }): Entry | undefined {
    const found = this.#descend(key, read);
    return found?.end === key.length && found.node.value !== undefined ? found.node : undefined;
  }

  /** The id of the last stored node on the way to a key. Two versions that agree in it agree in the key's value. */
  lastNodeTowards(key: Hex): number {
    let last = 0;
    this.#descend(key, { key }, ({ id }) => {
      last = id || last;
    });
    return last;
  }

  /** The least key greater than this one. */
  nextKey(key: Hex): Hex | undefined {
    return this.walk('0x', key).next()?.key;
  }

  /** The keys under `prefix` that follow `after`, in order. With `readsValues`, their values are fetched along. */
  *keys(prefix: Hex, after?: Hex, readsValues = false): Generator<Hex> {
    const walk = this.walk(prefix, after, { readsValues });
    for (let entry = walk.next(); entry; entry = walk.next()) yield entry.key;
  }

  /** The same with their values, and only before the path `end`. */
  *entries(prefix: Hex, after?: Hex, end?: string): Generator<[key: Hex, value: ByteString]> {
    const walk = this.walk(prefix, after, { end });
    for (let entry = walk.next(); entry; entry = walk.next())
      yield [entry.key, walk.value(entry.key, entry.node) ?? ''];
  }

  /** A walk that can go on where it threw, once the missing part is fetched. */
  walk(prefix: Hex, after?: Hex, options?: WalkOptions): TrieWalk {
    return new TrieWalk(this.source, this.root, prefix, after, options);
  }

  /** What changed under `prefix` and after `after` since the version `before`. */
  changesSince(before: Trie, prefix: Hex, after?: Hex): Generator<StorageDifference> {
    return differences(before.walk(prefix, after), this.walk(prefix, after));
  }

  /** The child trie of this id; an empty one if there is none. */
  child(id: Hex): Trie {
    const { value, childTrie } = this.entry(childRootKey(id)) ?? {};
    return new Trie(
      this.source.forChild(id),
      childTrie ?? (value?.length === HASH_LENGTH ? rootLink(value) : undefined),
    );
  }

  *childIds(): Generator<Hex> {
    for (const key of this.keys(CHILD_PREFIX)) yield childIdOf(key) ?? '0x';
  }

  /** The Merkle value of the node at `key` or of the closest one below it. */
  closestMerkleValue(key: Hex): Hex | undefined {
    const link = this.#descend(key, { key: withoutValue(key) })?.link;
    return link && (link === this.root ? this.hash : hexOf(link.merkle));
  }

  /** The nodes and long values that prove what each key holds, or that it is absent. */
  proof(keys: readonly Hex[]): Hex[] {
    const parts = new Set<ByteString>(this.root ? [] : [EMPTY_NODE]);
    const visited = new Set<ByteString>();
    const missing = new MissingParts();
    const prove = (key: Hex): void => {
      const found = this.#descend(key, { key }, (link) => {
        // A short node is already inside its parent.
        if (visited.has(link.merkle) || (link !== this.root && link.merkle.length < HASH_LENGTH)) return;
        parts.add(substrateEncoding(this.source.open(link, { key })));
        visited.add(link.merkle);
      });
      if (found?.end === key.length && hashesValue(found.node)) parts.add(this.source.value(found.node, { key }) ?? '');
    };
    for (const key of keys) missing.attempt(() => prove(key));
    missing.throwIfAny();
    return [...parts].map(hexOf).sort();
  }

  /** As `proof` for keys of a child trie, with the way from the state root to the child's. */
  childProof(id: Hex, keys: readonly Hex[]): Hex[] {
    const child = this.child(id);
    return [...new Set([...this.proof([childRootKey(id)]), ...(child.root ? child.proof(keys) : [])])].sort();
  }

  /** The first node whose own key begins with `key`, and the length of that own key. */
  #descend(
    key: Hex,
    read: Read,
    visit?: (link: TrieLink) => void,
  ): { node: Entry; link: TrieLink; end: number } | undefined {
    let position = FIRST_NIBBLE;
    for (let link = this.root; link; ) {
      const node = this.source.peek(link, read);
      visit?.(link);
      const end = position + node.path.length;
      if (end >= key.length) return node.path.startsWith(key.slice(position)) ? { node, link, end } : undefined;
      if (node.path && key.slice(position, end) !== node.path) return undefined;
      link = node instanceof StoredTrieNode ? node.child(nibbleAt(key, end)) : node.children[nibbleAt(key, end)];
      position = end + 1;
    }
    return undefined;
  }
}
