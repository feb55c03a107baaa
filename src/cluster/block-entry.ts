import { fromByteString, toByteString, toHex } from '../base/bytes.ts';
import type { Block, BlockId } from '../chain/block.ts';
import type { NewBlock } from '../chain/chain.ts';
import { decodeRuntimeRecord, encodeRuntimeRecord } from '../chain/runtimes.ts';
import { Reader } from '../codec/reader.ts';
import { read } from '../codec/scale.ts';
import { Writer } from '../codec/writer.ts';
import { type Header, headerType } from '../primitives/header.ts';
import type { Labels, Packet } from './bus.ts';

// An entry of the block stream is a block, or is empty and begins an author's term. A block is, in SCALE:
//
//   (Header, Vec<Vec<u8>> extrinsics, Vec<(Vec<u8>, Option<Vec<u8>>)> changes, Option<Vec<u8>> runtime)

/** Where the chain stands once a message is read. Every message says so, and a node finds its place by bisection. */
export interface LogHead {
  /** The sequence number at which the writer's term began. */
  term: number;
  height: number;
  hash: string;
}

export function logHeadLabels(term: number, head: BlockId): Labels {
  return { Term: term, Height: head.number, Hash: head.hash };
}

export function logHeadOf({ label }: Packet): LogHead {
  return { term: Number(label('Term')), height: Number(label('Height')), hash: label('Hash') };
}

export function encodeBlock(block: Block, { extrinsics, changes, runtime }: NewBlock): Uint8Array {
  const writer = new Writer(4096).raw(block.encodedHeader).compact(extrinsics.length);
  const optional = (bytes: Uint8Array | undefined): Writer => (bytes ? writer.byte(1).sized(bytes) : writer.byte(0));
  for (const extrinsic of extrinsics) writer.sized(extrinsic);
  writer.compact(changes.length);
  for (const { key, value } of changes) {
    writer.compact(key.length / 2 - 1).hex(key);
    optional(value === undefined ? undefined : fromByteString(value));
  }
  return optional(runtime && encodeRuntimeRecord(runtime)).finish();
}

export function decodeBlock(entry: Uint8Array): { header: Header; content: NewBlock } {
  const reader = new Reader(entry);
  const sized = (): Buffer => reader.take(reader.length());
  const optional = <T>(convert: (bytes: Buffer) => T): T | undefined => (reader.byte() ? convert(sized()) : undefined);
  const header = read(headerType, reader);
  const extrinsics = Array.from({ length: reader.length() }, sized);
  const changes = Array.from({ length: reader.length() }, () => ({
    key: toHex(sized()),
    value: optional(toByteString),
  }));
  const runtime = optional(decodeRuntimeRecord);
  reader.expectEnd();
  return { header, content: { extrinsics, changes, digest: header.digest, runtime } };
}
