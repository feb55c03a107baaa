import { setImmediate } from 'node:timers/promises';
import type { Logger } from 'pino';
import { fromHex, type Hex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import { Serial } from '../../base/serial.ts';
import { withSignatureChecked } from '../../pool/admission.ts';
import { StateUnavailableError } from '../../pool/fetching.ts';
import type { Requested } from '../../pool/fill.ts';
import { TransactionRefused } from '../../pool/transactions.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import { extrinsicHash } from '../../primitives/extrinsic.ts';
import type { BlockPlan, Dispatch, Outcome, StorageEdit } from '../../primitives/runtime.ts';
import { TIME_KEY } from '../../primitives/well-known-keys.ts';
import { fetchingMissing } from '../../store/missing-state.ts';
import { type BlockId, idOf } from '../block.ts';
import type { Controls, Sealing } from './controls.ts';
import { runtimeHistory } from './runtime-history.ts';
import { type BlockOrder, type Sealed, Sealer, type SealerOptions } from './sealer.ts';

/** A block that the node owes the chain before any other, such as for funding, imported storage or new code. */
export interface FirstBlock extends Pick<BlockOrder, 'write'> {
  plan: Omit<BlockPlan, 'now'>;
}

export interface AuthorOptions extends SealerOptions {
  sealing: Sealing;
  log: Logger;
  /** Asked as the author starts, and again after each block that it gives, until it gives none. */
  firstBlock?: () => Promise<FirstBlock | undefined>;
}

type Order = Omit<BlockOrder, 'plan'> & { plan?: Partial<BlockPlan> };

const RETRY_MS = 1000;
/** A migration that has failed never ends. After so many blocks, instant sealing gives it only one for each `RETRY_MS`. */
const MAX_CONSECUTIVE_MIGRATION_BLOCKS = 256;

/** Decides when blocks are made, one at a time, and carries out the controls. */
export class Author implements Controls {
  readonly #options: AuthorOptions;
  readonly #sealer: Sealer;
  readonly #turns = new Serial();
  #sealing: Sealing = 'manual';
  #interval: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #isScheduled = false;
  #isStopped = false;
  /** How many of the last blocks in a row needed a successor. */
  #unfinishedBlocks = 0;
  /** Why the last block that nobody had asked for failed. */
  #lastFailure: string | undefined;
  /** How far the chain's clock is from the machine's. */
  #clockOffset = 0;

  constructor(options: AuthorOptions) {
    this.#options = options;
    this.#sealer = new Sealer({ ...options, onFailure: (error) => this.#fail(error) });
  }

  /** Seals the blocks that are due, and block 1 on a new chain: dedot cannot submit until the head has a parent. */
  async prepareChain(): Promise<void> {
    const { chain, firstBlock } = this.#options;
    try {
      await this.#inTurn(async () => {
        await this.#adoptHead();
        for (let due = await firstBlock?.(); due; due = await firstBlock?.()) await this.#seal(due);
        if (chain.head.number === 0) await this.#seal({});
      });
    } catch (error) {
      if (!(error instanceof RuntimeCallError || error instanceof ControlError)) throw error;
      throw new StartError(error.message);
    }
  }

  async start(): Promise<void> {
    this.#options.transactions.onReady = () => this.#sealSoon();
    await this.setSealing(this.#options.sealing);
  }

  async stop(): Promise<void> {
    this.#halt();
    await this.#turns.idle();
  }

  async seal(evenIfEmpty: boolean): Promise<BlockId | undefined> {
    await this.#options.transactions.admitted();
    const sealed = await this.#inTurn(() => this.#seal({ fill: evenIfEmpty ? 'evenIfEmpty' : 'ifAnyIsReady' }));
    return sealed && idOf(sealed.block);
  }

  sealWith(extrinsics: readonly Hex[]): Promise<BlockId> {
    // They are submitted within the turn, so that instant sealing cannot take some of them first.
    return this.#inTurn(async () => {
      const first = await Promise.all(extrinsics.map((extrinsic) => this.#request(fromHex(extrinsic))));
      await this.#seal({ fill: 'evenIfEmpty', first });
      return this.#head;
    });
  }

  async setSealing(sealing: Sealing): Promise<void> {
    this.#sealing = sealing;
    clearInterval(this.#interval);
    if (typeof sealing === 'number' && !this.#isStopped)
      this.#interval = setInterval(() => this.#schedule('evenIfEmpty'), sealing);
    this.#sealSoon();
  }

  setStorage(edit: StorageEdit): Promise<BlockId> {
    return this.#sealChange({ edit });
  }

  setBalance(account: Hex, free: string): Promise<BlockId> {
    return this.#sealChange({ balances: [[account, BigInt(free)]] });
  }

  timeTravel(now: number): Promise<BlockId> {
    return this.#sealChange({ now, isTimeTravel: true });
  }

  dispatch(dispatch: Dispatch): Promise<{ block: BlockId; outcome: Outcome }> {
    return this.#inTurn(async () => {
      const outcome = (await this.#seal({ plan: { dispatch } }))?.dispatched;
      if (!outcome) throw new ControlError(`block ${this.#head.number} was sealed, but the call did not run in it`);
      return { block: this.#head, outcome };
    });
  }

  setHead(at: number | Hex): Promise<BlockId> {
    return this.#inTurn(async () => {
      const { chain, transactions } = this.#options;
      const target = await fetchingMissing(() => chain.block(at));
      await chain.revert(target);
      await transactions.recheck(chain.asParent(chain.head));
      await this.#adoptHead();
      this.#sealSoon();
      return this.#head;
    });
  }

  async impersonate(account: Hex, on: boolean): Promise<void> {
    this.#options.runtime.impersonated[on ? 'add' : 'delete'](account);
  }

  get #head(): BlockId {
    return idOf(this.#options.chain.head);
  }

  /** A fork has no clock: each block is one slot after its parent, so a test that is run again reads the same state. */
  get #now(): number {
    return this.#options.chain.earlier ? 0 : Date.now() + this.#clockOffset;
  }

  #inTurn<T>(job: () => Promise<T>): Promise<T> {
    return this.#turns.run(() =>
      this.#isStopped ? Promise.reject(new ControlError('the author has stopped')) : job(),
    );
  }

  async #request(bytes: Uint8Array): Promise<Requested> {
    const { transactions } = this.#options;
    try {
      return await transactions.submit(bytes);
    } catch (refusal) {
      if (!(refusal instanceof TransactionRefused)) throw refusal;
      const hash = extrinsicHash(bytes);
      if (refusal.kind === 'duplicate' && transactions.pool.find(hash)) return hash;
      if (!['invalid', 'poolFull'].includes(refusal.kind)) throw refusal;
      return {
        transaction: await withSignatureChecked(transactions, bytes).catch(() => Promise.reject(refusal)),
        refusal,
      };
    }
  }

  #sealChange(plan: Partial<BlockPlan>): Promise<BlockId> {
    return this.#inTurn(async () => {
      await this.#seal({ plan });
      return this.#head;
    });
  }

  #sealSoon(): void {
    const hasWork = this.#unfinishedBlocks > 0 || this.#options.transactions.pool.ready.count > 0;
    if (this.#sealing === 'instant' && hasWork) this.#schedule('ifAnyIsReady');
  }

  #sealLater(): void {
    clearTimeout(this.#retry);
    if (!this.#isStopped) this.#retry = setTimeout(() => this.#sealSoon(), RETRY_MS);
  }

  #schedule(fill: BlockOrder['fill']): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    this.#inTurn(async () => {
      // All that arrived in this turn of the event loop shares the block.
      await setImmediate();
      this.#isScheduled = false;
      if (this.#sealing !== 'manual') await this.#seal({ fill: this.#unfinishedBlocks > 0 ? 'evenIfEmpty' : fill });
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
    const { chain, runtime } = this.#options;
    const stored = chain.earlier ? undefined : chain.state(chain.head).trie.get(TIME_KEY);
    const time = stored?.length === 8 ? Number(Buffer.from(stored).readBigUInt64LE()) : 0;
    this.#clockOffset = Math.max(0, time - Date.now());
    this.#unfinishedBlocks = 0;
    const history = runtimeHistory(chain);
    const record = runtime.pendingUpgrade?.(chain.asParent(chain.head), history);
    if (record) await this.#seal({ plan: { upgrade: { record, history } } });
  }

  async #seal({ plan, ...order }: Order): Promise<Sealed | undefined> {
    const number = this.#head.number + 1;
    const sealed = await this.#sealer.seal({ ...order, plan: { now: this.#now, ...plan } }).catch((error) => {
      const reason = `block ${number} cannot be sealed: ${messageOf(error)}`;
      if (error instanceof StateUnavailableError) throw new ControlError(reason);
      throw error instanceof RuntimeCallError ? new RuntimeCallError(reason) : error;
    });
    if (sealed) {
      const setsTime = plan?.isTimeTravel || plan?.edit?.entries.some(([key]) => key === TIME_KEY);
      if (setsTime) this.#clockOffset = sealed.time - Date.now();
      this.#unfinishedBlocks = sealed.needsSuccessor ? this.#unfinishedBlocks + 1 : 0;
      this.#lastFailure = undefined;
    }
    if (!sealed || this.#unfinishedBlocks > MAX_CONSECUTIVE_MIGRATION_BLOCKS) this.#sealLater();
    else this.#sealSoon();
    return sealed;
  }
}
