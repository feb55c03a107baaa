import { RpcError, type RpcReply, requestText } from './rpc.ts';
import type { BlockId, BlockRef, Change, Entry, WatchEvent, WatchStart } from './types.ts';

export interface WatchOptions {
  /** Ends the watch. */
  signal?: AbortSignal;
  /** Hears `true` when the watch is live, and `false` while it reconnects. */
  onConnection?: (isConnected: boolean) => void;
}

interface Socket {
  send(text: string): void;
  close(): void;
  addEventListener(
    type: 'open' | 'close' | 'error' | 'message',
    listener: (event: { type: string; data?: unknown }) => void,
  ): void;
}

type Notice<Key> = (WatchEvent<Key> | { event: 'stop'; block: BlockId; reason: string }) & { done?: boolean };
type Message<Key> = Partial<RpcReply<string>> & { params?: { result: Notice<Key> } };

const UNKNOWN_BLOCK = 7001;
const REVERTED = 7003;
const BUSY = [-32009, -32999];

/** A WebSocket cannot be told to wait, so a reader this far behind hangs up and resumes later. */
const MAX_UNREAD = 1000;
const BLOCKS_REMEMBERED = 1024;
/** A replica may not have the last block yet. After this many tries it is taken for another chain. */
const TRIES_FOR_A_BLOCK = 12;

async function connect(url: string): Promise<Socket> {
  // Node 20 has no WebSocket of its own.
  const scope: { WebSocket?: new (url: string) => Socket; setTimeout: unknown } = globalThis;
  const WebSocketClass: new (url: string) => Socket = scope.WebSocket ?? (await import('ws')).WebSocket;
  return new WebSocketClass(url);
}

/** The messages of one connection, until it closes. */
async function* messages<Key>(
  url: string,
  params: object,
  signal: AbortSignal | undefined,
): AsyncGenerator<Message<Key>> {
  const socket = await connect(url);
  const unread: Message<Key>[] = [];
  let isOpen = !signal?.aborted;
  let wake = (): void => {};
  const hangUp = (): void => {
    isOpen = false;
    wake();
  };
  socket.addEventListener('open', () => socket.send(requestText('ordered_v1_subscribe', params)));
  socket.addEventListener('message', ({ data }) => {
    if (!isOpen) return;
    if (unread.push(JSON.parse(String(data))) >= MAX_UNREAD) {
      hangUp();
      socket.close();
    }
    wake();
  });
  socket.addEventListener('close', hangUp);
  socket.addEventListener('error', hangUp);
  signal?.addEventListener('abort', hangUp);
  try {
    while (!signal?.aborted && (isOpen || unread.length > 0)) {
      const message = unread.shift();
      if (message) yield message;
      else
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
    }
  } finally {
    signal?.removeEventListener('abort', hangUp);
    socket.close();
  }
}

function pause(failures: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, Math.min(2000, 25 * 2 ** failures) * (0.5 + Math.random() / 2));
    signal?.addEventListener('abort', end);
  });
}

/** Joins the pages of one snapshot or block. A part that a lost connection or a revert cuts off is never seen. */
function joiner<Key>(): (notice: Notice<Key>) => WatchEvent<Key> | undefined {
  let [entries, changes]: [Entry<Key>[][], Change<Key>[][]] = [[], []];
  return (notice) => {
    const { event, block } = notice;
    if (event === 'stop')
      throw new RpcError({ code: 0, message: `the node ended the watch: ${notice.reason}`, data: { block } });
    if (event === 'snapshot') entries.push(notice.entries);
    if (event === 'changes') changes.push(notice.changes);
    if (notice.done === false) return undefined;
    const whole =
      event === 'snapshot'
        ? { event, block, entries: entries.flat() }
        : event === 'changes'
          ? { event, block, changes: changes.flat() }
          : { event, block };
    [entries, changes] = [[], []];
    return whole;
  };
}

export async function* watch<Key>(
  url: string,
  { snapshot, after, ...target }: WatchStart,
  { signal, onConnection }: WatchOptions,
): AsyncGenerator<WatchEvent<Key>> {
  /** The blocks that were delivered, newest last: if the chain goes back unseen, the watch resumes from one that stands. */
  let trail: BlockId[] = [];
  let hasGoneBack = false;
  for (let failures = 0, triesForBlock = 0; !signal?.aborted; ) {
    const last = trail.at(-1);
    const start: { snapshot?: boolean; after?: BlockRef } = last ? { after: last.hash } : { snapshot, after };
    const join = joiner<Key>();
    let isRefusedAsReverted = false;
    for await (const { result, error, params } of messages<Key>(url, { ...target, ...start }, signal)) {
      if (error) {
        isRefusedAsReverted = error.code === REVERTED && trail.length > 1;
        const mayPass =
          BUSY.includes(error.code) || (error.code === UNKNOWN_BLOCK && last && ++triesForBlock < TRIES_FOR_A_BLOCK);
        if (isRefusedAsReverted || mayPass) break;
        throw new RpcError(error);
      }
      if (result !== undefined) {
        [failures, triesForBlock] = [0, 0];
        onConnection?.(true);
        if (hasGoneBack && last) yield { event: 'reverted', block: last };
        hasGoneBack = false;
      }
      const event = params && join(params.result);
      if (!event) continue;
      while ((trail.at(-1)?.number ?? -1) >= event.block.number) trail.pop();
      if (trail.push(event.block) > 2 * BLOCKS_REMEMBERED) trail = trail.slice(-BLOCKS_REMEMBERED);
      yield event;
    }
    if (isRefusedAsReverted) {
      trail.pop();
      hasGoneBack = true;
    } else if (!signal?.aborted) {
      onConnection?.(false);
      await pause(failures++, signal);
    }
  }
}
