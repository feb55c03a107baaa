import type { Schema } from './metadata/schema.ts';
import { type CheckOptions, check, STORED } from './scale/check.ts';
import { Reader } from './scale/reader.ts';
import { Writer } from './scale/writer.ts';
import { CodecError } from './type.ts';

const APPLY_EXTRINSIC = 0;
const FINALIZATION = 1;
const INITIALIZATION = 2;
const TOPIC_LENGTH = 32;

export interface EventRecord {
  /** `undefined` for an event of the block itself. */
  extrinsic: number | undefined;
  /** A `RuntimeEvent` in SCALE. */
  event: Uint8Array;
  /**
   * Records have no lengths, so an undecodable record hides where the next begins. `event` then holds all remaining
   * bytes.
   */
  isUndecodable?: boolean;
}

/** Where each event lies in the value of `System.Events`. Bad bytes never make this function throw. */
export function* eventRecords(
  schema: Schema,
  events: Uint8Array,
  onAccount?: CheckOptions['onAccount'],
): Generator<EventRecord> {
  const reader = new Reader(events);
  const options = { ...STORED, maxEmptyItems: Infinity, onAccount };
  const { event: type } = schema;
  let recordStart = 0;
  try {
    for (let left = reader.length(); left > 0; left--) {
      recordStart = reader.position;
      const phase = reader.byte();
      if (phase !== APPLY_EXTRINSIC && phase !== FINALIZATION && phase !== INITIALIZATION)
        throw new CodecError(`no phase has the index ${phase}`);
      const extrinsic = phase === APPLY_EXTRINSIC ? reader.unsigned(4) : undefined;
      const start = reader.position;
      check(type, reader, options);
      const event = events.subarray(start, reader.position);
      reader.skip(reader.length() * TOPIC_LENGTH);
      yield { extrinsic, event };
    }
    recordStart = reader.position;
    reader.expectEnd();
  } catch (error) {
    if (!(error instanceof CodecError)) throw error;
    yield { extrinsic: undefined, event: events.subarray(recordStart), isUndecodable: true };
  }
}

/** A value of `System.Events` from which `eventRecords` gives these records again. Topics and finer phases are lost. */
export function encodeEventRecords(records: readonly EventRecord[]): Uint8Array {
  // Bytes that the count leaves out never decode.
  const counted = records.filter(({ event, isUndecodable }) => !isUndecodable || event.length === 0);
  const writer = new Writer().compact(counted.length);
  for (const { extrinsic, event, isUndecodable } of records) {
    if (isUndecodable) writer.raw(event);
    else if (extrinsic === undefined) writer.byte(FINALIZATION).raw(event).compact(0);
    else writer.byte(APPLY_EXTRINSIC).integer(extrinsic, 4).raw(event).compact(0);
  }
  return writer.finish();
}
