import { type ByteString, digitsToByteString, type Hex, toByteString, toHex } from '../base/bytes.ts';
import { Reader } from '../codec/scale/reader.ts';
import { decode, encode } from '../codec/scale/scale.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { type Header, headerType } from '../primitives/header.ts';
import { Table, type Writes } from '../store/database.ts';
import { ID_LENGTH, u32BE, u48BE } from '../store/record.ts';
import type { Roots } from '../store/store.ts';

export interface BlockId {
  readonly number: number;
  readonly hash: Hex;
}

export interface Block extends BlockId {
  readonly header: Header;
  readonly encodedHeader: Uint8Array;
  /** Its `sequence` stays that of the block's own commit when the block is amended. */
  readonly roots: Roots;
  /** The sequence of the last commit that amended it. */
  readonly amendedAt?: number;
  /** Set once its state has been edited in place: the commit of the last edit, and the trees that it was sealed with. */
  readonly edit?: { readonly revision: number; readonly trie: number; readonly index: number };
  /** Of the runtime that describes this block's state. It rises with each upgrade, and is this node's own numbering. */
  readonly runtimeId: number;
  /** It brought a new runtime and was already executed by it. */
  readonly ranNewRuntime?: boolean;
}

export const HEAD_KEY = 'head';

// A block's row is its three roots, a u32BE, the amending sequence and the three numbers of `edit` if it has them, and
// the header. The u32 is the runtime's id, under these flags.
const RAN_NEW_RUNTIME = 2 ** 31;
const IS_AMENDED = 2 ** 30;
const IS_EDITED = 2 ** 29;

export function idOf({ number, hash }: BlockId): BlockId {
  return { number, hash };
}

/** The sequence of the last commit that belongs to the block. */
export function lastCommitOf(block: Block): number {
  return block.amendedAt ?? block.roots.sequence;
}

/** Tells a block's states apart: it rises with each edit in place. */
export function revisionOf(block: Block): number {
  return block.edit?.revision ?? 0;
}

/** The block with the state that it was sealed with, which its header's root is of. That state is kept with the block. */
export function unedited(block: Block): Block {
  const { edit, roots } = block;
  return edit ? { ...block, roots: { ...roots, trie: edit.trie, index: edit.index }, edit: undefined } : block;
}

export function hashKey(hash: Hex): ByteString {
  return digitsToByteString(hash.slice(2));
}

export function newBlock(
  header: Header,
  roots: Roots,
  runtimeId: number,
  encodedHeader = encode(headerType, header),
): Block {
  const hash = toHex(blake2_256(encodedHeader));
  return { number: header.number, hash, header, encodedHeader, roots, runtimeId };
}

export function decodeBlockRow(row: Buffer): Block {
  const idAt = (offset: number): number => row.readUIntBE(offset, ID_LENGTH);
  const roots = { trie: idAt(0), index: idAt(ID_LENGTH), sequence: idAt(2 * ID_LENGTH) };
  const [word, rest] = [row.readUInt32BE(3 * ID_LENGTH), 3 * ID_LENGTH + 4];
  const amendedAt = word & IS_AMENDED ? idAt(rest) : undefined;
  const edit =
    word & IS_EDITED
      ? { revision: idAt(rest + ID_LENGTH), trie: idAt(rest + 2 * ID_LENGTH), index: idAt(rest + 3 * ID_LENGTH) }
      : undefined;
  const encodedHeader = row.subarray(rest + ID_LENGTH * (edit ? 4 : amendedAt === undefined ? 0 : 1));
  const block = newBlock(decode(headerType, encodedHeader), roots, word % IS_EDITED, encodedHeader);
  return word < IS_EDITED ? block : { ...block, amendedAt, edit, ranNewRuntime: word >= RAN_NEW_RUNTIME };
}

export function encodeBlockRow(block: Block): ByteString {
  const { roots, amendedAt, edit } = block;
  const flags = (block.ranNewRuntime ? RAN_NEW_RUNTIME : 0) + (amendedAt ? IS_AMENDED : 0) + (edit ? IS_EDITED : 0);
  const later = [...(amendedAt ? [amendedAt] : []), ...(edit ? [edit.revision, edit.trie, edit.index] : [])];
  const ids = u48BE(roots.trie) + u48BE(roots.index) + u48BE(roots.sequence) + u32BE(block.runtimeId + flags);
  return ids + later.map(u48BE).join('') + toByteString(block.encodedHeader);
}

export function writeBlockRow(block: Block, writes: Writes): void {
  writes.put(Table.block, u32BE(block.number), encodeBlockRow(block));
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
  const number = u32BE(block.number);
  writeBlockRow(block, writes);
  writes.put(Table.body, number, Buffer.concat(extrinsics));
  writes.put(Table.blockNumber, hashKey(block.hash), number);
  writes.put(Table.meta, HEAD_KEY, number);
}
