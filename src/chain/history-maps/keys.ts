import { type ByteString, toByteString } from '../../base/bytes.ts';
import { VALUE_INDEX_SPACE } from '../../codec/keys/layout.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { RecordReader, u32BE } from '../../store/record.ts';

// The rows of the history tree. Each belongs to one block, and never changes.
//
//   00 block                              the block is covered: its hash and its stamp
//   01 block                              some of the block's events do not decode: empty
//   04 id e|s …                           an index by value, laid out as for state; the value is the key of the map's row
//   10 block index                        Events: the event's record
//   11 kind block index                   Events.<Pallet>.<Name>: empty, since the key leads to the row of Events
//   12 account block index                AccountEvents: empty too
//   13 kind block extrinsic position      Calls.<Pallet>.<name>: the call's record

/** These rows sort first, so a deletion in pieces takes a block out of `covers` before any of its other rows go. */
export const BLOCKS = '\0';
export const UNREADABLE_BLOCKS = '\x01';
export const EVENTS = '\x10';
export const EVENTS_BY_KIND = '\x11';
export const ACCOUNT_EVENTS = '\x12';
export const CALLS = '\x13';

/** The bytes at the end of a key that tell the block and the place in it. */
export const EVENT_PLACE_LENGTH = 8;
export const CALL_PLACE_LENGTH = 12;
const KIND_LENGTH = 6;

/** Blocks by their numbers, both ends included. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** `kind` is `Pallet.name`. The prefix comes from the name alone, so it outlives upgrades. */
export function kindPrefix(space: typeof EVENTS_BY_KIND | typeof CALLS, kind: string): ByteString {
  return space + toByteString(blake2_128(Buffer.from(kind)), 0, KIND_LENGTH);
}

export function blockKey(number: number): ByteString {
  return BLOCKS + u32BE(number);
}

export function isIndexKey(key: ByteString): boolean {
  return key[0] === VALUE_INDEX_SPACE;
}

export function blockOfRow({ key, value }: { key: ByteString; value: ByteString }): number {
  const mapKey = isIndexKey(key) ? value : key;
  const space = mapKey[0];
  const reader = new RecordReader(mapKey);
  reader.skip(
    space === BLOCKS || space === UNREADABLE_BLOCKS
      ? 1
      : mapKey.length - (space === CALLS ? CALL_PLACE_LENGTH : EVENT_PLACE_LENGTH),
  );
  return reader.unsigned(4);
}
