import type { Schema } from '../../codec/metadata/schema.ts';
import { namedOf, variantsOf } from '../../codec/named.ts';
import { check, STORED } from '../../codec/scale/check.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { type Field, orUndefined, shapeOf } from '../../codec/type.ts';
import { isRecord } from '../../codec/values.ts';

// A runtime reports how an extrinsic ended, and not how each call within it did. Batches, proxies, multisigs and Sudo
// each emit an event after their calls, and a call that fails leaves no events. So those reports, read from the last
// to the first, retrace the calls:
//
//   force_batch [a, proxy(b), c]     ItemCompleted, ProxyExecuted(Err), ItemCompleted, ItemFailed, BatchCompletedWithErrors
//                                    a: true        b: false            proxy: true    c: false    force_batch: true
//
// A call can also run calls that its arguments do not show, as a motion's `close` does. The reports then do not match
// the calls, and no nested call's outcome is known.

export interface FoundCall {
  /** Within the extrinsic's own call. */
  readonly start: number;
  readonly end: number;
  readonly inner: FoundCall[];
  /** `null` if the events do not tell, as for a call that is only stored for later. */
  success: boolean | null;
}

const MAX_OPAQUE_DEPTH = 4;

const BATCHES = new Set(['batch', 'batch_all', 'force_batch']);

/** The calls that run one other call, each with the event that it emits afterwards. */
const REPORTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    sudo: 'Sudid',
    sudo_unchecked_weight: 'Sudid',
    sudo_as: 'SudoAsDone',
    proxy: 'ProxyExecuted',
    proxy_announced: 'ProxyExecuted',
    as_multi: 'MultisigExecuted',
    as_multi_threshold_1: 'MultisigExecuted',
    dispatch_as: 'DispatchedAs',
    dispatch_as_fallible: 'DispatchedAs',
    dispatch_whitelisted_call_with_preimage: 'WhitelistedCallDispatched',
  }),
);

/** The calls that fail if the call within them does. */
const FAILS_WITH_ITS_CALL = new Set(['as_derivative', 'as_multi_threshold_1', 'as_recovered', 'with_weight']);

const BATCH_ENDS = ['BatchCompleted', 'BatchCompletedWithErrors', 'BatchInterrupted'];
const ALL_REPORTS = new Set([...REPORTS.values(), ...BATCH_ENDS, 'ItemCompleted', 'ItemFailed']);

/** Until late 2022 a multisig took its call as bytes, which need not be a call. This gives those bytes' place. */
function opaqueArgument(schema: Schema, bytes: Uint8Array, start: number): { start: number; end: number } | undefined {
  const shape = variantsOf(schema.call, bytes.subarray(start))[1]?.payload?.shape;
  const isOpaque = ([, type]: Field): boolean => type.path?.endsWith('::WrapperKeepOpaque') === true;
  if (shape?.kind !== 'struct' || !shape.fields.some(isOpaque)) return undefined;
  const reader = new Reader(bytes, start + 2);
  for (const [, type] of shape.fields.slice(0, shape.fields.findIndex(isOpaque))) check(type, reader, STORED);
  return { start: reader.skip(reader.length()), end: reader.position };
}

/** The call that fills `bytes` from `from` on, with the calls in its arguments; `undefined` if it does not decode. */
function callAt(schema: Schema, bytes: Uint8Array, from: number, opaqueDepth = 0): FoundCall | undefined {
  const outermost: FoundCall[] = [];
  const onValue = (start: number, end: number): void => {
    const inner = outermost.splice(outermost.findLastIndex((each) => each.start < start) + 1);
    const opaque = opaqueDepth < MAX_OPAQUE_DEPTH && inner.length === 0 && opaqueArgument(schema, bytes, start);
    const hidden = opaque && callAt(schema, bytes.subarray(0, opaque.end), opaque.start, opaqueDepth + 1);
    outermost.push({ start, end, inner: hidden ? [hidden] : inner, success: null });
  };
  const options = { maxDepth: STORED.maxDepth, watch: { shape: shapeOf(schema.call), onValue } };
  orUndefined(() => check(schema.call, new Reader(bytes, from), options));
  return outermost.find(({ start, end }) => start === from && end === bytes.length);
}

/** The call and all calls in its arguments, depth first. Bytes that do not decode hold no other call. */
export function findCalls(schema: Schema, bytes: Uint8Array): FoundCall[] {
  const found: FoundCall[] = [];
  const add = (call: FoundCall): void => {
    found.push(call);
    call.inner.forEach(add);
  };
  add(callAt(schema, bytes, 0) ?? { start: 0, end: bytes.length, inner: [], success: null });
  return found;
}

function fail(call: FoundCall): void {
  call.success = false;
  for (const each of call.inner) fail(each);
}

/** Sets the outcome of each of `calls`, as `findCalls` gave them, from the extrinsic's outcome and its events. */
export function settleCalls(
  schema: Schema,
  bytes: Uint8Array,
  [outer, ...nested]: readonly FoundCall[],
  { success, events }: { success: boolean | null; events: readonly Uint8Array[] },
): void {
  if (!outer) return;
  outer.success = success;
  if (success === false) fail(outer);
  if (nested.length === 0 || !success) return;
  const reports = events.flatMap((event) =>
    ALL_REPORTS.has(variantsOf(schema.event, event)[1]?.name ?? '') ? namedOf(schema.event, event, 0) : [],
  );

  /** Says whether the reports fit a call that is known to have succeeded. */
  function succeed(call: FoundCall): boolean {
    call.success = true;
    const [first] = call.inner;
    const name = variantsOf(schema.call, bytes.subarray(call.start))[1]?.name ?? '';
    if (BATCHES.has(name)) return retraceBatch(call.inner);
    if (!first) return true;
    const report = reports.at(-1)?.name === REPORTS.get(name) ? reports.pop() : undefined;
    if (!report && !FAILS_WITH_ITS_CALL.has(name)) return true;
    if (!Object.values(report?.fields ?? {}).some((field) => isRecord(field) && 'Err' in field)) return succeed(first);
    fail(first);
    return true;
  }

  function retraceBatch(items: readonly FoundCall[]): boolean {
    const end = reports.pop();
    if (!end || !BATCH_ENDS.includes(end.name)) return false;
    const reached = end.name === 'BatchInterrupted' ? Number(end.fields.index ?? end.fields[0]) : items.length;
    for (const item of items.slice(reached)) fail(item);
    for (const item of items.slice(0, reached).reverse()) {
      const name = reports.pop()?.name;
      if (name === 'ItemFailed') fail(item);
      else if (name !== 'ItemCompleted' || !succeed(item)) return false;
    }
    return true;
  }

  if (!succeed(outer) || reports.length > 0) for (const call of nested) call.success = null;
}
