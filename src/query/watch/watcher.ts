import type { Hex } from '../../base/bytes.ts';
import { type Block, revisionOf } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import type { Hold } from '../../chain/retention.ts';
import { type JsonText, resultAt } from '../ordered/page.ts';
import { TopicEnded } from './topic.ts';

/** Where a watcher's events go. */
export interface Sink {
  /** `bookmark` is given if a reader that has this event can resume after that block. */
  send(event: JsonText, bookmark?: Hex): void;
  readonly isFull: boolean;
  /** Calls back once, when there is room again. */
  onRoom(callback: () => void): void;
  /** The watcher has sent its last event. */
  end(): void;
}

/** One page of a snapshot or of a block's changes; `event` is absent if the block changed nothing. */
export interface Delivery {
  event: JsonText | undefined;
  /** The key to go on after, unless this is the last page. */
  last: string | undefined;
  /** Whether blocks before this one are missing, so that its changes are net of them. */
  hasSkipped?: boolean;
}

export interface WatcherHost {
  readonly chain: Chain;
  /** The last block that the watcher may tell of: the head, or the finalized block. */
  tip(): Block;
  /** Without a parent, the snapshot at `block`. */
  render(parent: Block | undefined, block: Block, after: string | undefined): Promise<Delivery>;
  /** Keeps what `render` reads of a block. */
  hold(block: Block, onRevoked?: () => void): Hold;
  schedule(watcher: Watcher): void;
  forget(watcher: Watcher): void;
}

/**
 * A position in the chain. A watcher that is behind, because it is slow, resumed or just woken, reads stored history
 * one page at a time; so it needs no buffer, and live and late readers share one path.
 *
 *     head 7   in step: no position, and no work for blocks 8 and 9, which change none of its keys
 *     head 10  woken with the position 9; it sends the first page of block 10, and its socket is full
 *     head 12  there is room: the rest of block 10, nothing for 11, the changes of 12; in step again
 *
 * Its position is a hold, so the states that it has yet to read are not pruned. If the chain goes back to 10 meanwhile,
 * a watcher past 10 moves there and says `reverted`. If the next stored block is 15, it says `gap` for 13 and 14, and
 * then sends the net changes up to 15. A revision of its block, edited in place, is a step of its own.
 */
export class Watcher {
  readonly #host: WatcherHost;
  readonly #sink: Sink;
  /** On the block up to which all is delivered. `undefined` while in step with the tip, which then is the position. */
  #position: Hold | undefined;
  #isInSnapshot: boolean;
  /** The last key sent of the snapshot, or of the block after the position. */
  #after: string | undefined;
  /** The block whose pages `#after` is in, which may be edited in place between two of them. */
  #paged: Block | undefined;
  /** The last block that an event said was complete. */
  #told: Hex | undefined;
  #hasCaughtUp = false;
  #isWaitingForRoom = false;
  #isClosed = false;

  constructor(host: WatcherHost, sink: Sink, start: Block, withSnapshot: boolean) {
    this.#host = host;
    this.#sink = sink;
    this.#isInSnapshot = withSnapshot;
    this.#moveTo(start);
  }

  /** The block after `parent` may have changed this watcher's keys. */
  wake(parent: Block): void {
    const reached = this.#position?.block.number ?? this.#host.tip().number;
    if (reached <= parent.number || this.#isClosed) return;
    this.#moveTo(parent);
    this.#host.schedule(this);
  }

  /** The head, which was `before`, has been edited in place. */
  revise(before: Block): void {
    if (this.#position || this.#host.tip().number !== before.number || this.#isClosed) return;
    this.#moveTo(before);
    this.#host.schedule(this);
  }

  /** Delivers one page, and asks for another turn if there is more. */
  async step(): Promise<void> {
    const position = this.#position;
    if (!position) return;
    if (this.#sink.isFull) return this.#waitForRoom();
    const from = position.block;
    const block = this.#isInSnapshot ? from : this.#next(from);
    if (!block) return this.#rest();
    // This step takes its own holds, since the watcher may be closed or moved while the page is made.
    const holds = [from, block].map((each) => this.#host.hold(each));
    try {
      const delivery = await this.#host.render(this.#isInSnapshot ? undefined : from, block, this.#after);
      if (this.#position === position) this.#deliver(from, block, delivery);
    } catch (error) {
      if (this.#position === position)
        this.stop(error instanceof TopicEnded ? error.message : 'the node could not read the next block');
      if (!(error instanceof TopicEnded)) throw error;
    } finally {
      for (const hold of holds) hold.release();
    }
  }

  /** Sends the watcher's position, unless the last event already named that block. */
  bookmark(): void {
    const block = this.#position?.block ?? this.#host.tip();
    const isMidway = this.#isInSnapshot || this.#after !== undefined;
    if (this.#hasCaughtUp && !isMidway && !this.#sink.isFull && this.#told !== block.hash)
      this.#tell('progress', block);
  }

  revert(to: Block): void {
    const reached = this.#position?.block.number ?? Infinity;
    if (reached < to.number || (reached === to.number && this.#isInSnapshot)) return;
    const isMidway = this.#after !== undefined;
    this.#after = undefined;
    // Also if it stood at `to` already: a page of the undone next block may be in the making.
    this.#moveTo(reached === to.number ? this.#position?.block : to);
    this.#host.schedule(this);
    if (this.#isInSnapshot) {
      // The snapshot begins anew at `to`, so that is no block to resume after yet.
      if (isMidway) this.#sink.send(resultAt(to, { event: 'reverted' }));
    } else if (reached > to.number || isMidway) {
      this.#tell('reverted', to);
    }
  }

  stop(reason: string): void {
    if (this.#isClosed) return;
    this.#sink.send(resultAt(this.#position?.block ?? this.#host.tip(), { event: 'stop', reason }));
    this.close();
    this.#sink.end();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#moveTo(undefined);
    this.#host.forget(this);
  }

  #next(from: Block): Block | undefined {
    const { chain } = this.#host;
    if (this.#after !== undefined) return this.#paged;
    const latest = chain.latest(from);
    if (revisionOf(latest) > revisionOf(from)) return latest;
    return from.number < this.#host.tip().number ? chain.next(from) : undefined;
  }

  #deliver(from: Block, block: Block, { event, last, hasSkipped }: Delivery): void {
    const beginsAfterGap = this.#after === undefined && hasSkipped;
    const isDone = last === undefined;
    [this.#after, this.#paged] = [last, block];
    if (isDone) {
      this.#isInSnapshot = false;
      this.#moveTo(block);
      if (event) this.#told = block.hash;
    }
    const tip = this.#host.tip();
    if (isDone && this.#hasCaughtUp && block.hash === tip.hash && revisionOf(block) === revisionOf(tip))
      this.#moveTo(undefined);
    else this.#host.schedule(this);
    // Last, since sending can close the watcher.
    if (beginsAfterGap) this.#sink.send(resultAt(from, { event: 'gap', from: from.number + 1, to: block.number - 1 }));
    if (event && !this.#isClosed) this.#sink.send(event, isDone ? block.hash : undefined);
  }

  #waitForRoom(): void {
    if (this.#isWaitingForRoom) return;
    this.#isWaitingForRoom = true;
    this.#sink.onRoom(() => {
      this.#isWaitingForRoom = false;
      this.#host.schedule(this);
    });
  }

  #rest(): void {
    this.#moveTo(undefined);
    if (!this.#hasCaughtUp) this.#tell('progress', this.#host.tip());
    this.#hasCaughtUp = true;
  }

  #tell(event: 'progress' | 'reverted', block: Block): void {
    this.#told = block.hash;
    this.#sink.send(resultAt(block, { event }), block.hash);
  }

  #moveTo(block: Block | undefined): void {
    const previous = this.#position;
    const tooFarBehind = (): void => this.stop('the reader fell so far behind that the state it needs is pruned');
    this.#position = block && !this.#isClosed ? this.#host.hold(block, tooFarBehind) : undefined;
    previous?.release();
  }
}
