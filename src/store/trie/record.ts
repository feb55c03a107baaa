import type { ByteString } from '../../base/bytes.ts';
import type { NodeFormat } from '../nodes.ts';
import { RecordReader, sized, varint } from '../record.ts';
import {
  bitmapOf,
  joinedLinks,
  NIBBLES,
  NO_CHILDREN,
  packedPath,
  type TrieLink,
  type TrieNode,
  unpackedPath,
  type ValueForm,
} from './node.ts';

// A trie node on disk. Numbers are varints.
//
//   nibbles in the path | path | length of the value + 1, or 0 | value | bitmap and flags | child trie's id | links
//   a link:  id, or 0 for a hash alone | length of the Merkle value | Merkle value
//
// Format 1 had no flags, so its records are read as they are.

const CHILD_BITS = 0xffff;
const IS_INLINE = 1 << 16;
const HAS_CHILD_TRIE = 1 << 17;
const IS_HASH_ONLY = 1 << 18;
/** Reads a record up to its children. After that, a caller may read all children or one child, once. */
export class StoredTrieNode {
  readonly path: string;
  readonly value: ByteString | undefined;
  readonly form: ValueForm;
  readonly childTrie: TrieLink | undefined;
  readonly #bitmap: number;
  readonly #reader: RecordReader;

  constructor(record: ByteString) {
    const reader = new RecordReader(record);
    const nibbles = reader.varint();
    this.path = unpackedPath(reader.take(Math.ceil(nibbles / 2)), nibbles);
    const valueLength = reader.varint() - 1;
    this.value = valueLength < 0 ? undefined : reader.take(valueLength);
    const bits = reader.varint();
    this.form = bits & IS_INLINE ? 'inline' : bits & IS_HASH_ONLY ? 'hashOnly' : undefined;
    this.childTrie = bits & HAS_CHILD_TRIE ? { id: reader.varint(), merkle: this.value ?? '' } : undefined;
    this.#bitmap = bits & CHILD_BITS;
    this.#reader = reader;
  }

  allChildren(): TrieNode['children'] {
    if (this.#bitmap === 0) return NO_CHILDREN;
    const children: (TrieLink | undefined)[] = [];
    for (let nibble = 0; nibble < NIBBLES.length; nibble++) children.push(this.#nextLink(nibble));
    return children;
  }

  child(nibble: number): TrieLink | undefined {
    const reader = this.#reader;
    for (let before = this.#bitmap & ((1 << nibble) - 1); before; before &= before - 1) {
      reader.varint();
      reader.skip(reader.varint());
    }
    return this.#nextLink(nibble);
  }

  #nextLink(nibble: number): TrieLink | undefined {
    if (!(this.#bitmap & (1 << nibble))) return undefined;
    return { id: this.#reader.varint(), merkle: this.#reader.sized(), node: undefined };
  }
}

const storedLink = (link: TrieLink): ByteString => varint(link.id) + sized(link.merkle);

export const trieNodeFormat: NodeFormat<TrieNode> = {
  encode({ path, value, form, childTrie, children }) {
    const own =
      varint(path.length) + packedPath(path) + (value === undefined ? '\0' : varint(value.length + 1) + value);
    const bits = bitmapOf(children) | (form === 'inline' ? IS_INLINE : form ? IS_HASH_ONLY : 0);
    const flags = childTrie?.id ? varint(bits | HAS_CHILD_TRIE) + varint(childTrie.id) : varint(bits);
    return own + flags + joinedLinks(children, storedLink);
  },

  decode(record) {
    const stored = new StoredTrieNode(record);
    const { path, value, form, childTrie } = stored;
    return { path, value, form, childTrie, children: stored.allChildren() };
  },
};
