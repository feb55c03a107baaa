import { messageOf, UnavailableError } from '../../base/errors.ts';
import { retrying } from '../../base/wait.ts';
import type { Pooled } from '../../pool/admission.ts';
import { Filling, type FillPlan } from '../../pool/fill.ts';
import type { Removal } from '../../pool/pool.ts';
import type { PoolService } from '../../pool/service.ts';
import { editedTime } from '../../primitives/edit.ts';
import type { BlockPlan, Outcome, Runtime } from '../../primitives/runtime.ts';
import type { Writes } from '../../store/database.ts';
import { StoreError } from '../../store/errors.ts';
import type { Block } from '../block.ts';
import type { Chain, NewBlock } from '../chain.ts';
import type { Clock } from './clock.ts';
import type { Delivery } from './exchange.ts';
import { prepareLargeEdit } from './large-edit.ts';

// Up to its write a block lives in memory, so one that fails is given up and its transactions are ready again. A runtime
// may fail only as it ends a block, and then does not say which transaction is at fault. So the block is tried again with
// half as many, until it passes or holds just one; and that one is blamed only if the block passes without it.
//
//   a b c d   fails      a b   is stored        c d   fails      c   fails      (empty)   is stored, and c is invalid

export interface SealerOptions {
  chain: Chain;
  runtime: Runtime;
  transactions: PoolService;
  clock: Clock;
  /** Runs once a block is hashed and before it is stored; if it throws, the block is given up. */
  publish?: (block: Block, content: NewBlock) => Promise<void>;
  /** A block could not be stored. The author has stopped, and its pool must not be used again. */
  onFailure: (error: unknown) => void;
}

export interface BlockOrder extends Pick<FillPlan, 'first'> {
  plan: BlockPlan;
  /** The number of the finalized block once this block is stored. */
  finalizes: number;
  /** Without it the block takes nothing from the pool. */
  fill?: 'ifAnyIsReady' | 'evenIfEmpty';
  delivery?: Delivery;
  /** Adds to the block's batch. */
  write?(block: Block, writes: Writes): void;
}

export interface Sealed extends Pick<NewBlock, 'clockOffset'> {
  block: Block;
  /** It leaves new code waiting, or lies in a migration that keeps transactions out. */
  needsSuccessor: boolean;
  dispatched?: Outcome;
}

/** How far one try at a block got. */
interface Attempt {
  most: number;
  filling?: Filling;
  isCommitted?: boolean;
}

/** What a block does of itself, such as scheduled calls, can leave no room in one block; it is not likely to in so many. */
const MAX_BLOCKS_WITHOUT_ROOM = 3;

/** Builds and stores blocks on the head. Its caller asks for one at a time. */
export class Sealer {
  readonly #options: SealerOptions;
  readonly #blocksWithoutRoom = new WeakMap<Pooled, number>();

  constructor(options: SealerOptions) {
    this.#options = options;
  }

  /** `undefined` if the block was to be sealed only for transactions, and there are none. */
  async seal(order: BlockOrder): Promise<Sealed | undefined> {
    const { transactions } = this.#options;
    for (let most = Infinity; ; ) {
      const attempt: Attempt = { most };
      try {
        return await this.#attempt(order, attempt);
      } catch (error) {
        if (attempt.isCommitted || error instanceof StoreError) {
          this.#options.onFailure(error);
          throw error;
        }
        transactions.pool.abandonBlock();
        const { included = [], culprit } = attempt.filling ?? {};
        const only = included[0]?.[0];
        const status = { type: 'invalid', reason: `no block can hold it: ${messageOf(error)}` } as const;
        if (culprit) {
          transactions.refuse([[culprit, status]]);
        } else if (!only || order.first || error instanceof UnavailableError) {
          throw error;
        } else if (included.length > 1) {
          most = included.length >> 1;
        } else {
          const sealed = await this.seal({ ...order, fill: undefined });
          transactions.refuse([[only, status]]);
          return sealed;
        }
      }
    }
  }

  async #attempt(
    { plan, finalizes, fill, first, write, delivery }: BlockOrder,
    attempt: Attempt,
  ): Promise<Sealed | undefined> {
    const { chain, runtime, transactions, clock, publish } = this.#options;
    if (fill === 'ifAnyIsReady' && transactions.pool.ready.count === 0) return undefined;
    const large = plan.edit && (await prepareLargeEdit(chain.asParent(chain.head), plan.edit));
    const builder = await retrying(() =>
      large
        ? runtime.startBlock(large.parent, { ...plan, edit: large.edit })
        : runtime.startBlock(chain.asParent(chain.head), plan),
    );
    const { time, takesTransactions } = builder;
    const filling = new Filling(builder, transactions.pool);
    attempt.filling = filling;
    if (fill) await filling.fill({ first, most: attempt.most });
    const { included, refused, tooLarge } = filling;
    // An empty block is of use to a transaction that waits for the end of a migration, or for room.
    if (fill === 'ifAnyIsReady' && takesTransactions && included.length + tooLarge.size === 0) {
      transactions.refuse(refused);
      return undefined;
    }
    const draft = await retrying(() => builder.finish());
    const isTimeTravel = plan.isTimeTravel || draft.hasSetTime || editedTime(plan.edit) !== undefined;
    const clockOffset = isTimeTravel ? time - clock() : undefined;
    const changes = large?.withBulk(draft.changes) ?? draft.changes;
    const content = { ...draft, changes, clockOffset };
    const block = await chain.append({ ...content, finalizes }, async (block, writes) => {
      write?.(block, writes);
      delivery?.write(block, writes, { traffic: draft.traffic, hasTransactions: included.length > 0 });
      attempt.isCommitted = true;
      await publish?.(block, content);
      const own = finalizes === block.number ? included.map(([entry]) => entry) : [];
      transactions.removeWith([...transactions.unfinalized.upTo(finalizes), ...own], writes);
    });
    const isControlled = Boolean(plan.edit ?? plan.dispatch ?? plan.balances ?? plan.isTimeTravel);
    const { dispatched } = content;
    await transactions.afterBlock({
      parent: chain.asParent(block),
      included,
      changes,
      isControlled,
      finalized: finalizes,
    });
    transactions.refuse([...refused, ...[...tooLarge].flatMap((entry) => this.#removalIfNeverFits(entry))]);
    return { block, clockOffset, needsSuccessor: !takesTransactions || content.leavesUpgrade === true, dispatched };
  }

  #removalIfNeverFits(entry: Pooled): Removal<Pooled>[] {
    const count = (this.#blocksWithoutRoom.get(entry) ?? 0) + 1;
    this.#blocksWithoutRoom.set(entry, count);
    const reason = `it did not fit any of ${count} blocks that held nothing else`;
    return count < MAX_BLOCKS_WITHOUT_ROOM ? [] : [[entry, { type: 'invalid', reason }]];
  }
}
