import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf, StartError } from '../base/errors.ts';
import { Signal } from '../base/signal.ts';
import type { Task, Tasks } from '../base/tasks.ts';
import { retrying } from '../base/wait.ts';
import { type BlockId, idOf } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import type { HistoryMaps } from '../chain/history-maps/history-maps.ts';
import { historyMapOf, isHistoryName } from '../chain/history-maps/layouts.ts';
import * as build from '../chain/indexes/build.ts';
import {
  definitionChange,
  definitionsIn,
  indexLayoutOf,
  phaseOf,
  touchedPrefix,
  under,
} from '../chain/indexes/definition.ts';
import type { IndexLayout } from '../codec/keys/index-layout.ts';
import type { BTree } from '../store/btree/btree.ts';
import { Table } from '../store/database.ts';
import { StoreError } from '../store/errors.ts';
import { MissingStateError } from '../store/missing-state.ts';
import { byKey } from '../store/trie/update.ts';
import { QueryError } from './errors.ts';
import { historyMapsOf } from './history/maps.ts';
import { catalogAt, readIndexName } from './selection.ts';
import type { Coverage, IndexBuilds } from './source.ts';

export interface ValueIndexOptions {
  chain: Chain;
  coverage?: Coverage;
  /** Keeps the indexes on the maps of history. */
  historyMaps?: HistoryMaps;
  tasks: Tasks;
  log: Logger;
  /** The indexes to keep in addition to the data folder's. */
  names: readonly string[];
  /** Entries in one amendment; a block waits for one at most. */
  pieceSize?: number;
}

const WANTED_KEY = 'indexes';
const PIECE_SIZE = 5000;
const RETRY_MS = 5000;
const LOG_EVERY_MS = 10_000;

/**
 * The indexes by value that this node keeps. The class remembers which indexes are wanted, and works in the background
 * until the head has exactly those. Work begins after a request, a restart, an upgrade that outdates an index, or going
 * back to a block that lacks an index.
 */
export class ValueIndexes implements IndexBuilds {
  readonly dropped: Signal<string>;
  readonly #options: ValueIndexOptions;
  readonly #chain: Chain;
  readonly #wanted: Set<string>;
  readonly #whyDropped = new Map<string, string>();
  /** Emitted after each step, for those who wait for a build; with the error, if the step failed. */
  readonly #stepped: Signal<unknown>;
  readonly #closing = new AbortController();
  readonly #stopListening: (() => void)[];
  #running: Promise<void> | undefined;
  #isWoken = false;
  #current: { name: string; task: Task } | undefined;

  private constructor(options: ValueIndexOptions) {
    const { chain, log } = options;
    const onError = (err: unknown): void => log.error({ err }, 'a listener to the indexes failed');
    this.#options = options;
    this.#chain = chain;
    this.dropped = new Signal(onError);
    this.#stepped = new Signal(onError);
    this.#wanted = new Set(chain.store.database.get(Table.meta, WANTED_KEY)?.toString().split('\n').filter(Boolean));
    this.#stopListening = [
      chain.reverted.listen(() => this.#wake()),
      chain.appended.listen(({ block, parent }) => block.runtimeId !== parent.runtimeId && this.#wake()),
    ];
  }

  /** Waits for no build. Rejects with a `StartError` for a name that is no valid index. */
  static async start(options: ValueIndexOptions): Promise<ValueIndexes> {
    const indexes = new ValueIndexes(options);
    const nameOf = (layout: IndexLayout): string => {
      try {
        indexes.#requireHeld(layout);
      } catch (error) {
        if (!(error instanceof MissingStateError)) throw error;
      }
      return layout.name;
    };
    try {
      const layouts = options.names.map((text) => indexes.#read(text, '--index'));
      await indexes.#want(layouts.filter((layout) => !historyMapOf(layout)).map(nameOf), true);
      for (const layout of layouts.filter(historyMapOf)) await historyMapsOf(options).keepIndex(layout, true);
    } catch (error) {
      await indexes.close();
      throw error instanceof QueryError ? new StartError(error.message) : error;
    }
    return indexes;
  }

  /** Gives the first block that has the index, once there is one. */
  async create(text: string): Promise<BlockId> {
    const layout = this.#read(text, 'name');
    if (historyMapOf(layout)) {
      const history = historyMapsOf(this.#options);
      await history.keepIndex(layout, true);
      await history.built(layout.name);
      if (history.index(layout.name)) return idOf(this.#chain.head);
      throw new QueryError(`the index ${layout.name} was dropped while it was being built`);
    }
    this.#requireHeld(layout);
    await this.#want([layout.name], true);
    await this.built(layout.name);
    const phase = phaseOf(this.#index, layout.name);
    return idOf(this.#chain.block(phase?.type === 'Ready' ? phase.value : undefined));
  }

  /** Gives the first block that lacks the index. Its rows are deleted in the background. */
  async drop(text: string): Promise<BlockId> {
    const { name } = this.#wanted.has(text) ? { name: text } : this.#read(text, 'name');
    const { historyMaps } = this.#options;
    const kept = [...this.#wanted, ...(historyMaps?.indexes ?? []).map((index) => index.name)];
    if (!kept.includes(name))
      throw new QueryError(`name: there is no index ${name}; this node has ${kept.join(' and ') || 'none'}`);
    if (isHistoryName(name)) {
      await historyMaps?.keepIndex(this.#read(name, 'name'), false);
      this.dropped.emit(name);
      return idOf(this.#chain.head);
    }
    await this.#want([name], false);
    const block = await this.#amend(({ index }) => this.#abandon(index, name));
    this.dropped.emit(name);
    this.#stepped.emit(undefined);
    return block;
  }

  progress(name: string): string | undefined {
    const ofHistory = this.#options.historyMaps?.progressOf(name);
    if (!this.#wanted.has(name) && !ofHistory) return undefined;
    const task = this.#current?.name === name ? this.#current.task : ofHistory;
    return `${Math.min(99, Math.floor((100 * (task?.done ?? 0)) / (task?.total || 1)))}%`;
  }

  built(name: string, signal?: AbortSignal): Promise<void> {
    if (isHistoryName(name)) return historyMapsOf(this.#options).built(name, signal);
    return new Promise((resolve, reject) => {
      const check = (error?: unknown): void => {
        const isReady = !this.#closing.signal.aborted && phaseOf(this.#index, name)?.type === 'Ready';
        if (!isReady && error === undefined && this.#wanted.has(name) && !signal?.aborted) return;
        stop();
        if (isReady || signal?.aborted) resolve();
        else reject(error ?? new QueryError(`the index ${name} was dropped while it was being built`));
      };
      const stop = this.#stepped.listen(check);
      signal?.addEventListener('abort', () => check());
      check();
    });
  }

  whyDropped(name: string): string | undefined {
    return this.#whyDropped.get(name);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    for (const stop of this.#stopListening) stop();
    this.#stepped.emit(new QueryError('the node is stopping; the build goes on when it starts again'));
    await this.#running;
  }

  get #index(): BTree {
    return this.#chain.state(this.#chain.head).index;
  }

  #read(text: string, field: string): IndexLayout {
    return readIndexName(catalogAt(this.#chain, this.#chain.head), text, field);
  }

  #isHeld({ map }: IndexLayout): boolean {
    return this.#options.coverage?.holds(this.#chain.head, map.storagePrefix) ?? true;
  }

  #requireHeld(layout: IndexLayout): void {
    if (!this.#isHeld(layout))
      throw this.#options.coverage?.missing(this.#chain.head, layout.map.storagePrefix, layout.map);
  }

  async #want(names: readonly string[], isWanted: boolean): Promise<void> {
    for (const name of names) isWanted ? this.#wanted.add(name) : this.#wanted.delete(name);
    if (isWanted) for (const name of names) this.#whyDropped.delete(name);
    const row = Buffer.from([...this.#wanted].join('\n'));
    if (names.length > 0)
      await this.#chain.store.database.writeGrouped((writes) => writes.put(Table.meta, WANTED_KEY, row));
    this.#wake();
  }

  #wake(): void {
    this.#isWoken = true;
    this.#running ??= this.#run();
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    await sleep(0);
    while (this.#isWoken && !signal.aborted) {
      this.#isWoken = false;
      try {
        for (let name = this.#next(); name !== undefined && !signal.aborted; name = this.#next())
          await this.#workOn(name);
        if (!signal.aborted && build.hasScratch(this.#chain.store.database))
          await build.clearScratch(this.#chain.store.database);
      } catch (error) {
        this.#stepped.emit(error);
        // A database reports its own failure, which stops the node.
        if (error instanceof StoreError || signal.aborted) break;
        this.#options.log.warn({ reason: messageOf(error) }, 'an index could not be built; trying again');
        await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
        this.#isWoken = true;
      }
    }
    this.#running = undefined;
  }

  #needsWork(name: string): boolean {
    const phase = phaseOf(this.#index, name);
    if (!this.#wanted.has(name)) return phase !== undefined;
    return phase?.type !== 'Ready' || this.#index.count(under(touchedPrefix(name))) > 0;
  }

  /** A build that has begun comes first, since it owns the scratch table. */
  #next(): string | undefined {
    const begun = definitionsIn(this.#index).sort(
      (left, right) => Number('Clearing' === left.phase.type) - Number('Clearing' === right.phase.type),
    );
    return [...begun.map(({ name }) => name), ...this.#wanted].find((name) => this.#needsWork(name));
  }

  #workOn(name: string): Promise<void> {
    const { tasks, log } = this.#options;
    return tasks.during(`${this.#wanted.has(name) ? 'Indexing' : 'Dropping'} ${name}`, async (task) => {
      this.#current = { name, task };
      for (let logAt = performance.now() + LOG_EVERY_MS; !this.#closing.signal.aborted && this.#needsWork(name); ) {
        await this.#prepare(name);
        await this.#amend((site) => this.#piece(name, site, task));
        this.#stepped.emit(undefined);
        if (performance.now() < logAt) continue;
        logAt = performance.now() + LOG_EVERY_MS;
        log.info({ index: name, progress: this.progress(name) }, task.label);
      }
    });
  }

  /** What a new build needs, and must not keep blocks waiting: the whole map, and an empty scratch table. */
  async #prepare(name: string): Promise<void> {
    if (phaseOf(this.#index, name)) return;
    const { database } = this.#chain.store;
    try {
      const layout = this.#read(name, 'index');
      if (layout.name !== name) throw new QueryError(`it is now spelled ${layout.name}`);
      await retrying(() => this.#requireHeld(layout));
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      this.#options.log.warn({ index: name, reason: error.message }, 'an index can no longer be kept, and is dropped');
      this.#whyDropped.set(name, error.message);
      return this.#want([name], false);
    }
    if (build.hasScratch(database)) await build.clearScratch(database);
  }

  #abandon(index: BTree, name: string): build.Piece | undefined {
    return phaseOf(index, name) && [definitionChange(name, { type: 'Clearing' })];
  }

  /** Runs between two blocks, so it looks at the head afresh. */
  async #piece(name: string, site: build.BuildSite, task: Task): Promise<build.Piece | undefined> {
    const { index, database } = site;
    const phase = phaseOf(index, name);
    const layout = this.#wanted.has(name)
      ? indexLayoutOf(this.#chain.runtime(this.#chain.head).schema, name)
      : undefined;
    if (phase?.type === 'Clearing') return build.clearingPiece(name, site);
    if (!layout) return this.#abandon(index, name);
    if (phase?.type === 'Ready') return build.removalPiece(under(touchedPrefix(name)), site);
    if (!phase) {
      if (!this.#isHeld(layout) || build.hasScratch(database)) return undefined;
      this.#options.log.info({ index: name, entries: index.count(layout.map.interval({})) }, 'building an index');
      return build.beginBuild(name, site);
    }
    // The chain has gone back into a build whose scratch rows are gone.
    if (!build.isScratchOf(database, phase.value)) return this.#abandon(index, name);
    Object.assign(task, build.progressOf(layout, phase, index));
    return phase.type === 'Scanning'
      ? build.scanPiece(layout, phase.value, site)
      : build.loadPiece(name, phase.value, site);
  }

  async #amend(
    make: (site: build.BuildSite) => Promise<build.Piece | undefined> | build.Piece | undefined,
  ): Promise<BlockId> {
    const { store } = this.#chain;
    const { pieceSize = PIECE_SIZE } = this.#options;
    const amended = await this.#chain.amend(async ({ roots, number }, writes) => {
      const piece = await make({
        database: store.database,
        index: store.state(roots).index,
        number,
        writes,
        pieceSize,
      });
      return piece && (await store.stage(roots, { trie: [], index: piece.sort(byKey) }, writes)).roots;
    });
    return idOf(amended);
  }
}
