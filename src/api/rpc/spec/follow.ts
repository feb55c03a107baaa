import type { Hex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import type { Finalization } from '../../../chain/events.ts';
import type { Hold } from '../../../chain/retention.ts';
import { ApiError } from '../../errors.ts';
import type { Request } from '../../method.ts';
import type { Services } from '../../services.ts';
import { versionJson } from '../legacy/runtime-calls.ts';
import type { Session, Subscription } from '../session.ts';
import { Operation, type Step } from './operation.ts';

export const FOLLOW_EVENT = 'chainHead_v1_followEvent';

export const FollowCode = {
  tooManyFollows: -32800,
  notPinned: -32801,
  withoutRuntime: -32802,
  notWaiting: -32803,
  duplicateHashes: -32804,
} as const;

/** The specification asks for at least 2 and 16. */
const MAX_FOLLOWS = 16;
const MAX_OPERATIONS = 1024;

/** A minute's worth, were blocks six seconds apart. dedot cannot submit with fewer than two. */
const INITIAL_BLOCKS = 10;

const BYTES_PER_PIN = 256;

/** An operation as the client knows it. */
export interface FollowOperation {
  readonly operationId: string;
  readonly operation: Operation;
  /** How the operation goes on, while it waits for `chainHead_v1_continue`. */
  waiting?: Step;
}

const follows = new WeakMap<Subscription, Follow>();

/** One `chainHead_v1_follow` subscription: the blocks that it has pinned, and its operations. */
export class Follow {
  readonly withRuntime: boolean;
  readonly subscription: Subscription;
  readonly operations = new Map<string, FollowOperation>();
  /** How many more operations the follower may run. Each storage item counts as one operation. */
  room = MAX_OPERATIONS;
  readonly #node: Services;
  readonly #session: Session;
  readonly #pins = new Map<Hex, Hold>();
  #operationsStarted = 0;

  /** `undefined` if the id is unknown on this connection, or the subscription has ended. */
  static find(request: Request, id: string): Follow | undefined {
    const subscription = request.session().find(id, FOLLOW_EVENT);
    return subscription && follows.get(subscription);
  }

  constructor(request: Request, withRuntime: boolean) {
    if (request.session().count(FOLLOW_EVENT) >= MAX_FOLLOWS) {
      throw new ApiError(
        FollowCode.tooManyFollows,
        `Too many chainHead_v1_follow subscriptions: a connection may have ${MAX_FOLLOWS}`,
      );
    }
    const { chain } = request.node;
    this.#node = request.node;
    this.#session = request.session();
    this.withRuntime = withRuntime;
    const subscription = request.subscribe(FOLLOW_EVENT);
    this.subscription = subscription;
    follows.set(subscription, this);
    this.#initialize();
    subscription.onClose(chain.appended.listen(({ block, parent }) => this.#announce(block, parent)));
    subscription.onClose(chain.bestChanged.listen(({ to }) => this.#announceBest(to)));
    subscription.onClose(chain.finalization.listen((finalization) => this.#announceFinalized(finalization)));
    // No event can say that finalized blocks were undone.
    subscription.onClose(chain.reverted.listen(({ isRetraction }) => isRetraction || this.#stop()));
    subscription.onClose(() => {
      for (const { operation } of this.operations.values()) operation.end();
      this.unpin([...this.#pins.keys()]);
    });
  }

  pinned(hash: Hex): Block {
    const hold = this.#pins.get(hash);
    if (!hold) throw new ApiError(FollowCode.notPinned, `Invalid block hash: ${hash} is not pinned`);
    return this.#node.chain.latest(hold.block);
  }

  /** Unpins all the blocks, or none. */
  unpin(hashes: readonly Hex[]): void {
    if (new Set(hashes).size < hashes.length)
      throw new ApiError(FollowCode.duplicateHashes, 'Duplicate hashes: each block may be named once');
    for (const hash of hashes) this.pinned(hash);
    for (const hash of hashes) {
      this.#pins.get(hash)?.release();
      this.#pins.delete(hash);
    }
  }

  /** Takes `cost` from `room` until the operation ends. The first step runs once the client has the operation's id. */
  start(request: Request, block: Block, cost: number, stepOf: (started: FollowOperation) => Step): string {
    const operationId = String(++this.#operationsStarted);
    const operation = new Operation(request, this.subscription, {
      blocks: [block],
      failure: (error, isInaccessible) =>
        isInaccessible
          ? { event: 'operationInaccessible', operationId }
          : { event: 'operationError', operationId, error },
      onEnd: () => {
        this.operations.delete(operationId);
        this.room += cost;
      },
    });
    const started = { operationId, operation };
    this.operations.set(operationId, started);
    this.room -= cost;
    const step = stepOf(started);
    request.afterReply(() => operation.run(step));
    return operationId;
  }

  #initialize(): void {
    const { chain, limits } = this.#node;
    const { finalized } = chain;
    // Under a small limit on pins, half of the pins are left for new blocks.
    const count = Math.min(INITIAL_BLOCKS, Math.max(2, limits.pinnedBlocks >> 1));
    // PAPI 2 searches without end for an upgrade within a list of more than two blocks.
    const upgrade = (chain.lastBeforeUpgrade(finalized)?.number ?? -1) + 1;
    const first = Math.max(
      finalized.number - count + 1,
      chain.retention.oldest,
      (chain.gaps.at(-1)?.to ?? -1) + 1,
      Math.min(upgrade, finalized.number - 1),
    );
    for (let number = first; number <= finalized.number; number++) this.#pin(chain.block(number));
    this.subscription.notify({
      event: 'initialized',
      finalizedBlockHashes: [...this.#pins.keys()],
      finalizedBlockRuntime: this.withRuntime ? this.#runtimeOf(finalized) : undefined,
    });
    // One block past the limit of pins is enough to stop the subscription.
    const last = Math.min(chain.head.number, finalized.number + limits.pinnedBlocks);
    const open = [...chain.between(finalized.number, last), ...chain.rivals];
    for (const block of open.sort((left, right) => left.number - right.number))
      if (!this.subscription.isClosed) this.#announce(block, chain.ancestor(block, block.number - 1));
    this.#announceBest(chain.head);
  }

  #announce(block: Block, parent: Block): void {
    // No event can tell of a mirror's jump.
    const isNext = block.header.parent_hash === parent.hash;
    const letGo = isNext && this.#pins.size < this.#node.limits.pinnedBlocks && this.#session.keep(BYTES_PER_PIN);
    if (!letGo) {
      this.#stop();
      return;
    }
    this.#pin(block, letGo);
    const newRuntime = block.runtimeId === parent.runtimeId ? null : this.#runtimeOf(block);
    this.subscription.notify({
      event: 'newBlock',
      blockHash: block.hash,
      parentBlockHash: parent.hash,
      newRuntime: this.withRuntime ? newRuntime : undefined,
    });
  }

  #announceBest({ hash }: Block): void {
    this.subscription.notify({ event: 'bestBlockChanged', bestBlockHash: hash });
  }

  #announceFinalized({ from, to, pruned }: Finalization): void {
    this.subscription.notify({
      event: 'finalized',
      finalizedBlockHashes: this.#node.chain.between(from.number, to.number).map(({ hash }) => hash),
      prunedBlockHashes: pruned.map(({ hash }) => hash),
    });
  }

  /** `letGo` takes the pin off the node's budget. The first few count as part of the subscription. */
  #pin(block: Block, letGo?: () => void): void {
    const hold = this.#node.chain.hold(block, () => this.#stop());
    const release = (): void => {
      hold.release();
      letGo?.();
    };
    this.#pins.set(block.hash, { block, release });
  }

  #stop(): void {
    this.#node.stopPace.note(this.#session);
    this.subscription.notify({ event: 'stop' });
    this.subscription.close();
  }

  #runtimeOf(block: Block): object {
    const { specName, implName, specVersion, implVersion, transactionVersion, apis } = versionJson(
      this.#node.chain.runtime(block).version,
    );
    const spec = { specName, implName, specVersion, implVersion, transactionVersion, apis: Object.fromEntries(apis) };
    return { type: 'valid', spec };
  }
}
