import { type EventRecord, eventRecords } from '../../codec/events.ts';
import { nameOfEncoded } from '../../codec/named.ts';
import { STORED } from '../../codec/scale/check.ts';
import { decode } from '../../codec/scale/scale.ts';
import { orUndefined } from '../../codec/type.ts';
import { isRecord } from '../../codec/values.ts';
import { EVENTS_KEY } from '../../primitives/well-known-keys.ts';
import type { BlockContext } from './context.ts';
import { readBytes } from './storage.ts';

/** The events of the block so far. */
export function eventsOf({ runtime, overlay }: BlockContext): EventRecord[] {
  return [...eventRecords(runtime.schema, readBytes(overlay, EVENTS_KEY) ?? Uint8Array.of(0))];
}

/** `Pallet.Event` */
export function nameOf({ runtime }: BlockContext, { event }: EventRecord): string {
  return nameOfEncoded(runtime.schema.event, event);
}

/** An event's fields, if they have names. */
export function fieldsOf({ runtime }: BlockContext, { event }: EventRecord): Record<string, unknown> {
  const outer = orUndefined(() => decode(runtime.schema.event, event, STORED));
  const fields = isRecord(outer) && isRecord(outer.value) ? outer.value.value : undefined;
  return isRecord(fields) ? fields : {};
}
