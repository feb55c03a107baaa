import { backOff, RpcError, type RpcReply, requestText, TRY_LATER_CODES } from './rpc.ts';
import { messages } from './socket.ts';
import type { AtBlock, BlockId, Change, Entry, WatchEvent, WatchStart } from './types.ts';

export interface WatchOptions {
  /** Ends the watch. */
  signal?: AbortSignal;
  /** Hears `true` when the watch is live, and `false` while it reconnects. */
  onConnection?: (isConnected: boolean) => void;
}

type Notice<Key> = (WatchEvent<Key> | { event: 'stop'; block: BlockId; reason: string }) & { done?: boolean };
type Message<Key> = Partial<RpcReply<AtBlock>> & { params?: { result: Notice<Key> } };

const SUBSCRIBE = 'ordered_v1_subscribe';
/** Any cheap method that gives the number and hash of `at`. */
const LOOK_UP = 'ordered_v1_maps';

const UNKNOWN_BLOCK = 7001;
const REVERTED = 7003;

const BLOCKS_REMEMBERED = 1024;
/** A replica may not have the last block yet. After this many tries it is taken for another chain. */
const TRIES_FOR_A_BLOCK = 12;

function isAheadOfMirror(data: unknown): boolean {
  return typeof data === 'object' && data !== null && 'isAhead' in data;
}

/** Joins the pages of one snapshot or block. A part that a lost connection or a revert cuts off is never seen. */
function joiner<Key>(): (notice: Notice<Key>) => WatchEvent<Key> | undefined {
  let [entries, changes]: [Entry<Key>[][], Change<Key>[][]] = [[], []];
  return (notice) => {
    const { event, block } = notice;
    if (event === 'stop')
      throw new RpcError({ code: 0, message: `the node ended the watch: ${notice.reason}`, data: { block } });
    if (event === 'gap') return notice;
    if (event === 'snapshot') entries.push(notice.entries);
    if (event === 'changes') changes.push(notice.changes);
    if (notice.done === false) return undefined;
    const whole =
      event === 'snapshot'
        ? { event, block, entries: entries.flat(), ...(notice.covers && { covers: notice.covers }) }
        : event === 'changes'
          ? { event, block, changes: changes.flat() }
          : { event, block };
    [entries, changes] = [[], []];
    return whole;
  };
}

/** Where a reader stands, and the blocks that it passed: if the chain goes back unseen, it resumes from one of those. */
class Position {
  readonly #start: WatchStart;
  /** Newest last. */
  #trail: BlockId[] = [];
  /** A reader cannot undo its snapshot, so going back past that block takes a new one. */
  #snapshotNumber = 0;

  constructor(start: WatchStart) {
    this.#start = start;
  }

  get last(): BlockId | undefined {
    return this.#trail.at(-1);
  }

  get needsSnapshot(): boolean {
    return this.#start.snapshot === true && !this.last;
  }

  /** The block to begin after is looked up, since the connection may break before any event names one. */
  requests(target: object): string[] {
    const start = this.last ? { after: this.last.hash } : this.#start;
    const subscribe = requestText(SUBSCRIBE, { ...target, ...start });
    const at = start.after ?? (this.#start.finalized ? 'finalized' : undefined);
    return this.last || this.needsSnapshot ? [subscribe] : [requestText(LOOK_UP, { at }), subscribe];
  }

  moveTo(block: BlockId): void {
    if (this.needsSnapshot) this.#snapshotNumber = block.number;
    while (this.last && this.last.number >= block.number) this.#trail.pop();
    if (block.number < this.#snapshotNumber) return;
    if (this.#trail.push(block) > 2 * BLOCKS_REMEMBERED) this.#trail = this.#trail.slice(-BLOCKS_REMEMBERED);
  }

  /** Gives up the last block. Says whether there is still a way to go on. */
  stepBack(): boolean {
    return this.#trail.pop() !== undefined && (this.last !== undefined || this.needsSnapshot);
  }
}

export async function* watch<Key>(
  url: string,
  { snapshot, after, ...target }: WatchStart,
  { signal, onConnection }: WatchOptions,
): AsyncGenerator<WatchEvent<Key>> {
  const position = new Position({ snapshot, after, finalized: target.finalized });
  let hasGoneBack = false;
  connecting: for (let failures = 0, triesForBlock = 0; !signal?.aborted; ) {
    const join = joiner<Key>();
    const isResuming = position.last !== undefined;
    let found: BlockId | undefined;
    for await (const text of messages(url, position.requests(target), signal)) {
      const { id, result, error, params }: Message<Key> = JSON.parse(text);
      if (id === LOOK_UP) found = result?.block;
      if (error && (id === SUBSCRIBE || id === null)) {
        if (error.code === REVERTED && position.stepBack()) {
          hasGoneBack = true;
          continue connecting;
        }
        if (isAheadOfMirror(error.data)) break;
        const mayArrive = error.code === UNKNOWN_BLOCK && isResuming && ++triesForBlock < TRIES_FOR_A_BLOCK;
        if (mayArrive || TRY_LATER_CODES.includes(error.code)) break;
        throw new RpcError(error);
      }
      if (id === SUBSCRIBE) {
        [failures, triesForBlock] = [0, 0];
        if (found) position.moveTo(found);
        onConnection?.(true);
        if (hasGoneBack && position.last) yield { event: 'reverted', block: position.last };
        hasGoneBack = false;
      }
      const event = params && join(params.result);
      if (!event || (position.needsSnapshot && event.event !== 'snapshot')) continue;
      position.moveTo(event.block);
      yield event;
      if (position.needsSnapshot) continue connecting;
    }
    if (signal?.aborted) return;
    onConnection?.(false);
    await backOff(failures++, signal);
  }
}
