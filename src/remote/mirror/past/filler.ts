import type { Logger } from 'pino';
import { StartError } from '../../../base/errors.ts';
import type { Task, Tasks } from '../../../base/tasks.ts';
import type { Gap } from '../../../chain/extent.ts';
import type { HistoryMaps } from '../../../chain/history-maps/history-maps.ts';
import { fetchNumber, type NamedBlock } from '../../starting-block.ts';
import { Backoff } from '../../upstream/backoff.ts';
import { isFault } from '../../upstream/errors.ts';
import { checkRun, type FetchedRun, fetchRun, type PastSources, withRuntimes } from './fetch.ts';

// `--history-from`. The maps of history tell which blocks they lack, so no checkpoint is needed: a start after a kill
// asks the maps again. Each hole is filled from its newest block down, which is the way that parent hashes lead.

export interface FillerOptions extends PastSources {
  from: NamedBlock;
  maps: HistoryMaps;
  tasks: Tasks;
  log: Logger;
}

const MAX_RUN_BLOCKS = 128;
const FIRST_RUN_BLOCKS = 32;
/**
 * The most bytes of bodies and events in one run. This bounds memory and the size of a commit where blocks are full.
 */
const MAX_RUN_BYTES = 4 << 20;
/** While one run is stored, so many more are on their way. */
const RUNS_AHEAD = 2;
const LOOK_EVERY_MS = 1000;
const LOG_EVERY_MS = 10_000;
const NO_ARCHIVE_PAUSE_MS = 30_000;

function sizeOf({ blocks }: FetchedRun): number {
  const parts = blocks.flatMap(({ extrinsics, events }) => [...extrinsics, events]);
  return parts.reduce((bytes, { length }) => bytes + length, 0);
}

/** Fills in the bodies and events of past blocks, in the background. It stops when its upstreams are closed. */
export class HistoryFiller {
  readonly #options: FillerOptions;
  readonly #backoff: Backoff;
  readonly #running: Promise<void>;
  #runBlocks = FIRST_RUN_BLOCKS;
  #loggedAt = -Infinity;

  constructor(options: FillerOptions, onFailure: (error: unknown) => void) {
    const { bodies, log } = options;
    this.#options = options;
    const complaint = 'history cannot be filled in, and will be tried again; --history-from needs an archive node';
    this.#backoff = new Backoff(bodies, log, complaint);
    this.#running = this.#run().catch((error: unknown) => void (bodies.signal.aborted || onFailure(error)));
  }

  close(): Promise<void> {
    return this.#running;
  }

  async #run(): Promise<never> {
    const { chain, maps, bodies, tasks, log } = this.#options;
    for (const from = await this.#firstNumber(); ; await bodies.pause(LOOK_EVERY_MS)) {
      await maps.reach(chain.head);
      if (this.#holes(from).length === 0) continue;
      await tasks.during('Filling in history', (task) => this.#fillAll(from, task));
      log.info({ from }, 'history is filled in');
    }
  }

  async #firstNumber(): Promise<number> {
    const { proofs, from } = this.#options;
    for (;;) {
      try {
        return await fetchNumber(proofs, from);
      } catch (error) {
        if (isFault(error, 'unknownBlock')) throw new StartError(`--history-from: ${error.message}`);
        await this.#backoff.after(error);
      }
    }
  }

  /** The runs of blocks from `first` on that the maps lack, and will not build from this node's own states. */
  #holes(first: number): Gap[] {
    const { chain, maps } = this.#options;
    const { from, gaps } = maps.covers(chain.head);
    return [{ from: 0, to: from - 1 }, ...gaps]
      .map((hole) => ({ from: Math.max(first, hole.from), to: hole.to }))
      .filter(({ from, to }) => from <= to && maps.timestampOf(to) === undefined && !maps.willCover(to));
  }

  async #fillAll(first: number, task: Task): Promise<void> {
    for (let holes = this.#holes(first), hole = holes.at(-1); hole; holes = this.#holes(first), hole = holes.at(-1)) {
      task.total = holes.reduce((sum, { from, to }) => sum + to - from + 1, task.done);
      try {
        await this.#fill(hole, task);
      } catch (error) {
        // Shorter runs reach the last block that a pruning upstream has, and ease the load on an upstream that refuses.
        const wasSingle = this.#runBlocks === 1;
        this.#runBlocks = Math.ceil(this.#runBlocks / 4);
        await this.#backoff.after(error);
        if (wasSingle && isFault(error, 'pruned', 'unknownBlock'))
          await this.#options.bodies.pause(NO_ARCHIVE_PAUSE_MS);
      }
    }
  }

  async #fill(hole: Gap, task: Task): Promise<void> {
    const ahead: { to: number; run: Promise<FetchedRun> }[] = [];
    try {
      for (let to = hole.to; ; ) {
        while (to >= hole.from && ahead.length <= (this.#backoff.failure ? 0 : RUNS_AHEAD)) {
          const from = Math.max(hole.from, to + 1 - this.#runBlocks);
          const run = fetchRun(this.#options, from, to);
          // A run's failure is handled when the run's turn comes.
          run.catch(() => {});
          ahead.push({ to, run });
          to = from - 1;
        }
        const next = ahead.shift();
        if (!next) return;
        await this.#store(await next.run, next.to, task);
      }
    } finally {
      await Promise.allSettled(ahead.map(({ run }) => run));
    }
  }

  async #store(run: FetchedRun, to: number, task: Task): Promise<void> {
    const { chain, maps, log } = this.#options;
    checkRun(this.#options, run, to);
    const blocks = await withRuntimes(chain, run);
    // A stored block lacks only its events, if its state was pruned before the maps had them.
    const unstored = blocks.filter(({ number }) => !chain.stores(number));
    await maps.add(blocks, await chain.earlier?.filled?.prepare(unstored));
    this.#backoff.succeeded();
    const fitting = Math.ceil((blocks.length * MAX_RUN_BYTES) / sizeOf(run));
    this.#runBlocks = Math.min(MAX_RUN_BLOCKS, 2 * this.#runBlocks, fitting);
    task.done += blocks.length;
    if (performance.now() - this.#loggedAt < LOG_EVERY_MS) return;
    this.#loggedAt = performance.now();
    log.info({ block: to + 1 - blocks.length, done: task.done, total: task.total }, 'filling in history');
  }
}
