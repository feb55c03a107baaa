import type { Logger } from 'pino';
import type { Hex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import type { Tasks } from '../../base/tasks.ts';
import { newBlock } from '../../chain/block.ts';
import { clearImport, writeFirstBlock } from '../../chain/folder/genesis.ts';
import { buildImportedState } from '../../chain/folder/state-import.ts';
import { writeHistory } from '../../chain/history.ts';
import { FIRST_RUNTIME_ID } from '../../chain/runtimes.ts';
import { type KnownRuntime, withSchema } from '../../primitives/version.ts';
import { CODE_KEY, EVENTS_KEY } from '../../primitives/well-known-keys.ts';
import { Table } from '../../store/database.ts';
import { EMPTY_ROOTS, type Roots, type Store } from '../../store/store.ts';
import type { FetchedBlock } from '../blocks.ts';
import type { MapPatterns } from '../map-patterns.ts';
import type { RuntimeRecords } from '../runtime-record.ts';
import { fetchStartingBlock } from '../starting-block.ts';
import { Prefixes } from '../trie/prefixes.ts';
import type { Proofs } from '../trie/proofs.ts';
import { walkTrie } from '../trie/walk.ts';
import { Backoff } from '../upstream/backoff.ts';
import { isFault } from '../upstream/errors.ts';
import { DownloadIndex } from './download-index.ts';
import { DownloadProgress } from './download-progress.ts';
import { heldKeys } from './scope.ts';

// The first download is a series of walks. Each stores a trie with the block's true root, in which the keys up to some
// path are whole and the rest are hashes, and in the same batch a checkpoint with that path. So a kill loses one walk at
// most. When the upstream discards the block's state, the next walk goes to a newer root: it repairs what has changed
// before the path, and goes on from there. The ordered index is built once the trie is whole.

export interface DownloadOptions {
  store: Store;
  proofs: Proofs;
  records: RuntimeRecords;
  maps: MapPatterns | undefined;
  at: number | Hex | undefined;
  log: Logger;
  tasks: Tasks;
  /** The size of `--db-cache`. The budget for one walk's new nodes is a share of this size. */
  cacheBytes: number;
}

interface Checkpoint {
  genesisHash: Hex;
  roots: Roots;
  held: readonly Hex[];
  /** `null` once nothing is missing. */
  from: string | null;
  keys: number;
}

const CHECKPOINT_KEY = 'download';
const BUDGET = { shareOfCache: 0.25, most: 32 << 20 };
const CODE_ALONE = new Prefixes([CODE_KEY]);

class Download {
  readonly #options: DownloadOptions;
  #checkpoint: Checkpoint;
  #block: FetchedBlock;
  #runtime: KnownRuntime | undefined;
  readonly #index: DownloadIndex;
  /** Of the last walk's entries. */
  #indexing = Promise.resolve();

  constructor(options: DownloadOptions, checkpoint: Checkpoint, block: FetchedBlock) {
    this.#options = options;
    this.#index = new DownloadIndex(options.store, options.proofs.upstream.signal);
    this.#checkpoint = checkpoint;
    this.#block = block;
  }

  async run(progress: DownloadProgress): Promise<void> {
    const { proofs, log, at } = this.#options;
    const backoff = new Backoff(proofs.upstream, log, 'the download is held up; trying again');
    let isPruned = false;
    for (;;) {
      try {
        if (isPruned) await this.#moveOn();
        isPruned = false;
        this.#runtime ??= await this.#fetchRuntime();
        await this.#step(this.#runtime, progress);
        if (this.#checkpoint.from === null) return await this.#finish(this.#runtime, progress);
        backoff.succeeded();
      } catch (error) {
        await this.#indexing;
        progress.clear();
        const hasBegun = this.#checkpoint.keys > 0;
        if (isFault(error, 'pruned') && at !== undefined && !hasBegun)
          throw new StartError(`--at: ${error.message}; name a later block, or an archive node`);
        if (isFault(error, 'unsupported') && !hasBegun) throw error;
        isPruned ||= isFault(error, 'pruned');
        await backoff.after(error);
      }
    }
  }

  async #moveOn(): Promise<void> {
    const block = await fetchStartingBlock(this.#options.proofs.upstream, undefined);
    const fields = { from: this.#block.number, to: block.number };
    this.#options.log.info(fields, "the upstream has discarded the block's state; the download moves to a newer one");
    [this.#block, this.#runtime] = [block, undefined];
  }

  async #fetchRuntime(): Promise<KnownRuntime> {
    const { store, proofs, records, maps } = this.#options;
    const { hash, header } = this.#block;
    const local = store.state(this.#checkpoint.roots).trie;
    const keys = { wanted: CODE_ALONE, missing: CODE_ALONE };
    const { trie } = await walkTrie(proofs, { block: hash, root: header.state_root, local, ...keys });
    const runtime = withSchema(await records.of(trie.get(CODE_KEY) ?? new Uint8Array(), this.#block));
    maps?.requireIn(runtime.schema);
    return runtime;
  }

  async #step({ schema }: KnownRuntime, progress: DownloadProgress): Promise<void> {
    const { store, proofs, maps, cacheBytes } = this.#options;
    const budget = Math.min(BUDGET.most, cacheBytes * BUDGET.shareOfCache);
    const { hash, header, number } = this.#block;
    const before = this.#checkpoint;
    const wanted = heldKeys(maps, [schema]);
    // An upgrade, or a start with other --maps, can add keys that lie before the path.
    const hasGrown = wanted.list.some((prefix) => !new Prefixes(before.held).covers(prefix));
    const from = hasGrown ? '' : before.from;
    const { trie, next, newKeys } = await walkTrie(proofs, {
      block: hash,
      root: header.state_root,
      local: store.state(before.roots).trie,
      wanted,
      ...(from !== null && { missing: wanted, from, budget }),
    });
    await this.#indexing;
    const batch = store.database.batch();
    const { roots } = await store.stageTree(before.roots, { root: trie.root, index: [] }, batch);
    const checkpoint = { ...before, roots, held: wanted.list, from: next ?? null, keys: before.keys + newKeys };
    batch.put(Table.meta, CHECKPOINT_KEY, Buffer.from(JSON.stringify(checkpoint)));
    await batch.write();
    this.#checkpoint = checkpoint;
    progress.downloaded({ block: number, schema, keys: checkpoint.keys, newKeys, from: from ?? '', next });
    const show = (): void => progress.indexed(this.#index.entries, checkpoint.keys);
    this.#indexing = this.#index.add({ block: hash, schema, trie, held: wanted.list, next }, next ? undefined : show);
    // A failure of the indexing is handled where the promise is awaited.
    this.#indexing.catch(() => {});
  }

  async #finish(runtime: KnownRuntime, progress: DownloadProgress): Promise<void> {
    const { store } = this.#options;
    const { genesisHash, roots: downloaded } = this.#checkpoint;
    const { header, extrinsics } = this.#block;
    const { trie } = store.state(downloaded);
    await this.#indexing;
    const { index, sequence } = (await buildImportedState(store)).roots;
    const roots = { trie: downloaded.trie, index, sequence };
    // These rows count only once the block is there.
    const batch = store.database.batch();
    const events = trie.get(EVENTS_KEY) ?? Uint8Array.of(0);
    await writeHistory(
      newBlock(header, roots, FIRST_RUNTIME_ID),
      { extrinsics, events, schema: runtime.schema },
      batch,
    );
    await batch.write();
    await writeFirstBlock(store, { header, roots, runtime, extrinsics, genesisHash }, (_, writes) =>
      writes.delete(Table.meta, CHECKPOINT_KEY),
    );
    progress.finished(header.number, this.#index.entries);
  }
}

/** Gives up what a kill left after the checkpoint, such as half an index. */
async function returnTo({ roots }: Checkpoint, { database, nodes }: Store): Promise<void> {
  await database.writeGrouped((writes) => nodes.undoAfter(roots.sequence, writes));
  await Promise.all([database.clear(Table.importing), nodes.prune(roots.sequence)]);
}

/** Writes the mirror's first block and its state. Once it has begun, no fault of the upstream ends it. */
export async function downloadFirstBlock(options: DownloadOptions): Promise<void> {
  const { store, proofs, at, log, tasks } = options;
  const { upstream } = proofs;
  const row = store.database.get(Table.meta, CHECKPOINT_KEY);
  const saved: Checkpoint | undefined = row && JSON.parse(row.toString());
  const genesisHash = await upstream.genesis();
  if (saved && saved.genesisHash !== genesisHash) {
    throw new StartError(
      `the data folder holds part of a download of the chain with genesis ${saved.genesisHash}, and the upstream's is ${genesisHash}; pass that chain's --mirror, or another --base-path`,
    );
  }
  // What was downloaded serves for any block, so a resumed download goes to the newest.
  const block = await fetchStartingBlock(upstream, at, { mustBeFinal: true });
  await (saved ? returnTo(saved, store) : clearImport(store));
  const checkpoint = saved ?? { genesisHash, roots: EMPTY_ROOTS, held: [], from: '', keys: 0 };
  log.info(
    { block: block.number, upstream: upstream.label, keys: checkpoint.keys },
    saved ? 'resuming the download' : 'downloading the state',
  );
  await tasks.during('downloading the state', (task) =>
    new Download(options, checkpoint, block).run(new DownloadProgress(task, log, upstream.stats)),
  );
}
