import {
  type ByteString,
  byteStringToDigits,
  digitsToByteString,
  fromByteString,
  type Hex,
  toByteString,
} from '../../base/bytes.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { blake2_256String } from '../../crypto/hash.ts';
import type { NodeId } from '../nodes.ts';

/** Leads to a node: by its id on disk, by holding it, or, with neither, by its hash alone. */
export interface TrieLink {
  readonly id: NodeId;
  /** The node's hash, or its encoding if that is shorter than a hash. A link to a stored root may leave it empty. */
  readonly merkle: ByteString;
  /** A node that is not stored yet. */
  readonly node?: TrieNode | undefined;
}

/**
 * State version 1 hashes a long value apart from its node, which is the normal form. A value that state version 0 wrote
 * is `inline`. With `hashOnly` the node is another chain's, and `value` is the hash of a value that is not here.
 */
export type ValueForm = 'inline' | 'hashOnly' | undefined;

export interface TrieNode {
  /** The nibbles, as hex digits, between the parent's choice of child and this node. */
  readonly path: string;
  readonly value: ByteString | undefined;
  readonly form?: ValueForm;
  /** The child trie whose root hash is `value`, if any of that trie's nodes are here. */
  readonly childTrie?: TrieLink | undefined;
  /** Empty for a leaf; else one place for each of the 16 nibbles. */
  readonly children: readonly (TrieLink | undefined)[];
}

export type StateVersion = 0 | 1;

export const NIBBLES = '0123456789abcdef';
/** Keys are read as hex text, in which the first nibble follows the `0x`. */
export const FIRST_NIBBLE = 2;
export const EMPTY_NODE = '\0';
export const NO_CHILDREN: readonly undefined[] = [];
export const HASH_LENGTH = 32;

/** The leading bits of a node's first byte, and how many bits are left for the path's length. */
export const HEADERS = {
  leaf: { bits: 0b0100_0000, lengthBits: 6 },
  branch: { bits: 0b1000_0000, lengthBits: 6 },
  branchWithValue: { bits: 0b1100_0000, lengthBits: 6 },
  leafWithHash: { bits: 0b0010_0000, lengthBits: 5 },
  branchWithHash: { bits: 0b0001_0000, lengthBits: 4 },
} as const;

export function hexOf(bytes: ByteString): Hex {
  return `0x${byteStringToDigits(bytes)}`;
}

export function bytesOf(hex: Hex): ByteString {
  return digitsToByteString(hex.slice(FIRST_NIBBLE));
}

export function hashOf(bytes: ByteString): ByteString {
  return blake2_256String(fromByteString(bytes));
}

export function merkleValue(encoding: ByteString): ByteString {
  return encoding.length < HASH_LENGTH ? encoding : hashOf(encoding);
}

/** The form in which a state version writes a value. */
export function formOf(value: ByteString | undefined, version: StateVersion): ValueForm {
  return version === 0 && value !== undefined && value.length > HASH_LENGTH ? 'inline' : undefined;
}

/** Whether the node's encoding holds the hash of its value, and not the value. */
export function hashesValue({ value, form }: Pick<TrieNode, 'value' | 'form'>): boolean {
  return form ? form === 'hashOnly' : value !== undefined && value.length > HASH_LENGTH;
}

function header({ bits, lengthBits }: { bits: number; lengthBits: number }, length: number): ByteString {
  const most = (1 << lengthBits) - 1;
  if (length < most) return String.fromCharCode(bits | length);
  const rest = length - most;
  return String.fromCharCode(bits | most) + '\xff'.repeat(Math.floor(rest / 255)) + String.fromCharCode(rest % 255);
}

export function packedPath(path: string): ByteString {
  return path && digitsToByteString(path.length % 2 ? `0${path}` : path);
}

export function unpackedPath(packed: ByteString, nibbles: number): string {
  return nibbles ? byteStringToDigits(packed).slice(-nibbles) : '';
}

function withLength(bytes: ByteString): ByteString {
  const { length } = bytes;
  return (
    (length < 64 ? String.fromCharCode(length << 2) : toByteString(new Writer(8).compact(length).finish())) + bytes
  );
}

export function bitmapOf(children: TrieNode['children']): number {
  let bits = 0;
  for (let nibble = 0; nibble < children.length; nibble++) if (children[nibble]) bits |= 1 << nibble;
  return bits;
}

/** What `encode` makes of each child, end to end. */
export function joinedLinks(children: TrieNode['children'], encode: (link: TrieLink) => ByteString): ByteString {
  let joined = '';
  for (let nibble = 0; nibble < children.length; nibble++) {
    const child = children[nibble];
    if (child) joined += encode(child);
  }
  return joined;
}

const substrateLink = (link: TrieLink): ByteString => withLength(link.merkle);

/** The node as Substrate hashes it and puts it in proofs. */
export function substrateEncoding(node: TrieNode): ByteString {
  const { path, value, children } = node;
  const isHashed = hashesValue(node);
  let own = '';
  if (value !== undefined) own = !isHashed ? withLength(value) : node.form ? value : hashOf(value);
  if (children.length === 0)
    return header(isHashed ? HEADERS.leafWithHash : HEADERS.leaf, path.length) + packedPath(path) + own;
  const kind = isHashed ? HEADERS.branchWithHash : own ? HEADERS.branchWithValue : HEADERS.branch;
  const bits = bitmapOf(children);
  const start = header(kind, path.length) + packedPath(path) + String.fromCharCode(bits & 0xff, bits >> 8);
  return start + own + joinedLinks(children, substrateLink);
}

export function nibbleAt(key: string, position: number): number {
  const code = key.charCodeAt(position);
  return code - (code < 97 ? 48 : 87);
}

/** The first key of whole bytes that begins with these nibbles. */
export function paddedKey(nibbles: string): Hex {
  return `0x${nibbles}${nibbles.length % 2 ? '0' : ''}`;
}
