import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Hex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import { retrying } from '../../base/wait.ts';
import { newBlock } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { type ChainOrigin, type ChainRecord, requireKind } from '../../chain/folder/data-folder.ts';
import { clearImport, writeFirstBlock } from '../../chain/folder/genesis.ts';
import { writeHistory } from '../../chain/history.ts';
import { FIRST_RUNTIME_ID } from '../../chain/runtimes.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import type { KnownRuntime } from '../../primitives/version.ts';
import { CODE_KEY, EVENTS_KEY, HEAP_PAGES_KEY } from '../../primitives/well-known-keys.ts';
import { type Database, Table } from '../../store/database.ts';
import { readEach } from '../../store/missing-state.ts';
import { EMPTY_ROOTS, type Store } from '../../store/store.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { type FetchedBlock, fetchIdentity } from '../blocks.ts';
import { isWebAssembly } from '../runtime-record.ts';
import { fetchStartingBlock, startingWith } from '../starting-block.ts';
import type { RemoteNodes } from '../trie/remote-nodes.ts';
import { isFault } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';
import { blockHashKeys, outlineKeys } from './warm-up.ts';

export interface OriginOptions {
  upstream: Upstream;
  at: number | Hex | undefined;
  describe(code: Uint8Array, state: Trie): Promise<KnownRuntime>;
  remote(database: Database): RemoteNodes;
}

/** How long a restart waits to hear whose upstream it has been given. */
const CONTACT_MS = 2000;

async function fetchRuntime(trie: Trie, { describe }: OriginOptions): Promise<KnownRuntime> {
  const [code] = await retrying(() => readEach([CODE_KEY, HEAP_PAGES_KEY, EVENTS_KEY], (key) => trie.get(key)));
  if (!code || !isWebAssembly(code))
    throw new StartError(
      "--fork: the upstream's runtime is not WebAssembly, so it cannot be forked; --mirror can follow it",
    );
  return describe(code, trie).catch((error: unknown) => {
    throw error instanceof RuntimeCallError ? new StartError(`--fork: the chain's runtime: ${error.message}`) : error;
  });
}

/** Stores the block with the root node of its trie. All below that is known by hashes. */
async function storeBlock(store: Store, block: FetchedBlock, options: OriginOptions): Promise<void> {
  const { header, hash, extrinsics } = block;
  const { ahead } = options.remote(store.database);
  const { trie } = store.remoteState(header.state_root, hash);
  const runtime = await fetchRuntime(trie, options);
  const outline = ahead.keys({ block: hash }, outlineKeys(runtime.schema));
  void ahead.keys({ block: hash }, blockHashKeys(runtime.schema, header.number));
  const root = trie.root && { ...trie.root, node: trie.source.open(trie.root, { key: '0x' }) };
  const batch = store.database.batch();
  const { roots } = await store.stageTree(EMPTY_ROOTS, { root, index: [] }, batch);
  const events = trie.get(EVENTS_KEY) ?? Uint8Array.of(0);
  await writeHistory(newBlock(header, roots, FIRST_RUNTIME_ID), { extrinsics, events, schema: runtime.schema }, batch);
  await batch.write();
  await writeFirstBlock(store, { header, roots, runtime, extrinsics, genesisHash: await options.upstream.genesis() });
  await outline;
}

async function create(store: Store, options: OriginOptions): Promise<ChainRecord> {
  const { upstream, at } = options;
  // A start that was cut off may have been at another block, or of another chain.
  const leftovers = [Table.block, Table.blockNumber, Table.accountHistory, Table.extrinsicHistory];
  const [block, identity] = await Promise.all([
    fetchStartingBlock(upstream, at),
    fetchIdentity(upstream),
    clearImport(store),
    ...leftovers.map((table) => store.database.clear(table)),
  ]);
  await storeBlock(store, block, options).catch((error: unknown) => {
    throw isFault(error, 'pruned')
      ? new StartError(`--at: ${error.message}; name a later block, or an archive node`)
      : error;
  });
  return { kind: 'fork', hash: await upstream.genesis(), identity, fingerprint: block.hash, digest: block.hash };
}

export function forkOrigin(options: OriginOptions): ChainOrigin {
  return {
    async match(folder, record) {
      requireKind(folder, record, 'fork');
      options.upstream.genesisHash = record.hash;
      return record;
    },
    remote: options.remote,
    create: (store) => startingWith('--fork', () => create(store, options)),
  };
}

/** Throws if the flags ask for another fork than the folder holds. An upstream that is away is no obstacle. */
export async function checkResumed(
  folder: string,
  { first }: Chain,
  { upstream, at, log }: Pick<OriginOptions, 'upstream' | 'at'> & { log: Logger },
): Promise<void> {
  if (at !== undefined && at !== first.number && at !== first.hash) {
    throw new StartError(
      `${folder} holds a fork at block ${first.number} (${first.hash}), and --at names ${at}; leave out --at, or choose another --base-path`,
    );
  }
  const contact = upstream.request('system_chain', [], () => undefined).catch((error: unknown) => error);
  const failure = await Promise.race([contact, setTimeout(CONTACT_MS, 'it does not answer', { ref: false })]);
  if (isFault(failure, 'otherChain'))
    throw new StartError(`--fork: ${failure.message}, which ${folder} holds a fork of; choose another --base-path`);
  if (failure)
    log.warn(
      { reason: messageOf(failure) },
      'the upstream is away; until it is back, only what was fetched can be read',
    );
}
