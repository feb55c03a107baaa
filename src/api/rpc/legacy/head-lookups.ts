// Subsquid's processor skips a new head that it already knows to be final, so it stalls on a chain whose blocks are
// final at once. No fixed delay is enough, since the processor reads a head only when its handler is free.
//
// The processor is known by its habits: it subscribes to finalized heads before new heads, and it looks up each new
// head's hash by a number in hex. On such a connection, a finalized head waits until that head has been looked up.

import type { Block } from '../../../chain/block.ts';
import { ApiError } from '../../errors.ts';
import type { Request } from '../../method.ts';
import type { Session, Subscription } from '../session.ts';

export const NEW_HEAD = 'chain_newHead';

/** The time that a client gets to read a lookup's answer, and to make its first lookup after subscribing. */
const REACTION_MS = 1000;
/** The longest wait for a later lookup. After it, finalized heads are sent at once until the lookups resume. */
const MAX_WAIT_MS = 60_000;
/** Older finalized heads are left out, as Substrate leaves them out when it finalizes several blocks together. */
const MAX_WAITING_HEADS = 1024;

interface Lookups {
  highest: number;
  readonly listeners: Set<() => void>;
}

const lookupsBySession = new WeakMap<Session, Lookups>();

function lookupsOf(session: Session): Lookups {
  const lookups = lookupsBySession.get(session) ?? { highest: -1, listeners: new Set() };
  lookupsBySession.set(session, lookups);
  return lookups;
}

/** The client has asked for a block's hash by a number in hex. */
export function noteHexLookup(request: Request, number: number): void {
  let session: Session;
  try {
    session = request.session();
  } catch (error) {
    // A call over HTTP has no session.
    if (error instanceof ApiError) return;
    throw error;
  }
  const lookups = lookupsOf(session);
  lookups.highest = Math.max(lookups.highest, number);
  if (lookups.listeners.size === 0 || session.count(NEW_HEAD) === 0) return;
  for (const listener of lookups.listeners) listener();
}

/** Wraps `send`, which notifies of a finalized head. The heads keep their order. */
export function afterLookup(
  session: Session,
  subscription: Subscription,
  send: (head: Block) => void,
): (head: Block) => void {
  if (session.count(NEW_HEAD) > 0) return send;
  const lookups = lookupsOf(session);
  const waiting: Block[] = [];
  let patienceMs = lookups.highest < 0 ? 0 : REACTION_MS;
  let timer: NodeJS.Timeout | undefined;

  const sendBelow = (number: number): void => {
    clearTimeout(timer);
    for (; waiting[0] && waiting[0].number < number; waiting.shift()) send(waiting[0]);
    const [next] = waiting;
    if (!next) return;
    const isLookedUp = next.number <= lookups.highest;
    timer = isLookedUp ? setTimeout(sendBelow, REACTION_MS, next.number + 1) : setTimeout(stopWaiting, patienceMs);
  };
  const stopWaiting = (): void => {
    patienceMs = 0;
    sendBelow(Number.POSITIVE_INFINITY);
  };
  const onLookup = (): void => {
    patienceMs = MAX_WAIT_MS;
    sendBelow(lookups.highest);
  };
  lookups.listeners.add(onLookup);
  subscription.onClose(() => {
    lookups.listeners.delete(onLookup);
    clearTimeout(timer);
  });

  return (head) => {
    if (patienceMs === 0) return send(head);
    if (waiting.push(head) === 1) sendBelow(lookups.highest);
    if (waiting.length > MAX_WAITING_HEADS) waiting.shift();
  };
}
