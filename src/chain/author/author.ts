import { setImmediate } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf, StartError, UnavailableError } from '../../base/errors.ts';
import { Serial } from '../../base/serial.ts';
import { retrying } from '../../base/wait.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import type { InboundMessage } from '../../primitives/messages.ts';
import type { BlockPlan } from '../../primitives/runtime.ts';
import { TIME_KEY } from '../../primitives/well-known-keys.ts';
import type { Change } from '../../store/trie/update.ts';
import type { Block } from '../block.ts';
import { clockOffsetOf } from '../time-travels.ts';
import type { Sealing } from './controls.ts';
import { type Exchange, loneInbox } from './exchange.ts';
import { type FinalityMode, finalizedAt, replacementDigests } from './finality.ts';
import { requireSealable } from './in-place.ts';
import { runtimeHistory } from './runtime-history.ts';
import { type BlockOrder, type Sealed, Sealer, type SealerOptions } from './sealer.ts';

/** A block that the node owes the chain before any other, such as for funding, imported storage or new code. */
export interface FirstBlock extends Pick<BlockOrder, 'write'> {
  plan: Omit<BlockPlan, 'now'>;
}

export interface AuthorOptions extends SealerOptions {
  sealing: Sealing;
  finality: FinalityMode;
  log: Logger;
  /** Asked as the author starts, and again after each block that it gives, until it gives none. */
  firstBlock?: () => Promise<FirstBlock | undefined>;
}

interface Order extends Omit<BlockOrder, 'plan' | 'finalizes' | 'delivery'> {
  plan?: Partial<BlockPlan>;
  /** A client's own, before those that wait in the network. */
  messages?: readonly InboundMessage[];
  /** Makes the block final whatever the mode. */
  isFinal?: boolean;
}

const RETRY_MS = 1000;
/** A migration that has failed never ends. After so many blocks, instant sealing gives it only one for each `RETRY_MS`. */
const MAX_CONSECUTIVE_MIGRATION_BLOCKS = 256;

/** Decides when blocks are made, one at a time. The methods that change the chain are for whoever has the turn. */
export class Author {
  /** Set once the chain is in a network. */
  exchange: Exchange | undefined;
  readonly #options: AuthorOptions;
  readonly #sealer: Sealer;
  readonly #turns = new Serial();
  #sealing: Sealing = 'manual';
  #finality: FinalityMode = 'manual';
  #interval: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #isScheduled = false;
  #isStopped = false;
  /** How many of the last blocks in a row needed a successor. */
  #unfinishedBlocks = 0;
  /** Why the last block that nobody had asked for failed. */
  #lastFailure: string | undefined;
  /** How far the chain's time is from the clock's. */
  #clockOffset = 0;

  constructor(options: AuthorOptions) {
    this.#options = options;
    this.#sealer = new Sealer({ ...options, onFailure: (error) => this.#fail(error) });
  }

  /** Seals the blocks that are due, and block 1 on a new chain: dedot cannot submit until the head has a parent. */
  async prepareChain(): Promise<void> {
    const { chain, firstBlock, finality } = this.#options;
    try {
      await this.inTurn(async () => {
        // The blocks that set a chain up are final at once, unless they follow blocks that are not.
        if (chain.finalized.number === chain.head.number) this.#finality = 'instant';
        await this.#adoptHead();
        for (let due = await firstBlock?.(); due; due = await firstBlock?.()) await this.seal(due);
        if (chain.head.number === 0) await this.seal({});
        await this.setFinality(finality);
      });
    } catch (error) {
      if (!(error instanceof RuntimeCallError || error instanceof ControlError)) throw error;
      throw new StartError(error.message);
    }
  }

  start(): void {
    this.#options.transactions.onReady = () => this.#sealSoon();
    this.setSealing(this.#options.sealing);
  }

  async stop(): Promise<void> {
    this.#halt();
    await this.#turns.idle();
  }

  get sealing(): Sealing {
    return this.#sealing;
  }

  setSealing(sealing: Sealing): void {
    this.#sealing = sealing;
    clearInterval(this.#interval);
    if (typeof sealing === 'number' && !this.#isStopped)
      this.#interval = setInterval(() => this.#schedule('evenIfEmpty'), sealing);
    this.#sealSoon();
  }

  get finality(): FinalityMode {
    return this.#finality;
  }

  /** The blocks that the new mode would have finalized become final now. */
  setFinality(mode: FinalityMode): Promise<void> {
    const { chain } = this.#options;
    this.#finality = mode;
    return this.finalize(finalizedAt(chain, mode, chain.head.number));
  }

  async finalize(number: number): Promise<void> {
    const { chain, transactions } = this.#options;
    await chain.finalize(number, (writes) => transactions.removeWith(transactions.unfinalized.upTo(number), writes));
    transactions.afterFinalization(number);
  }

  inTurn<T>(job: () => Promise<T>): Promise<T> {
    return this.#turns.run(() => {
      this.#requireRunning();
      return job();
    });
  }

  async seal({ plan, isFinal, messages, ...order }: Order): Promise<Sealed | undefined> {
    this.#requireRunning();
    const { chain, clock } = this.#options;
    const number = chain.head.number + 1;
    const finalizes = isFinal ? number : finalizedAt(chain, this.#finality, number);
    // As with transactions, only a block that is filled takes the messages that wait.
    const delivery = this.exchange?.deliver(messages ?? (order.fill && []));
    const inbox = delivery?.inbox ?? loneInbox(messages);
    const sealed = await this.#sealer
      .seal({
        ...order,
        fill: order.fill && this.exchange?.hasWork ? 'evenIfEmpty' : order.fill,
        finalizes,
        delivery,
        plan: { now: clock() + this.#clockOffset, digests: replacementDigests(chain), inbox, ...plan },
      })
      .finally(() => delivery?.end())
      .catch((error) => {
        const reason = `block ${number} cannot be sealed: ${messageOf(error)}`;
        if (error instanceof UnavailableError) throw new ControlError(reason);
        throw error instanceof RuntimeCallError ? new RuntimeCallError(reason) : error;
      });
    if (sealed) {
      this.#clockOffset = sealed.clockOffset ?? this.#clockOffset;
      this.#unfinishedBlocks = sealed.needsSuccessor ? this.#unfinishedBlocks + 1 : 0;
      this.#lastFailure = undefined;
    }
    if (!sealed || this.#unfinishedBlocks > MAX_CONSECUTIVE_MIGRATION_BLOCKS) this.#sealLater();
    else this.#sealSoon();
    return sealed;
  }

  /**
   * The later blocks' transactions are dropped. Without `drops`, those that were not final return to the pool.
   * `finalized` is as in `Chain.revert`.
   */
  async goBack(
    target: Block,
    { drops = true, finalized }: { drops?: boolean; finalized?: number } = {},
  ): Promise<void> {
    const { chain, transactions } = this.#options;
    const dropped = drops ? transactions.unfinalized.after(target.number) : [];
    await chain.revert(target, (writes) => transactions.removeWith(dropped, writes), finalized);
    await transactions.afterRevert(chain.asParent(chain.head), drops);
    await this.#adoptHead();
    this.#sealSoon();
  }

  /** Edits the head in place. An edit that was made before needs no trial. */
  async edit(changes: readonly Change[], { isTried = false } = {}): Promise<void> {
    const { chain, runtime, transactions, clock } = this.#options;
    if (changes.length === 0) return;
    if (!isTried) await requireSealable(runtime, chain.asParent(chain.head), changes, clock() + this.#clockOffset);
    await chain.edit(changes);
    await transactions.recheck(chain.asParent(chain.head));
    this.#sealSoon();
  }

  #requireRunning(): void {
    if (this.#isStopped) throw new ControlError('the author has stopped');
  }

  /** Messages may have arrived. */
  wake(): void {
    this.#sealSoon();
  }

  /** In an endless exchange of messages, a block that would hold nothing else is sealed only once it `hasWaited`. */
  #sealSoon(hasWaited = false): void {
    if (this.#sealing !== 'instant') return;
    if (this.#unfinishedBlocks > 0 || this.#options.transactions.pool.ready.count > 0) this.#schedule('ifAnyIsReady');
    else if (this.exchange?.hasWork && this.exchange.isEndless && !hasWaited) this.#sealLater();
    else if (this.exchange?.hasWork) this.#schedule('ifAnyIsReady');
  }

  #sealLater(): void {
    if (this.#isStopped) return;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.#sealSoon(true);
    }, RETRY_MS);
  }

  #schedule(fill: BlockOrder['fill']): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    this.inTurn(async () => {
      // All that arrived in this turn of the event loop shares the block.
      await setImmediate();
      this.#isScheduled = false;
      if (this.#sealing !== 'manual') await this.seal({ fill: this.#unfinishedBlocks > 0 ? 'evenIfEmpty' : fill });
    }).catch((error) => this.#report(error));
  }

  /** Nobody waits for this block, so the log is told: once, as it is tried again for as long as it fails. */
  #report(error: unknown): void {
    if (this.#isStopped) return;
    const reason = messageOf(error);
    if (reason !== this.#lastFailure)
      this.#options.log.error({ reason }, 'a block failed; its transactions stay in the pool, and it is tried again');
    this.#lastFailure = reason;
    this.#sealLater();
  }

  #halt(): void {
    this.#isStopped = true;
    clearInterval(this.#interval);
    clearTimeout(this.#retry);
  }

  #fail(error: unknown): void {
    if (this.#isStopped) return;
    this.#halt();
    this.#options.onFailure(error);
  }

  /** Takes up a head that this author did not just make: its clock, and an upgrade if it ran another runtime. */
  async #adoptHead(): Promise<void> {
    const { chain, runtime, clock } = this.#options;
    const stored = await retrying(() => chain.state(chain.head).trie.get(TIME_KEY));
    const time = stored?.length === 8 ? Number(Buffer.from(stored).readBigUInt64LE()) : 0;
    this.#clockOffset = Math.max(await clockOffsetOf(chain), time - clock());
    this.#unfinishedBlocks = 0;
    const history = runtimeHistory(chain);
    const record = runtime.pendingUpgrade?.(chain.asParent(chain.head), history);
    if (record) await this.seal({ plan: { upgrade: { record, history } } });
  }
}
