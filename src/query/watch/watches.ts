import { LRUCache } from 'lru-cache';
import type { Hex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { retrying } from '../../base/wait.ts';
import { type Block, revisionOf, unedited } from '../../chain/block.ts';
import type { AppendedBlock, Finalization } from '../../chain/events.ts';
import { historyMapOf } from '../../chain/history-maps/layouts.ts';
import { type Interval, IntervalSet } from '../../collections/intervals.ts';
import { QueryError } from '../errors.ts';
import type { BlockRef } from '../ordered/cursor.ts';
import { resultAt } from '../ordered/page.ts';
import { catalogAt, type SelectionInput, select } from '../selection.ts';
import type { Source } from '../source.ts';
import { historyTopic } from './history-topic.ts';
import { mapTopic, rawTopic, type Topic } from './topic.ts';
import { type Delivery, type Sink, Watcher, type WatcherHost } from './watcher.ts';

export interface WatchInput extends Partial<SelectionInput> {
  rawPrefix?: Hex;
  snapshot?: boolean;
  after?: BlockRef;
  finalized?: boolean;
}

/** The watchers of the same keys, which share their rendered pages. */
interface WatcherGroup extends Interval {
  readonly id: number;
  readonly watchers: Set<Watcher>;
}

const PROGRESS_EVERY_MS = 5000;
const RENDERED_BYTES = 32 << 20;

/** Every subscription to ordered state. A block wakes only the watchers whose keys it changed, and never waits for them. */
export class Watches {
  readonly #source: Source;
  readonly #onError: (error: unknown) => void;
  readonly #groups = {
    index: new IntervalSet<WatcherGroup>(),
    trie: new IntervalSet<WatcherGroup>(),
    history: new IntervalSet<WatcherGroup>(),
  };
  /** Every block wakes these: rows of history are made after it is announced, and an item's row holds no value. */
  readonly #ofEveryBlock = new Set<Watcher>();
  readonly #ofFinalized = new Set<Watcher>();
  readonly #all = new Map<Watcher, Topic>();
  /** Watchers take turns, a page each, so that one with much to read does not hold up the others. */
  #due = new Set<Watcher>();
  readonly #rendered = new LRUCache<string, Delivery>({
    maxSize: RENDERED_BYTES,
    sizeCalculation: ({ event }, key) => 200 + key.length + (event?.text.length ?? 0),
  });
  readonly #stopListening: (() => void)[];
  readonly #timer: NodeJS.Timeout;
  #running: Promise<void> | undefined;
  #groupCount = 0;
  /** The parent of the last appended block, if that block was final at once. */
  #beforeFinal: Hex | undefined;

  constructor(source: Source, onError: (error: unknown) => void) {
    this.#source = source;
    this.#onError = onError;
    this.#stopListening = [
      source.chain.appended.listen((appended) => this.#wake(appended)),
      source.chain.edited.listen((edited) => {
        const ofItems = [...this.#ofEveryBlock].filter((watcher) => this.#all.get(watcher)?.space === 'index');
        for (const watcher of new Set([...this.#watchersOf(edited), ...ofItems])) watcher.revise(edited.parent);
      }),
      source.chain.reverted.listen(({ to }) => {
        for (const watcher of this.#all.keys()) if (!this.#ofFinalized.has(watcher)) watcher.revert(to);
      }),
      source.chain.finalization.listen((finalization) => this.#followFinality(finalization)),
    ];
    const stopFor = (name: string): void => {
      for (const [watcher, topic] of this.#all) if (topic.name === name) watcher.stop(`the index ${name} was dropped`);
    };
    if (source.indexes) this.#stopListening.push(source.indexes.dropped.listen(stopFor));
    this.#timer = setInterval(() => void this.#bookmarkAll(), PROGRESS_EVERY_MS);
  }

  get size(): number {
    return this.#all.size;
  }

  /** Throws if the request is wrong, before `openSink` is called. Gives the function that ends the subscription. */
  subscribe(input: WatchInput, openSink: () => Sink): () => void {
    const { chain } = this.#source;
    if (input.snapshot && input.after !== undefined) throw new QueryError('give snapshot or after, not both');
    const topic = this.#topicOf(input);
    const tip = (): Block => (input.finalized ? chain.finalized : chain.head);
    // A reader does not say which edits of its block it has seen, so the reader gets all the edits.
    const start = input.after === undefined ? tip() : unedited(chain.requireNotReverted(input.after));
    if (input.finalized && start.number > chain.finalized.number)
      throw new QueryError(
        `after: block ${start.number} is not final; the finalized block is ${chain.finalized.number}`,
      );
    topic.checkStart(start, input.snapshot ?? false);
    const sink = openSink();
    const group = this.#groups[topic.space].find(topic) ?? this.#newGroup(topic);
    const watcher = new Watcher(this.#hostFor(topic, group, tip), sink, start, input.snapshot ?? false);
    group.watchers.add(watcher);
    this.#all.set(watcher, topic);
    if (topic.wakesAtEveryBlock) this.#ofEveryBlock.add(watcher);
    if (input.finalized) this.#ofFinalized.add(watcher);
    this.#schedule(watcher);
    return () => watcher.close();
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    for (const stop of this.#stopListening) stop();
    for (const watcher of this.#all.keys()) watcher.close();
    await this.#running;
  }

  #topicOf({ map, rawPrefix, ...input }: WatchInput): Topic {
    const { chain } = this.#source;
    const hasSelection = [map, input.prefix, input.gt, input.gte, input.lt, input.lte].some(
      (field) => field !== undefined,
    );
    if (rawPrefix !== undefined && !hasSelection) return rawTopic(this.#source, rawPrefix);
    if (rawPrefix !== undefined || map === undefined)
      throw new QueryError('give either map, with its prefix and bounds, or rawPrefix');
    const selected = select(catalogAt(chain, chain.head), { ...input, map });
    return (historyMapOf(selected.layout) ? historyTopic : mapTopic)(this.#source, selected);
  }

  #newGroup(topic: Topic): WatcherGroup {
    const group = { low: topic.low, high: topic.high, id: ++this.#groupCount, watchers: new Set<Watcher>() };
    this.#groups[topic.space].insert(group);
    return group;
  }

  #hostFor(topic: Topic, { id, watchers }: WatcherGroup, tip: () => Block): WatcherHost {
    const { chain } = this.#source;
    // Across an upgrade, the same range can stand for other keys.
    const { runtimeId } = chain.head;
    return {
      chain,
      tip,
      render: async (parent, block, after) => {
        const key = `${id} ${runtimeId} ${parent ? revisionOf(parent) : 'snapshot'} ${parent?.hash} ${block.hash} ${revisionOf(block)} ${after ?? ''}`;
        const known = this.#rendered.get(key);
        if (known) return known;
        const delivery = await retrying(() => render(topic, parent, block, after));
        if (watchers.size > 1) this.#rendered.set(key, delivery);
        return delivery;
      },
      hold: (block, onRevoked) =>
        topic.space === 'history' ? { block, release() {} } : chain.retention.hold(block, onRevoked),
      schedule: (watcher) => this.#schedule(watcher),
      forget: (watcher) => {
        this.#all.delete(watcher);
        this.#ofEveryBlock.delete(watcher);
        this.#ofFinalized.delete(watcher);
        watchers.delete(watcher);
        if (watchers.size === 0) this.#groups[topic.space].remove(topic);
      },
    };
  }

  #wake(appended: AppendedBlock): void {
    const { block, parent } = appended;
    this.#beforeFinal = block.number === this.#source.chain.finalized.number ? parent.hash : undefined;
    if (this.#all.size === 0) return;
    if (block.runtimeId !== parent.runtimeId || block.number > parent.number + 1) {
      // An upgrade can take a map away without changing any of its entries, and all must hear of a gap.
      for (const watcher of this.#all.keys()) watcher.wake(parent);
      return;
    }
    for (const watcher of this.#ofEveryBlock) watcher.wake(parent);
    for (const watcher of this.#watchersOf(appended)) watcher.wake(parent);
  }

  *#watchersOf({ changes, indexChanges }: AppendedBlock): Generator<Watcher> {
    const keysOf = (list: readonly { key: string }[]): string[] => list.map(({ key }) => key);
    const { index, trie } = this.#groups;
    for (const { watchers } of [...index.holdingAny(keysOf(indexChanges)), ...trie.holdingAny(keysOf(changes))])
      yield* watchers;
  }

  /** The keys of earlier blocks are not kept, so their finality wakes every watcher of final blocks. */
  #followFinality({ from, to }: Finalization): void {
    if (to.number < from.number) for (const watcher of this.#ofFinalized) watcher.revert(to);
    else if (from.hash !== this.#beforeFinal) for (const watcher of this.#ofFinalized) watcher.wake(from);
  }

  #schedule(watcher: Watcher): void {
    this.#due.add(watcher);
    this.#running ??= this.#run();
  }

  async #run(): Promise<void> {
    const pacer = new Pacer();
    // The author goes on first.
    await pacer.pause();
    while (this.#due.size > 0) {
      const round = this.#due;
      this.#due = new Set();
      for (const watcher of round) {
        await watcher.step().catch(this.#onError);
        if (pacer.due) await pacer.pause();
      }
    }
    this.#running = undefined;
  }

  async #bookmarkAll(): Promise<void> {
    const pacer = new Pacer();
    for (const watcher of this.#all.keys()) {
      watcher.bookmark();
      if (pacer.due) await pacer.pause();
    }
  }
}

async function render(
  topic: Topic,
  parent: Block | undefined,
  block: Block,
  after: string | undefined,
): Promise<Delivery> {
  if (!parent) {
    const { rows, last, covers } = await topic.snapshot(block, after);
    const fields = { event: 'snapshot', entries: rows, done: last === undefined, ...(covers && { covers }) };
    return { event: resultAt(block, fields), last };
  }
  const {
    rows,
    count,
    last,
    hasSkipped = block.number > parent.number + 1,
  } = await topic.changes(parent, block, after);
  const done = last === undefined;
  return {
    event: count > 0 ? resultAt(block, { event: 'changes', changes: rows, done }) : undefined,
    last,
    hasSkipped,
  };
}
