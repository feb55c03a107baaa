import type { Hex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { STOPPED_CLOCK } from '../chain/author/clock.ts';
import { openFolder } from '../chain/folder/data-folder.ts';
import { ForkCoverage } from '../remote/fork/coverage.ts';
import { BlocksBeforeFork, wasStoredHere } from '../remote/fork/earlier.ts';
import { RememberingUpstream, StoredParts } from '../remote/fork/fetched.ts';
import { checkResumed, forkOrigin } from '../remote/fork/origin.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { RuntimeRecords } from '../remote/runtime-record.ts';
import { Proofs } from '../remote/trie/proofs.ts';
import { RemoteNodes } from '../remote/trie/remote-nodes.ts';
import { describeCode } from '../runtime/wasm/index.ts';
import type { Store } from '../store/store.ts';
import type { Want } from '../store/trie/source.ts';
import type { Settings } from './options.ts';
import type { NodeContext, NodeParts } from './parts.ts';
import { funding, readGivenCode, wasmRuntime } from './wasm/runtime.ts';

/** For the fetched trie nodes that were read last. */
const FETCHED_BYTES = 32 << 20;

/** A chain that goes on from a live chain's block, and fetches that block's state as it is read. */
export async function openFork(settings: Settings, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, log, lifetime, tasks } = context;
  const { at } = settings;
  if (settings.cluster !== undefined)
    throw new StartError('--fork and --cluster do not go together: a fork is one node');
  const code = settings.runtime === undefined ? undefined : await readGivenCode(settings.runtime);
  const upstream = new RememberingUpstream(settings.fork ?? [], { log, signal: lifetime.stopping });
  const proofs = new Proofs(upstream);
  const connect = (store: Store, first: Hex): RemoteNodes => {
    // What the fork's own blocks know by hash alone, they have from the block that it began at.
    const blockOf = ({ block }: Want): Hex => (block && !wasStoredHere(store, block) ? block : first);
    const remote = new RemoteNodes(proofs, new StoredParts(store.database, FETCHED_BYTES), blockOf);
    store.remote = remote;
    return remote;
  };

  const origin = forkOrigin({ upstream, at, describe: describeCode, connect });
  const { chain, identity } = lifetime.add(await openFolder(folder, origin, folderOptions));
  if (!chain.store.remote) await checkResumed(folder, chain, { upstream, at, log });
  const parts = connect(chain.store, chain.first.hash).cache;
  upstream.database = chain.store.database;
  chain.earlier = new BlocksBeforeFork(chain, upstream, new RuntimeRecords(proofs, describeCode, log));

  const maps = settings.maps?.length ? new MapPatterns(settings.maps) : undefined;
  // A pattern may name a map that the new code brings.
  if (!code) maps?.requireIn(chain.runtime(chain.head).schema);
  log.info({ block: chain.first.number, hash: chain.first.hash, upstream: upstream.label }, 'forked');
  return {
    chain,
    identity,
    runtime: wasmRuntime(settings, context),
    clock: STOPPED_CLOCK,
    code,
    unfunded: funding(settings, { chain, identity }),
    source: { coverage: new ForkCoverage({ chain, proofs, parts, maps, tasks, log }) },
    upstream: () => upstream.label,
  };
}
