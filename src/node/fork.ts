import type { Hex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { STOPPED_CLOCK } from '../chain/author/clock.ts';
import type { Chain } from '../chain/chain.ts';
import { openFolder, readMarker } from '../chain/folder/data-folder.ts';
import { ForkCoverage } from '../remote/fork/coverage.ts';
import { BlocksBeforeFork, wasStoredHere } from '../remote/fork/earlier.ts';
import { RememberingUpstream, StoredParts } from '../remote/fork/fetched.ts';
import { checkResumed, forkOrigin } from '../remote/fork/origin.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { RuntimeRecords } from '../remote/runtime-record.ts';
import { fetchAt } from '../remote/starting-block.ts';
import { Proofs } from '../remote/trie/proofs.ts';
import { RemoteNodes } from '../remote/trie/remote-nodes.ts';
import { describeCode } from '../runtime/wasm/index.ts';
import type { Database } from '../store/database.ts';
import type { Want } from '../store/trie/source.ts';
import type { Settings } from './options.ts';
import type { NodeContext, NodeParts } from './parts.ts';
import { funding, readGivenCode, wasmRuntime } from './wasm/runtime.ts';

/** For the fetched trie nodes that were read last. */
const FETCHED_BYTES = 32 << 20;

/** A chain that goes on from a live chain's block, and fetches that block's state as it is read. */
export async function openFork(settings: Settings, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, log, lifetime, tasks } = context;
  if (settings.cluster !== undefined)
    throw new StartError('--fork and --cluster do not go together: a fork is one node');
  const code = settings.runtime === undefined ? undefined : await readGivenCode(settings.runtime);
  const upstream = new RememberingUpstream(settings.fork ?? [], { log, signal: lifetime.stopping });
  const at = await fetchAt(upstream, settings.at);
  const proofs = new Proofs(upstream);
  let nodes: RemoteNodes | undefined;
  const remote = (database: Database): RemoteNodes => {
    // A subtree that the fork's own blocks know by hash alone comes from the block that the fork began at.
    const blockOf = ({ block }: Want): Hex => (block && !wasStoredHere(database, block) ? block : chain.first.hash);
    nodes ??= new RemoteNodes(proofs, new StoredParts(database, FETCHED_BYTES), blockOf);
    return nodes;
  };
  const earlier = (chain: Chain): BlocksBeforeFork =>
    new BlocksBeforeFork(chain, upstream, new RuntimeRecords(proofs, describeCode, log));

  const origin = { ...forkOrigin({ upstream, at, describe: describeCode, remote }), earlier };
  const isResumed = (await readMarker(folder))?.genesis !== undefined;
  const { chain, identity } = lifetime.add(await openFolder(folder, origin, folderOptions));
  if (isResumed) await checkResumed(folder, chain, { upstream, at, log });
  const parts = remote(chain.store.database).cache;
  upstream.database = chain.store.database;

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
