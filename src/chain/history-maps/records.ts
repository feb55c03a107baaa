import { type ByteString, fromByteString, type Hex } from '../../base/bytes.ts';
import type { EventRecord } from '../../codec/events.ts';
import { RecordReader, sized, varint } from '../../store/record.ts';
import { hexOf } from '../../store/trie/node.ts';
import { hashKey } from '../block.ts';
import { CALL_PLACE_LENGTH } from './keys.ts';

// The values of the history tree. A record holds all that its row is shown with, so no block or state is read for it.
//
//   stamp         the id of the runtime that decodes the record, and the block's time
//   block         the beginning of its hash, stamp
//   event         stamp, phase, the event in SCALE
//   call          outcome, stamp, signer, the extrinsic's hash, the call in SCALE
//   nested call   outcome, the kind of the extrinsic's own call, and where the nested call lies in that call's record

export interface Stamp {
  readonly runtimeId: number;
  readonly timestamp: number | null;
}

export interface StoredCall extends Stamp {
  readonly success: boolean | null;
  readonly signer: Hex | null;
  readonly hash: Hex;
  readonly call: Uint8Array;
}

const HASH_MARK_LENGTH = 8;
const HASH_LENGTH = 32;
/** A phase from `FIRST_EXTRINSIC` on is an extrinsic's index. */
const [OF_THE_BLOCK, UNDECODABLE, FIRST_EXTRINSIC] = [0, 1, 2];
const OUTCOMES = [false, true, null];
/** A time can be larger than one `varint` holds. */
const TIME_UNIT = 2 ** 32;

export function encodeStamp({ runtimeId, timestamp }: Stamp): ByteString {
  const time =
    timestamp === null ? '\0' : varint(Math.floor(timestamp / TIME_UNIT) + 1) + varint(timestamp % TIME_UNIT);
  return varint(runtimeId) + time;
}

function readStamp(reader: RecordReader): Stamp {
  const [runtimeId, high] = [reader.varint(), reader.varint()];
  return { runtimeId, timestamp: high === 0 ? null : (high - 1) * TIME_UNIT + reader.varint() };
}

/** What a block's record begins with. It tells the block from one that took its place. */
export function hashMark(hash: Hex): ByteString {
  return hashKey(hash).slice(0, HASH_MARK_LENGTH);
}

export function decodeBlock(record: ByteString): Stamp {
  return readStamp(new RecordReader(record.slice(HASH_MARK_LENGTH)));
}

export function encodePhase(extrinsic: number | undefined, isUndecodable = false): ByteString {
  if (isUndecodable) return varint(UNDECODABLE);
  return varint(extrinsic === undefined ? OF_THE_BLOCK : FIRST_EXTRINSIC + extrinsic);
}

export function decodeEvent(record: ByteString): Stamp & EventRecord {
  const reader = new RecordReader(record);
  const { runtimeId, timestamp } = readStamp(reader);
  const phase = reader.varint();
  const extrinsic = phase < FIRST_EXTRINSIC ? undefined : phase - FIRST_EXTRINSIC;
  const event = fromByteString(record.slice(reader.skip(0)));
  return { runtimeId, timestamp, extrinsic, isUndecodable: phase === UNDECODABLE, event };
}

export function encodeOutcome(success: boolean | null): ByteString {
  return varint(OUTCOMES.indexOf(success));
}

export function decodeCall(record: ByteString): StoredCall {
  const reader = new RecordReader(record);
  const success = OUTCOMES[reader.varint()] ?? null;
  const { runtimeId, timestamp } = readStamp(reader);
  const [signer, hash] = [reader.sized(), hexOf(reader.take(HASH_LENGTH))];
  const call = fromByteString(record.slice(reader.skip(0)));
  return { runtimeId, timestamp, success, signer: signer ? hexOf(signer) : null, hash, call };
}

/** `callStart` is where the extrinsic's own call begins in its record, and the nested call's ends count from there. */
export function encodeNestedCall(
  { success, start, end }: { success: boolean | null; start: number; end: number },
  outerPrefix: ByteString,
  callStart: number,
): ByteString {
  return encodeOutcome(success) + sized(outerPrefix) + varint(callStart) + varint(start) + varint(end);
}

/** The record that a call would have if it were not nested. `read` gives the value of a row. */
export function wholeCall(key: ByteString, stored: ByteString, read: (key: ByteString) => ByteString): ByteString {
  const outerPosition = '\0\0\0\0';
  if (key.endsWith(outerPosition)) return stored;
  const reader = new RecordReader(stored);
  const outcome = reader.take(1);
  const outer = read(reader.sized() + key.slice(-CALL_PLACE_LENGTH, -outerPosition.length) + outerPosition);
  const callStart = reader.varint();
  return outcome + outer.slice(1, callStart) + outer.slice(callStart + reader.varint(), callStart + reader.varint());
}
