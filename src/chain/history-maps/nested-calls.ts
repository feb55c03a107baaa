import type { Schema } from '../../codec/metadata/schema.ts';
import { namedOf, variantsOf } from '../../codec/named.ts';
import { check, STORED } from '../../codec/scale/check.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { orUndefined, shapeOf } from '../../codec/type.ts';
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

/** The call and all calls in its arguments, depth first. Bytes that do not decode hold no other call. */
export function findCalls(schema: Schema, call: Uint8Array): FoundCall[] {
  const found: FoundCall[] = [];
  const outermost: FoundCall[] = [];
  const onValue = (start: number, end: number): void => {
    const inner = outermost.splice(outermost.findLastIndex((each) => each.start < start) + 1);
    const each = { start, end, inner, success: null };
    outermost.push(each);
    found.push(each);
  };
  const watch = { shape: shapeOf(schema.call), onValue };
  orUndefined(() => check(schema.call, new Reader(call), { maxDepth: STORED.maxDepth, watch }));
  if (found.at(-1)?.start !== 0) return [{ start: 0, end: call.length, inner: [], success: null }];
  return found.sort((left, right) => left.start - right.start);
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
