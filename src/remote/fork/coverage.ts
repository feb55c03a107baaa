import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { ByteString, Hex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import type { Tasks } from '../../base/tasks.ts';
import { type Block, revisionOf } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { QueryError } from '../../query/errors.ts';
import type { Coverage } from '../../query/source.ts';
import type { BTree } from '../../store/btree/btree.ts';
import { memoryIndex } from '../../store/memory.ts';
import { MissingStateError } from '../../store/missing-state.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import type { MapPatterns } from '../map-patterns.ts';
import type { Prefixes } from '../trie/prefixes.ts';
import { type DownloadOptions, download } from './download.ts';
import { heldIn, holdAtHead } from './held.ts';

/** A query fetches no more keys than this, unless `--maps` names the map. */
const MAX_FETCHED_KEYS = 100_000;
/** How many entries of older blocks stay sorted in memory. */
const OLDER_ENTRIES = 5 * MAX_FETCHED_KEYS;
const LOG_EVERY_MS = 5000;

export interface CoverageOptions extends Omit<DownloadOptions, 'block'> {
  chain: Chain;
  maps: MapPatterns | undefined;
  tasks: Tasks;
  log: Logger;
  mostKeys?: number;
}

function olderKey(block: Block, prefix: Hex): string {
  return `${block.hash} ${revisionOf(block)} ${prefix}`;
}

/**
 * Fetches a map, or a part of a map, when a query first needs it. The entries join the index at the head, and later
 * blocks inherit them. An earlier block cannot be changed, so its entries are sorted in memory on request.
 */
export class ForkCoverage implements Coverage {
  readonly readsTrie = true;
  readonly #options: CoverageOptions;
  readonly #chain: Chain;
  readonly #mostKeys: number;
  readonly #held = new WeakMap<Block, Prefixes>();
  readonly #older = new LRUCache<string, BTree>({ maxSize: OLDER_ENTRIES, sizeCalculation: (tree) => tree.size + 100 });
  readonly #tooLarge = new Set<Hex>();
  readonly #fetching = new Map<string, Promise<void>>();

  constructor(options: CoverageOptions) {
    this.#options = options;
    this.#chain = options.chain;
    this.#mostKeys = options.mostKeys ?? MAX_FETCHED_KEYS;
  }

  holds(block: Block, prefix: Hex): boolean {
    const held = this.#held.get(block) ?? heldIn(this.#chain.store.state(block.roots).index);
    this.#held.set(block, held);
    return held.covers(prefix);
  }

  treeAt(block: Block, prefix: Hex): BTree | undefined {
    return this.#older.get(olderKey(block, prefix));
  }

  missing(block: Block, prefix: Hex, map: MapLayout | undefined): Error {
    const name = !map ? `the keys under ${prefix}` : prefix === map.storagePrefix ? map.name : `a part of ${map.name}`;
    if (this.#tooLarge.has(prefix)) {
      const remedy = map
        ? `start the node with --maps ${map.name}, or select by a longer prefix`
        : 'select by a longer prefix';
      return new QueryError(`${name}: more than ${this.#mostKeys} keys would have to be fetched; ${remedy}`);
    }
    if (!this.holds(this.#chain.head, prefix)) {
      const most = map && this.#options.maps?.has(map) ? Infinity : this.#mostKeys;
      return this.#once(prefix, () => this.#pullIn(prefix, name, most));
    }
    // Its reader has no use for a tree apart from the block's own.
    if (this.treeAt(block, prefix)) return this.#fetchedLater(block, name);
    return this.#once(olderKey(block, prefix), () => this.#sortOlder(block, prefix, name));
  }

  /** All readers that miss the same thing wait for one fetch, which goes on even if they give up. */
  #once(name: string, fetch: () => Promise<void>): MissingStateError {
    return new MissingStateError(() => {
      const fetching = this.#fetching.get(name) ?? fetch().finally(() => this.#fetching.delete(name));
      this.#fetching.set(name, fetching);
      return fetching;
    });
  }

  async #pullIn(prefix: Hex, name: string, most: number): Promise<void> {
    const { chain, tasks, log, proofs } = this.#options;
    const startedAt = performance.now();
    const keys = await tasks.during(`fetching ${name}`, async (task) => {
      const timer = setInterval(() => log.info({ keys: task.done }, `fetching ${name}`), LOG_EVERY_MS).unref();
      const outcome = await download({ ...this.#options, block: chain.first }, prefix, most, task).finally(() =>
        clearInterval(timer),
      );
      return outcome === 'done' ? task.done : undefined;
    });
    if (keys === undefined) return void this.#tooLarge.add(prefix);
    await tasks.during(`indexing ${name}`, async (task) => {
      task.total = keys;
      await holdAtHead(chain, prefix, task, proofs.upstream.signal);
      const seconds = Math.round((performance.now() - startedAt) / 100) / 10;
      log.info({ keys: task.done, seconds }, `fetched ${name}`);
    });
  }

  #sortOlder(block: Block, prefix: Hex, name: string): Promise<void> {
    const { schema } = this.#chain.runtime(block);
    return this.#chain.reading(block, async ({ trie }) => {
      const entries: Change<ByteString>[] = [];
      const pacer = new Pacer();
      for (const [key, value] of trie.entries(prefix)) {
        if (entries.push({ key: schema.indexKey(key), value }) > this.#mostKeys) throw this.#fetchedLater(block, name);
        if (pacer.due) await pacer.pause();
      }
      this.#older.set(olderKey(block, prefix), await memoryIndex(entries.sort(byKey)));
    });
  }

  #fetchedLater({ number }: Block, name: string): QueryError {
    return new QueryError(`${name} joined this fork's index after block ${number}; ask at a later block`);
  }
}
