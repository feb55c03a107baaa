import { toHex } from '../../../base/bytes.ts';
import type { MapLayout } from '../../../codec/keys/layout.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { maxEncodedLength } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { shapeOf, type Type } from '../../../codec/type.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { lastRelayNumber } from '../consensus/parachain.ts';
import { eventsOf, nameOf } from '../events.ts';
import { itemKey, readBytes, tentatively, writeBytes } from '../storage.ts';
import { callOf, defaultBytes, fieldsOfType, originBytes, variantOf } from './calls.ts';
import { errorIn, type Request, type Route, type Wrapped, withOwnEvents } from './route.ts';

// The call is put into the agenda of the block that is about to start, and so runs before its inherents.

/** A longer call is kept as a preimage. */
const MAX_INLINE_CALL_BYTES = 128;

const RESUME_KEY = itemKey('Scheduler', 'IncompleteSince');

function taskFields(agenda: MapLayout): ReadonlyMap<string, Type> {
  const list = shapeOf(agenda.value);
  const slot = list.kind === 'sequence' ? shapeOf(list.of) : undefined;
  return fieldsOfType(slot?.kind === 'option' ? slot.of : undefined);
}

/** The call as a task holds it, in each of the three forms that the pallet has had. */
function heldCall({ context }: Request, type: Type, call: Uint8Array): { bytes: Uint8Array; release?(): void } {
  const { runtime, overlay } = context;
  const [inline, lookup, plain] = ['Inline', 'Lookup', 'Value'].map((name) => variantOf(type, name));
  const preimages = runtime.schema.map('Preimage.PreimageFor');
  if (!inline) return { bytes: (plain ? new Writer().byte(plain.index) : new Writer()).raw(call).finish() };
  if (call.length <= MAX_INLINE_CALL_BYTES || !lookup || !preimages) {
    return { bytes: new Writer().byte(inline.index).sized(call).finish() };
  }
  const hash = toHex(blake2_256(call));
  const key = preimages.storageKey([[hash, call.length]]);
  const before = overlay.get(key);
  writeBytes(overlay, key, new Writer().sized(call).finish());
  const bytes = new Writer().byte(lookup.index).hex(hash).integer(call.length, 4).finish();
  return { bytes, release: () => overlay.set(key, before) };
}

function run(request: Request, agenda: MapLayout, when: number, call: Uint8Array): Wrapped | undefined {
  const { context } = request;
  const { runtime, overlay } = context;
  const fields = taskFields(agenda);
  const [origin, callType, numberType] = [
    originBytes(runtime.schema, request.origin),
    fields.get('call'),
    agenda.keys[0]?.type,
  ];
  if (!origin || !callType || !numberType) return undefined;
  const numberSize = maxEncodedLength(numberType);
  const number = new Writer().integer(when, numberSize).finish();
  const key = agenda.storageKey([numberSize > 4 ? BigInt(when) : when]);
  const tasks = new Reader(readBytes(overlay, key) ?? Uint8Array.of(0));
  const index = tasks.length();
  const held = heldCall(request, callType, call);
  const given = new Map([
    ['call', held.bytes],
    ['origin', origin],
  ]);
  const writer = new Writer()
    .compact(index + 1)
    .raw(tasks.take(tasks.remaining))
    .byte(1);
  for (const [name, type] of fields) writer.raw(given.get(name) ?? defaultBytes(type));
  writeBytes(overlay, key, writer.finish());
  // The pallet goes on from here, and may already have passed this number.
  if ((readBytes(overlay, RESUME_KEY)?.readUInt32LE() ?? 0) > when) writeBytes(overlay, RESUME_KEY, number);

  const execution = request.start();
  held.release?.();
  // The event holds the task's address, `None` for its name, and the result.
  const opening = new Writer().raw(number).integer(index, 4).byte(0).finish();
  const events = eventsOf(context);
  const end = events.findIndex(
    (each) =>
      nameOf(context, each) === 'Scheduler.Dispatched' && opening.equals(each.event.subarray(2, 2 + opening.length)),
  );
  const result = events[end]?.event.subarray(2 + opening.length);
  return result && { execution, events: events.slice(0, end), error: errorIn(result) };
}

/**
 * A parachain's scheduler may count the relay chain's blocks, and the metadata does not say so. With no place to resume
 * from, the pallet serves only the agenda of its present number, so only a task under that number runs.
 */
function presentNumber(request: Request, agenda: MapLayout): number | undefined {
  const { context } = request;
  const { runtime, overlay, parent } = context;
  const silentCall = callOf(runtime.schema, 'System', 'remark');
  if (!silentCall || !runtime.schema.pallet('ParachainSystem')) return parent.number + 1;
  return [parent.number + 1, lastRelayNumber(context)].find((when) =>
    tentatively(overlay, () => {
      overlay.set(RESUME_KEY, undefined);
      return run(request, agenda, when, silentCall);
    }),
  );
}

export const throughScheduler: Route = (request) => {
  const agenda = request.context.runtime.schema.map('Scheduler.Agenda');
  const when = agenda && presentNumber(request, agenda);
  return agenda && when !== undefined ? withOwnEvents(request, (call) => run(request, agenda, when, call)) : undefined;
};
