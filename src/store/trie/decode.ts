import type { ByteString } from '../../base/bytes.ts';
import { ProofError } from '../errors.ts';
import {
  formOf,
  HASH_LENGTH,
  HEADERS,
  NIBBLES,
  NO_CHILDREN,
  type TrieLink,
  type TrieNode,
  unpackedPath,
} from './node.ts';

const KINDS = Object.values(HEADERS);

/** Reads bytes that came from outside. */
class EncodingReader {
  readonly #bytes: ByteString;
  #position = 0;

  constructor(bytes: ByteString) {
    this.#bytes = bytes;
  }

  take(length: number): ByteString {
    if (this.#position + length > this.#bytes.length) throw new ProofError('a trie node ends early');
    this.#position += length;
    return this.#bytes.slice(this.#position - length, this.#position);
  }

  byte(): number {
    return this.take(1).charCodeAt(0);
  }

  /** Bytes after their compact length, which must be in its shortest form. */
  sized(): ByteString {
    const first = this.byte();
    const mode = first & 3;
    let word = first;
    for (let index = 1; index < 2 ** mode; index++) word += this.byte() * 256 ** index;
    const length = Math.floor(word / 4);
    if (length < ([0, 1 << 6, 1 << 14][mode] ?? Infinity)) throw new ProofError('a trie node holds a malformed length');
    return this.take(length);
  }

  end(): void {
    if (this.#position < this.#bytes.length) throw new ProofError('a trie node has bytes after its end');
  }
}

function readPath(reader: EncodingReader, first: number, lengthBits: number): string {
  const most = (1 << lengthBits) - 1;
  let nibbles = first & most;
  for (let more = nibbles === most ? 255 : 0; more === 255; nibbles += more) more = reader.byte();
  const packed = reader.take(Math.ceil(nibbles / 2));
  if (nibbles % 2 && packed.charCodeAt(0) > 15) throw new ProofError("a trie node's path is wrongly padded");
  return unpackedPath(packed, nibbles);
}

function readLinks(reader: EncodingReader, bitmap: number, mayOmitLinks: boolean): (TrieLink | undefined)[] {
  if (bitmap === 0) throw new ProofError('a branch of the trie has no children');
  const links: (TrieLink | undefined)[] = [];
  for (let nibble = 0; nibble < NIBBLES.length; nibble++) {
    const merkle = bitmap & (1 << nibble) ? reader.sized() : undefined;
    if ((merkle === '' && !mayOmitLinks) || (merkle?.length ?? 0) > HASH_LENGTH)
      throw new ProofError('a trie node holds a malformed link');
    links.push(merkle === undefined ? undefined : { id: 0, merkle, node: undefined });
  }
  return links;
}

/**
 * The reverse of `substrateEncoding`. The node's children are known by their Merkle values alone. A compact proof
 * leaves those empty that the verifier can work out.
 */
export function decodeNode(encoding: ByteString, { mayOmitLinks = false } = {}): TrieNode {
  const reader = new EncodingReader(encoding);
  const first = reader.byte();
  const kind = KINDS.find(({ bits, lengthBits }) => first >> lengthBits === bits >> lengthBits);
  if (!kind) throw new ProofError(`no trie node begins with the byte ${first}`);
  const path = readPath(reader, first, kind.lengthBits);
  const isLeaf = kind === HEADERS.leaf || kind === HEADERS.leafWithHash;
  const bitmap = isLeaf ? 0 : reader.byte() + 256 * reader.byte();
  const isHashed = kind === HEADERS.leafWithHash || kind === HEADERS.branchWithHash;
  const value = isHashed ? reader.take(HASH_LENGTH) : kind === HEADERS.branch ? undefined : reader.sized();
  const children = isLeaf ? NO_CHILDREN : readLinks(reader, bitmap, mayOmitLinks);
  reader.end();
  return { path, value, form: isHashed ? 'hashOnly' : formOf(value, 0), childTrie: undefined, children };
}
