import {
  type ByteString,
  byteStringToDigits,
  digitsToByteString,
  fromByteString,
  toByteString,
} from '../base/bytes.ts';
import { Writer } from '../codec/writer.ts';
import { blake2_256String } from '../crypto/hash.ts';
import type { NodeFormat, NodeId } from './nodes.ts';
import { RecordReader, sized, varint } from './record.ts';

export interface TrieLink {
  readonly id: NodeId;
  /** The child's Merkle value: its hash, or its encoding if that is shorter than a hash. */
  readonly merkle: ByteString;
}

export interface TrieNode {
  /** The nibbles, as hex digits, between the parent's choice of child and this node. */
  readonly path: string;
  readonly value: ByteString | undefined;
  /** Empty for a leaf; else one place for each of the 16 nibbles. */
  readonly children: readonly (TrieLink | undefined)[];
}

/** State version 0 keeps every value in its node; version 1 keeps only the hash of a long one. */
export type StateVersion = 0 | 1;

export const NIBBLES = '0123456789abcdef';
export const EMPTY_NODE = '\0';
export const NO_CHILDREN: readonly undefined[] = [];

const HASH_LENGTH = 32;

/** The leading bits of a node's first byte, and how many bits are left for the path's length. */
const HEADERS = {
  leaf: { bits: 0b0100_0000, lengthBits: 6 },
  branch: { bits: 0b1000_0000, lengthBits: 6 },
  branchWithValue: { bits: 0b1100_0000, lengthBits: 6 },
  leafWithHash: { bits: 0b0010_0000, lengthBits: 5 },
  branchWithHash: { bits: 0b0001_0000, lengthBits: 4 },
} as const;

export function hashOf(bytes: ByteString): ByteString {
  return blake2_256String(fromByteString(bytes));
}

export function merkleValue(encoding: ByteString): ByteString {
  return encoding.length < HASH_LENGTH ? encoding : hashOf(encoding);
}

export function isHashedValue(value: ByteString | undefined, version: StateVersion = 1): value is ByteString {
  return version === 1 && value !== undefined && value.length > HASH_LENGTH;
}

function header({ bits, lengthBits }: { bits: number; lengthBits: number }, length: number): ByteString {
  const most = (1 << lengthBits) - 1;
  if (length < most) return String.fromCharCode(bits | length);
  const rest = length - most;
  return String.fromCharCode(bits | most) + '\xff'.repeat(Math.floor(rest / 255)) + String.fromCharCode(rest % 255);
}

function packed(path: string): ByteString {
  return path && digitsToByteString(path.length % 2 ? `0${path}` : path);
}

function withLength(bytes: ByteString): ByteString {
  const { length } = bytes;
  return (
    (length < 64 ? String.fromCharCode(length << 2) : toByteString(new Writer(8).compact(length).finish())) + bytes
  );
}

function bitmap(children: TrieNode['children']): number {
  let bits = 0;
  for (let nibble = 0; nibble < children.length; nibble++) if (children[nibble]) bits |= 1 << nibble;
  return bits;
}

/** What `encode` makes of each child, end to end. */
function joinedLinks(children: TrieNode['children'], encode: (link: TrieLink) => ByteString): ByteString {
  let joined = '';
  for (let nibble = 0; nibble < children.length; nibble++) {
    const child = children[nibble];
    if (child) joined += encode(child);
  }
  return joined;
}

const substrateLink = (link: TrieLink): ByteString => withLength(link.merkle);
const storedLink = (link: TrieLink): ByteString => varint(link.id) + sized(link.merkle);

/** The node as Substrate hashes it and puts it in proofs. */
export function substrateEncoding({ path, value, children }: TrieNode, version: StateVersion = 1): ByteString {
  const stored = value === undefined ? '' : withLength(value);
  const hash = isHashedValue(value, version) ? hashOf(value) : undefined;
  if (children.length === 0) {
    return header(hash ? HEADERS.leafWithHash : HEADERS.leaf, path.length) + packed(path) + (hash ?? stored);
  }
  const kind = hash ? HEADERS.branchWithHash : stored ? HEADERS.branchWithValue : HEADERS.branch;
  const bits = bitmap(children);
  const own = header(kind, path.length) + packed(path) + String.fromCharCode(bits & 0xff, bits >> 8) + (hash ?? stored);
  return own + joinedLinks(children, substrateLink);
}

/** Reads a record up to its children. Then either all of those or one can be read, once. */
export class StoredTrieNode {
  readonly path: string;
  readonly value: ByteString | undefined;
  readonly #bitmap: number;
  readonly #reader: RecordReader;

  constructor(record: ByteString) {
    const reader = new RecordReader(record);
    const nibbles = reader.varint();
    this.path = nibbles ? byteStringToDigits(reader.take(Math.ceil(nibbles / 2))).slice(-nibbles) : '';
    const valueLength = reader.varint() - 1;
    this.value = valueLength < 0 ? undefined : reader.take(valueLength);
    this.#bitmap = reader.varint();
    this.#reader = reader;
  }

  children(): TrieNode['children'] {
    if (this.#bitmap === 0) return NO_CHILDREN;
    const children: (TrieLink | undefined)[] = [];
    for (let nibble = 0; nibble < NIBBLES.length; nibble++) children.push(this.#nextLink(nibble));
    return children;
  }

  child(nibble: number): TrieLink | undefined {
    for (let before = this.#bitmap & ((1 << nibble) - 1); before; before &= before - 1) {
      this.#reader.varint();
      this.#reader.skip(this.#reader.varint());
    }
    return this.#nextLink(nibble);
  }

  #nextLink(nibble: number): TrieLink | undefined {
    return this.#bitmap & (1 << nibble) ? { id: this.#reader.varint(), merkle: this.#reader.sized() } : undefined;
  }
}

/** On disk a node also holds its whole value and its children's ids. */
export const trieNodeFormat: NodeFormat<TrieNode> = {
  encode({ path, value, children }) {
    const own = varint(path.length) + packed(path) + (value === undefined ? '\0' : varint(value.length + 1) + value);
    return own + varint(bitmap(children)) + joinedLinks(children, storedLink);
  },

  decode(record) {
    const stored = new StoredTrieNode(record);
    return { path: stored.path, value: stored.value, children: stored.children() };
  },
};

export function nibbleAt(key: string, position: number): number {
  const code = key.charCodeAt(position);
  return code - (code < 97 ? 48 : 87);
}
