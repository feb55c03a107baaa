import { type ByteString, digitsToByteString, type Hex, toByteString, toHex } from '../base/bytes.ts';
import { Reader } from '../codec/reader.ts';
import { decode, encode } from '../codec/scale.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { type Header, headerType } from '../primitives/header.ts';
import { Table, type Writes } from '../store/database.ts';
import { ID_LENGTH, u32, u48 } from '../store/record.ts';
import type { Roots } from '../store/store.ts';

export interface BlockId {
  readonly number: number;
  readonly hash: Hex;
}

export interface Block extends BlockId {
  readonly header: Header;
  readonly encodedHeader: Uint8Array;
  readonly roots: Roots;
  /** Of the runtime that describes this block's state. */
  readonly specVersion: number;
}

export const HEAD_KEY = 'head';

export function idOf({ number, hash }: BlockId): BlockId {
  return { number, hash };
}

export function hashKey(hash: Hex): ByteString {
  return digitsToByteString(hash.slice(2));
}

export function newBlock(
  header: Header,
  roots: Roots,
  specVersion: number,
  encodedHeader = encode(headerType, header),
): Block {
  return { number: header.number, hash: toHex(blake2_256(encodedHeader)), header, encodedHeader, roots, specVersion };
}

export function decodeBlockRow(row: Buffer): Block {
  const id = (position: number): number => row.readUIntBE(position * ID_LENGTH, ID_LENGTH);
  const encodedHeader = row.subarray(3 * ID_LENGTH + 4);
  const roots = { trie: id(0), index: id(1), sequence: id(2) };
  return newBlock(decode(headerType, encodedHeader), roots, row.readUInt32BE(3 * ID_LENGTH), encodedHeader);
}

/** A body is its extrinsics end to end; each begins with its length. */
export function splitBody(body: Uint8Array): Uint8Array[] {
  const extrinsics: Uint8Array[] = [];
  for (const reader = new Reader(body); reader.remaining > 0; ) {
    const start = reader.position;
    reader.skip(reader.length());
    extrinsics.push(body.subarray(start, reader.position));
  }
  return extrinsics;
}

/** Writes a block's rows, and makes it the head. */
export function writeBlock(block: Block, extrinsics: readonly Uint8Array[], writes: Writes): void {
  const { trie, index, sequence } = block.roots;
  const number = u32(block.number);
  writes.put(
    Table.block,
    number,
    u48(trie) + u48(index) + u48(sequence) + u32(block.specVersion) + toByteString(block.encodedHeader),
  );
  writes.put(Table.body, number, Buffer.concat(extrinsics));
  writes.put(Table.blockNumber, hashKey(block.hash), number);
  writes.put(Table.meta, HEAD_KEY, number);
}
