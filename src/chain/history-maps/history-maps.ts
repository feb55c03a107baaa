import type { Logger } from 'pino';
import { BusyError } from '../../base/errors.ts';
import { Serial } from '../../base/serial.ts';
import type { Task, Tasks } from '../../base/tasks.ts';
import type { EventRecord } from '../../codec/events.ts';
import type { IndexLayout } from '../../codec/keys/index-layout.ts';
import type { Writes } from '../../store/database.ts';
import { StoreError } from '../../store/errors.ts';
import { u32BE } from '../../store/record.ts';
import type { Block } from '../block.ts';
import type { Chain } from '../chain.ts';
import { type Covers, coversUpTo } from '../covers.ts';
import { BlockRevertedError } from '../errors.ts';
import { joined } from '../extent.ts';
import { under } from '../indexes/definition.ts';
import { type HistoryIndex, layoutOf } from './indexes.ts';
import { blockKey, EVENTS, type Span } from './keys.ts';
import { historyMapOf } from './layouts.ts';
import { decodeBlock, decodeEvent } from './records.ts';
import type { BlockContent } from './rows.ts';
import { HistoryView } from './view.ts';
import { HistoryWriter, openTree } from './writer.ts';

export interface HistoryOptions {
  chain: Chain;
  /** The number of blocks before the head whose history is kept. */
  keep: number | 'archive' | 'off';
  cacheBytes: number;
  tasks: Tasks;
  log: Logger;
}

/** Unless a query asks for them sooner, blocks wait this long to share one commit. */
const WRITE_DELAY_MS = 1000;
const RETRY_MS = 5000;

/** The events and calls of all blocks, as maps. Rows are written in the background, and a reader first awaits `reach`. */
export class HistoryMaps {
  readonly #options: HistoryOptions;
  readonly #chain: Chain;
  readonly #writer: HistoryWriter;
  readonly #turns = new Serial();
  readonly #stopListening: (() => void)[];
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #isWoken = false;
  #isClosed = false;

  private constructor(options: HistoryOptions, keep: number) {
    const { chain } = options;
    this.#options = options;
    this.#chain = chain;
    this.#writer = new HistoryWriter(chain, keep, options.cacheBytes);
    chain.retention.neededFrom = () => this.#writer.neededFrom;
    this.#stopListening = [
      chain.appended.listen(() => this.#wake(WRITE_DELAY_MS)),
      chain.reverted.listen(({ to }) => {
        this.#writer.wentBack(to);
        this.#wake(WRITE_DELAY_MS);
      }),
    ];
    this.#wake(0);
  }

  /** History must start before any state is pruned. `undefined` if history is switched off; what is stored then stays. */
  static async start(options: HistoryOptions): Promise<HistoryMaps | undefined> {
    const { chain, keep, cacheBytes } = options;
    if (keep !== 'off') return new HistoryMaps(options, keep === 'archive' ? Infinity : keep);
    const tree = openTree(chain, cacheBytes);
    if (!tree.notes.startsAtHead) await tree.commit([], { ...tree.notes, startsAtHead: true });
    return undefined;
  }

  /** Whether a block, and all before it that are not being filled in, can be read now. */
  hasReached({ number }: Pick<Block, 'number'>): boolean {
    return Math.min(number, this.#chain.head.number) <= this.#writer.coverage.last;
  }

  async reach(block: Pick<Block, 'number'>): Promise<void> {
    while (!this.hasReached(block)) await this.#inTurn(async () => this.hasReached(block) || this.#writer.follow());
  }

  /** A block whose events do not all decode counts as a gap, since a map may lack some of them. */
  covers({ number }: Pick<Block, 'number'>): Covers {
    const { first, coverage } = this.#writer;
    return coversUpTo({ from: first, gaps: joined([...coverage.holes, ...coverage.unreadable]) }, number);
  }

  /** Whether a block that is not held will be built from its kept state. */
  willCover(number: number): boolean {
    return this.#writer.canRead(number) && this.timestampOf(number) === undefined;
  }

  isFillingAfter(number: number): boolean {
    return this.#writer.isFillingAfter(number);
  }

  /** For a block that was reached. `check` may throw, and runs at once and whenever the tree has changed under a read. */
  view(block: Block, check?: () => void): HistoryView {
    const first = this.#writer.first;
    const span = (): Span => {
      check?.();
      const isUndone = this.#chain.stores(block.number) && this.#chain.find(block.number)?.hash !== block.hash;
      if (isUndone || block.number > this.#writer.coverage.last) throw new BlockRevertedError(block.hash);
      return { from: Math.max(first, this.#writer.first), to: block.number };
    };
    span();
    return new HistoryView(this.#writer.tree, span);
  }

  /** In their order, so a position is an event's index. `undefined` if the block is not held, or not reached. */
  eventsOf(number: number): EventRecord[] | undefined {
    if (this.timestampOf(number) === undefined) return undefined;
    return Array.from(this.#writer.tree.rows.scan(under(EVENTS + u32BE(number))), ({ value }) => decodeEvent(value));
  }

  /** `undefined` if the block is not held, or not reached; `null` on a chain that keeps no time. */
  timestampOf(number: number): number | null | undefined {
    const { tree, coverage } = this.#writer;
    const record = number <= coverage.last ? tree.rows.get(blockKey(number)) : undefined;
    return record === undefined ? undefined : decodeBlock(record).timestamp;
  }

  /** Adds final blocks that the chain does not store, in any order, in one synced batch with what `more` writes. */
  add(contents: readonly BlockContent[], more?: (writes: Writes) => void): Promise<void> {
    return this.#inTurn(() => this.#writer.add(contents, more));
  }

  /** The indexes that are kept, ready or not. */
  get indexes(): HistoryIndex[] {
    return this.#writer.indexes.filter(({ phase }) => phase !== 'Dropping');
  }

  index(name: string): HistoryIndex | undefined {
    return this.indexes.find((index) => index.name === name);
  }

  /** In rows of the map. `undefined` for an index that is not kept. */
  progressOf(name: string): { done: number; total: number } | undefined {
    const index = this.index(name);
    const range = index && layoutOf(this.#chain.runtimes, index)?.map.interval({});
    const { rows } = this.#writer.tree;
    return range && { done: rows.count({ ...range, high: index.after ?? range.low }), total: rows.count(range) };
  }

  /** Resolves when the choice is on disk. The rows are built or deleted in the background. */
  async keepIndex(layout: IndexLayout, isWanted: boolean): Promise<void> {
    const { name } = layout;
    const runtimeId = historyMapOf(layout)?.runtimeId ?? this.#chain.head.runtimeId;
    await this.#inTurn(async () => {
      if (isWanted === (this.index(name) !== undefined)) return;
      await this.#writer.setIndex(name, { name, runtimeId, phase: isWanted ? 'Clearing' : 'Dropping' });
    });
    this.#wake(0);
  }

  /** Resolves when the index is ready or gone, or at the signal. */
  async built(name: string, signal?: AbortSignal): Promise<void> {
    while (!signal?.aborted && (this.index(name)?.phase ?? 'Ready') !== 'Ready')
      await this.#inTurn(() => this.#buildIndex(name));
  }

  /** Writes the latest blocks first. Filling in and building go on at the next start. */
  async close(): Promise<void> {
    await this.reach(this.#chain.head).catch((error: unknown) => this.#report(error));
    this.#isClosed = true;
    clearTimeout(this.#timer);
    for (const stop of this.#stopListening) stop();
    await this.#running;
    await this.#turns.idle();
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    return this.#turns.run(() => {
      if (this.#isClosed) throw new BusyError('the node is stopping');
      return step();
    });
  }

  #wake(delayMs: number): void {
    this.#isWoken = true;
    if (this.#running || this.#isClosed || (this.#timer && delayMs > 0)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#running = this.#run().then((nextDelayMs) => {
        this.#running = undefined;
        if (this.#isWoken) this.#wake(nextDelayMs);
      });
    }, delayMs);
  }

  /** Gives the time to wait before the next run. */
  async #run(): Promise<number> {
    const { chain, tasks } = this.#options;
    try {
      this.#isWoken = false;
      if (await this.#round()) await tasks.during('Building history', (task) => this.#finish(task));
      if (chain.retention.oldestOnDisk < chain.retention.oldest) chain.retention.schedule();
      return WRITE_DELAY_MS;
    } catch (error) {
      this.#report(error);
      this.#isWoken = true;
      return RETRY_MS;
    }
  }

  /** A database reports its own failure, which stops the node. */
  #report(error: unknown): void {
    if (this.#isClosed || error instanceof StoreError) return;
    this.#options.log.error({ err: error }, 'history could not be written, and will be tried again');
  }

  async #finish(task: Task): Promise<void> {
    const total = this.#writer.leftToFill;
    do Object.assign(task, total > 0 && { total, done: Math.max(0, total - this.#writer.leftToFill) });
    while (await this.#round());
  }

  /** One step of each kind, with queries' turns between them. Says whether more is to be done at once. */
  async #round(): Promise<boolean> {
    const writer = this.#writer;
    const isBehind = await this.#inTurn(() => writer.follow());
    const hasMore = [
      await this.#inTurn(() => writer.expire()),
      await this.#inTurn(() => this.#buildIndex()),
      await this.#inTurn(() => writer.fill()),
    ];
    return isBehind || hasMore.includes(true);
  }

  async #buildIndex(name?: string): Promise<boolean> {
    const index = this.#writer.indexes.find((each) => each.phase !== 'Ready' && each.name === (name ?? each.name));
    if (index) await this.#writer.buildIndex(index);
    return index !== undefined;
  }
}
