import { type Hex, toHex } from '../../../base/bytes.ts';
import type { EventRecord } from '../../../codec/events.ts';
import type { Dispatch, Outcome } from '../../../primitives/runtime.ts';
import type { BlockContext } from '../context.ts';
import type { Execution } from '../execution.ts';
import { tentatively } from '../storage.ts';
import { callOf } from './calls.ts';

export interface Request {
  readonly context: BlockContext;
  readonly origin: Dispatch['origin'];
  readonly call: Uint8Array;
  /** Runs the start of the block and its inherents. */
  start(): Execution;
}

export interface Dispatched {
  execution: Execution;
  outcome: Outcome;
}

/**
 * One way to run a call. A route gives `undefined` if it does not serve the request, and its writes are then undone.
 */
export type Route = (request: Request) => Dispatched | undefined;

/** A block in which a pallet has run a call for us. */
export interface Wrapped {
  execution: Execution;
  /** The block's events, up to the event in which the wrapping pallet reports the call's outcome. */
  events: readonly EventRecord[];
  error: Hex | undefined;
}

/** The error in a `DispatchResult`. */
export function errorIn(result: Uint8Array): Hex | undefined {
  return result[0] === 0 ? undefined : toHex(result.subarray(1));
}

/**
 * Nothing marks where a wrapped call's own events begin, so we count the events that come before a call that emits
 * none.
 */
export function withOwnEvents(
  request: Request,
  run: (call: Uint8Array) => Wrapped | undefined,
): Dispatched | undefined {
  const { runtime, overlay } = request.context;
  const silentCall = callOf(runtime.schema, 'System', 'remark');
  const silent = silentCall && tentatively(overlay, () => run(silentCall));
  const wrapped = silent && run(request.call);
  if (!wrapped) return undefined;
  const events = wrapped.events.slice(silent.events.length).map(({ event }) => toHex(event));
  return { execution: wrapped.execution, outcome: { error: wrapped.error, events } };
}
