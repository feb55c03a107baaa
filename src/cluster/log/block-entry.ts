import { fromByteString, type Hex, toByteString, toHex } from '../../base/bytes.ts';
import type { Block, BlockId } from '../../chain/block.ts';
import type { NewBlock } from '../../chain/chain.ts';
import { decodeRuntimeRecord, encodeRuntimeRecord } from '../../chain/runtimes.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { read } from '../../codec/scale/scale.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { type Header, headerType } from '../../primitives/header.ts';
import type { Change, ChildChanges } from '../../store/trie/update.ts';
import type { Labels, Packet } from '../nats/bus.ts';

// An entry of the block stream is a block, or is empty and begins an author's term. A block is, in SCALE:
//
//   (Header, Vec<Vec<u8>> extrinsics, Changes, Option<Vec<u8>> runtime)      Changes = Vec<(Vec<u8>, Option<Vec<u8>>)>
//
// A WebAssembly runtime's block goes on with what the built-in one never has, so that chain's log is as it always was:
//
//   (Option<u8> stateVersion, Option<bool> ranNewRuntime, Vec<(Vec<u8> child, Changes)>)

const NONE = Uint8Array.of(0);

/** Where the chain stands once a message is read. Every message says so, and a node finds its position by bisection. */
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

function writeOptional(writer: Writer, bytes: Uint8Array | undefined): void {
  if (bytes) writer.byte(1).sized(bytes);
  else writer.byte(0);
}

function writeKey(writer: Writer, key: Hex): void {
  writer.compact(key.length / 2 - 1).hex(key);
}

function writeChanges(writer: Writer, changes: readonly Change[]): void {
  writer.compact(changes.length);
  for (const { key, value } of changes) {
    writeKey(writer, key);
    writeOptional(writer, value === undefined ? undefined : fromByteString(value));
  }
}

export function encodeBlock(block: Block, content: NewBlock): Uint8Array {
  const { extrinsics, changes, runtime, childChanges = [], stateVersion, ranNewRuntime } = content;
  const writer = new Writer(4096).raw(block.encodedHeader).compact(extrinsics.length);
  for (const extrinsic of extrinsics) writer.sized(extrinsic);
  writeChanges(writer, changes);
  writeOptional(writer, runtime && encodeRuntimeRecord(runtime));
  if (childChanges.length === 0 && stateVersion === undefined && ranNewRuntime === undefined) return writer.finish();
  for (const option of [stateVersion, ranNewRuntime])
    writer.raw(option === undefined ? NONE : Uint8Array.of(1, Number(option)));
  writer.compact(childChanges.length);
  for (const { child, changes } of childChanges) {
    writeKey(writer, child);
    writeChanges(writer, changes);
  }
  return writer.finish();
}

export function decodeBlock(entry: Uint8Array): NewBlock & { header: Header } {
  const reader = new Reader(entry);
  const sized = (): Buffer => reader.take(reader.length());
  const optional = <T>(readItem: () => T): T | undefined => (reader.byte() ? readItem() : undefined);
  const list = <T>(readItem: () => T): T[] => Array.from({ length: reader.length() }, readItem);
  const change = (): Change => ({ key: toHex(sized()), value: optional(() => toByteString(sized())) });
  const header = read(headerType, reader);
  const [extrinsics, changes] = [list(sized), list(change)];
  const runtime = optional(() => decodeRuntimeRecord(sized()));
  const block = { header, digest: header.digest, extrinsics, changes, runtime };
  if (reader.remaining === 0) return block;
  const stateVersion = optional((): 0 | 1 => (reader.byte() ? 1 : 0));
  const ranNewRuntime = optional(() => reader.byte() === 1);
  const childChanges = list((): ChildChanges => ({ child: toHex(sized()), changes: list(change) }));
  reader.expectEnd();
  return { ...block, stateVersion, ranNewRuntime, childChanges };
}
