import { setImmediate } from 'node:timers/promises';
import { fromHex, type Hex } from '../base/bytes.ts';
import { Serial } from '../base/serial.ts';
import type { MapLayout } from '../codec/layout.ts';
import { type Filling, fillBlock } from '../pool/fill.ts';
import type { PoolService } from '../pool/service.ts';
import { ControlError } from '../primitives/errors.ts';
import type { Header } from '../primitives/header.ts';
import type { StorageEdit } from '../primitives/runtime.ts';
import type { RuntimeRecord } from '../primitives/version.ts';
import { BlockBuilder, nextTimestamp } from '../runtime/builtin/block-builder.ts';
import { currentContext } from '../runtime/builtin/context.ts';
import { describeRuntime, isRecordOf } from '../runtime/builtin/describe.ts';
import { DispatchError } from '../runtime/builtin/dispatch-error.ts';
import { setFreeBalance } from '../runtime/builtin/pallets/currency.ts';
import type { Runtime } from '../runtime/builtin/runtime.ts';
import { upgrade } from '../runtime/builtin/upgrade.ts';
import { type Block, type BlockId, idOf } from './block.ts';
import type { Chain, NewBlock } from './chain.ts';
import type { Controls, Sealing } from './controls.ts';

export interface AuthorOptions {
  chain: Chain;
  runtime: Runtime;
  transactions: PoolService;
  sealing: Sealing;
  ss58Prefix: number;
  /** Runs once a block is hashed and before it is stored; if it throws, the block is given up. */
  publish?: (block: Block, content: NewBlock) => Promise<void>;
  /** A block could not be stored. The author has stopped, and its pool must not be used again. */
  onFailure: (error: unknown) => void;
}

interface BlockPlan {
  fill?: 'ifAnyIsReady' | 'evenIfEmpty';
  initialize?: (digest: Header['digest']) => void;
  time?: number;
  runtime?: RuntimeRecord;
}

const NOTHING: Filling = { included: [], refused: [] };

/** Makes the blocks, one at a time. */
export class Author implements Controls {
  readonly #options: AuthorOptions;
  readonly #turns = new Serial();
  #sealing: Sealing = 'manual';
  #timer: NodeJS.Timeout | undefined;
  #isScheduled = false;
  #isStopped = false;
  /** How far the chain's clock is from the machine's. */
  #clockOffset = 0;

  constructor(options: AuthorOptions) {
    this.#options = options;
  }

  /** Seals the upgrade block if one is due, and block 1 on a new chain: dedot cannot submit until the head has a parent. */
  async prepareChain(): Promise<void> {
    await this.#inTurn(async () => {
      await this.#adoptHead();
      if (this.#options.chain.head.number === 0) await this.#seal({});
    });
  }

  async start(): Promise<void> {
    this.#options.transactions.onReady = () => this.#sealSoon();
    await this.setSealing(this.#options.sealing);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearInterval(this.#timer);
    await this.#turns.idle();
  }

  async seal(evenIfEmpty: boolean): Promise<BlockId | undefined> {
    await this.#options.transactions.admitted();
    return this.#inTurn(() => this.#seal({ fill: evenIfEmpty ? 'evenIfEmpty' : 'ifAnyIsReady' }));
  }

  async setSealing(sealing: Sealing): Promise<void> {
    this.#sealing = sealing;
    clearInterval(this.#timer);
    if (typeof sealing === 'number' && !this.#isStopped)
      this.#timer = setInterval(() => this.#schedule('evenIfEmpty'), sealing);
    this.#sealSoon();
  }

  setStorage({ prefixes, entries }: StorageEdit): Promise<BlockId> {
    return this.#sealChange({
      initialize() {
        const { overlay } = currentContext();
        for (const prefix of prefixes) for (const [key] of overlay.entries(prefix)) overlay.set(key, undefined);
        for (const [key, value] of entries) overlay.set(key, value === null ? undefined : fromHex(value));
      },
    });
  }

  setBalance(account: Hex, free: string): Promise<BlockId> {
    return this.#sealChange({
      initialize() {
        try {
          setFreeBalance(account, BigInt(free));
        } catch (error) {
          throw error instanceof DispatchError
            ? new ControlError(`the balance cannot be set: ${error.message}`)
            : error;
        }
      },
    });
  }

  timeTravel(time: number): Promise<BlockId> {
    return this.#sealChange({ time });
  }

  setHead(at: number | Hex): Promise<BlockId> {
    return this.#inTurn(async () => {
      const { chain, transactions } = this.#options;
      const target = chain.block(at);
      await chain.revert(target);
      transactions.recheck(chain.asParent(target));
      await this.#adoptHead();
      return idOf(chain.head);
    });
  }

  async impersonate(account: Hex, on: boolean): Promise<void> {
    this.#options.transactions.impersonated[on ? 'add' : 'delete'](account);
  }

  #inTurn<T>(job: () => Promise<T>): Promise<T> {
    return this.#turns.run(() =>
      this.#isStopped ? Promise.reject(new ControlError('the author has stopped')) : job(),
    );
  }

  #sealChange(plan: BlockPlan): Promise<BlockId> {
    return this.#inTurn(async () => (await this.#seal(plan)) ?? idOf(this.#options.chain.head));
  }

  #sealSoon(): void {
    if (this.#sealing === 'instant' && this.#options.transactions.pool.ready.count > 0) this.#schedule('ifAnyIsReady');
  }

  #schedule(fill: BlockPlan['fill']): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    this.#inTurn(async () => {
      // All that arrived in this turn of the event loop shares the block.
      await setImmediate();
      this.#isScheduled = false;
      if (this.#sealing !== 'manual') await this.#seal({ fill });
    }).catch((error) => this.#fail(error));
  }

  #fail(error: unknown): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    clearInterval(this.#timer);
    this.#options.onFailure(error);
  }

  /** Takes up a head that this author did not just make: its clock, and an upgrade if it ran another runtime. */
  async #adoptHead(): Promise<void> {
    const { chain, runtime, ss58Prefix } = this.#options;
    const now = Date.now();
    this.#clockOffset = Number(nextTimestamp(chain.asParent(chain.head), now)) - now;
    if (isRecordOf(runtime, chain.runtime(chain.head), ss58Prefix)) return;
    const record = describeRuntime(runtime, { specVersion: chain.runtimes.unusedVersion(), ss58Prefix });
    const initialize: BlockPlan['initialize'] = (digest) =>
      upgrade(runtime, record, (name) => this.#storedLayout(name), digest);
    await this.#seal({ runtime: record, initialize });
  }

  /** A pallet that was left out for a while keeps its data, so earlier runtimes count too. */
  #storedLayout(name: string): MapLayout | undefined {
    const { chain } = this.#options;
    for (let block: Block | undefined = chain.head; block; block = chain.lastBeforeUpgrade(block)) {
      const layout = chain.runtime(block).schema.map(name);
      if (layout?.name === name) return layout;
    }
    return undefined;
  }

  async #seal({ fill, initialize, time, runtime: record }: BlockPlan): Promise<BlockId | undefined> {
    const { chain, runtime, transactions, publish } = this.#options;
    if (fill === 'ifAnyIsReady' && transactions.pool.ready.count === 0) return undefined;
    const parent = chain.asParent(chain.head);
    const now = time === undefined ? nextTimestamp(parent, Date.now() + this.#clockOffset) : BigInt(time);
    const builder = new BlockBuilder(runtime, parent, now, initialize);
    let isCommitted = false;
    try {
      const { included, refused } = fill ? await fillBlock(builder, transactions.pool) : NOTHING;
      if (fill === 'ifAnyIsReady' && included.length === 0) {
        transactions.refuse(refused);
        return undefined;
      }
      const content = { ...builder.finish(), runtime: record };
      const block = await chain.append(content, async (block, writes) => {
        isCommitted = true;
        await publish?.(block, content);
        transactions.journal.removeWithBlock(
          included.map((entry) => entry.arrival),
          writes,
        );
      });
      if (time !== undefined) this.#clockOffset = time - Date.now();
      transactions.afterBlock(chain.asParent(block), included, content.changes);
      transactions.refuse(refused);
      this.#sealSoon();
      return idOf(block);
    } catch (error) {
      // A control's block takes nothing from the pool, so up to the write it can be given up with no harm done.
      if (fill || isCommitted) this.#fail(error);
      throw error;
    }
  }
}
