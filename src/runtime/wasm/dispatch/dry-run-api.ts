import { type ByteString, fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import { check, STORED } from '../../../codec/scale/check.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { apiVersion } from '../../../primitives/version.ts';
import { EVENTS_KEY } from '../../../primitives/well-known-keys.ts';
import type { BlockContext } from '../context.ts';
import { eventsOf } from '../events.ts';
import { readAnswer } from '../execution.ts';
import { itemKey, readBytes, tentatively, u32LE, writeBytes } from '../storage.ts';
import { callOf, originBytes } from './calls.ts';
import type { Route } from './route.ts';

// `DryRunApi` runs a call under any origin, and leaves it to the node to throw the writes away. We keep them.
//
// To report on the call alone it first clears the events and the outgoing messages, and turns on a recorder. A probe
// shows what all that changes, so that it can be put back, and whether the runtime undoes the call's writes by itself.

const ENTRY = 'DryRunApi_dry_run_call';
const XCM_VERSION = 4;

const PROBE_KEY = toHex(Buffer.from(':espalier_probe'));
const PHASE_KEY = itemKey('System', 'ExecutionPhase');
const EVENT_COUNT_KEY = itemKey('System', 'EventCount');

/** The call is in no extrinsic, so its events are the block's own. */
const INITIALIZATION = '\x02';

/** `undefined` if the API failed, as opposed to the call. */
function run(
  { code, runtime, overlay }: BlockContext,
  origin: Uint8Array,
  call: Uint8Array,
): { error?: Hex } | undefined {
  const rest = apiVersion(runtime.version, 'DryRunApi') >= 2 ? [u32LE(XCM_VERSION)] : [];
  const reader = new Reader(code.call(ENTRY, Buffer.concat([origin, call, ...rest]), overlay));
  return readAnswer(ENTRY, () => {
    if (reader.byte() !== 0) return undefined;
    if (reader.byte() === 0) return {};
    // Before the error stand the weight that was used, if any, and whether it pays.
    for (let parts = reader.byte() * 2; parts > 0; parts--) reader.compact();
    const start = reader.skip(1) + 1;
    check(runtime.schema.dispatchError, reader, STORED);
    return { error: toHex(reader.bytes.subarray(start, reader.position)) };
  });
}

/** What the API writes whatever the call; `undefined` if a call's writes do not last. */
function probe(context: BlockContext): Map<Hex, ByteString | undefined> | undefined {
  const { runtime, overlay } = context;
  const root = originBytes(runtime.schema, { type: 'Root' });
  const entry = new Writer().compact(1).sized(fromHex(PROBE_KEY)).sized(Uint8Array.of(1)).finish();
  const call = callOf(runtime.schema, 'System', 'set_storage', entry);
  return tentatively(overlay, () => {
    if (!root || !call || !run(context, root, call) || !overlay.has(PROBE_KEY)) return undefined;
    const changes = overlay.changesInTransaction().filter(({ key }) => ![EVENTS_KEY, EVENT_COUNT_KEY].includes(key));
    return new Map(changes.map(({ key, value }) => [key, value]));
  });
}

function prependEvents({ overlay }: BlockContext, earlier: Buffer | undefined): void {
  const lists = [earlier, readBytes(overlay, EVENTS_KEY)].map((bytes) => new Reader(bytes ?? Uint8Array.of(0)));
  const count = lists.reduce((sum, list) => sum + list.length(), 0);
  const writer = new Writer().compact(count);
  for (const list of lists) writer.raw(list.take(list.remaining));
  writeBytes(overlay, EVENTS_KEY, writer.finish());
  writeBytes(overlay, EVENT_COUNT_KEY, u32LE(count));
}

export const throughDryRunApi: Route = ({ context, origin, call, start }) => {
  const { code, runtime, overlay } = context;
  const caller = code.has(ENTRY) ? originBytes(runtime.schema, origin) : undefined;
  if (!caller) return undefined;
  const execution = start();
  const sideEffects = probe(context);
  if (!sideEffects) return undefined;
  sideEffects.delete(PROBE_KEY);
  const recorded = runtime.schema.maps.filter(({ item }) => item === 'RecordedXcm').map((map) => map.storagePrefix);
  const before = new Map([...sideEffects.keys(), ...recorded, PHASE_KEY].map((key) => [key, overlay.get(key)]));
  const earlierEvents = readBytes(overlay, EVENTS_KEY);
  overlay.set(PHASE_KEY, INITIALIZATION);
  const result = run(context, caller, call);
  if (!result) return undefined;
  for (const [key, value] of before) {
    const isCallsOwn = sideEffects.has(key) && overlay.get(key) !== sideEffects.get(key);
    if (!isCallsOwn) overlay.set(key, value);
    // The call has added to a queue that was cleared first, and the earlier messages would be lost.
    else if (value !== sideEffects.get(key) && value !== undefined && value !== '\0') return undefined;
  }
  const events = eventsOf(context).map(({ event }) => toHex(event));
  prependEvents(context, earlierEvents);
  return { execution, outcome: { ...result, events } };
};
