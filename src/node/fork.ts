import type { Hex } from '../base/bytes.ts';
import { type Block, hashKey } from '../chain/block.ts';
import { openFolder } from '../chain/data-folder.ts';
import { UpstreamBlocks } from '../remote/earlier.ts';
import { ForkCoverage } from '../remote/fork/coverage.ts';
import { RememberingUpstream, StoredParts } from '../remote/fork/fetched.ts';
import { checkResumed, forkOrigin } from '../remote/fork/origin.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { Proofs } from '../remote/proofs.ts';
import { RemoteNodes } from '../remote/remote-nodes.ts';
import { RuntimeRecords } from '../remote/runtime-record.ts';
import { describeCode } from '../runtime/wasm/index.ts';
import { Table } from '../store/database.ts';
import type { Store } from '../store/store.ts';
import type { Settings } from './options.ts';
import type { NodeContext, NodeParts } from './parts.ts';
import { funding, readGivenCode, wasmRuntime } from './wasm/runtime.ts';

/** For the fetched trie nodes that were read last. */
const FETCHED_BYTES = 32 << 20;

/** Also true of a block that was undone. */
function wasStoredHere({ database }: Store, block: Hex): boolean {
  return database.get(Table.blockNumber, hashKey(block)) !== undefined;
}

/** A chain that goes on from a live chain's block, and fetches that block's state as it is read. */
export async function openFork(settings: Settings, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, log, lifetime, tasks } = context;
  const { at } = settings;
  const code = settings.runtime === undefined ? undefined : await readGivenCode(settings.runtime);
  const upstream = lifetime.add(new RememberingUpstream(settings.fork ?? [], { log }));
  const proofs = new Proofs(upstream);
  let connected: StoredParts | undefined;
  // What the fork's own blocks know by hash alone, they have from the block that it began at.
  const connect = (store: Store, first: Hex): StoredParts => {
    connected = new StoredParts(store.database, FETCHED_BYTES);
    store.remote = new RemoteNodes(proofs, connected, ({ block }) =>
      block && !wasStoredHere(store, block) ? block : first,
    );
    return connected;
  };

  const origin = forkOrigin({ upstream, at, describe: describeCode, connect });
  const { chain, identity } = lifetime.add(await openFolder(folder, origin, folderOptions));
  // Again, so that fetching ends before the database closes.
  lifetime.add(upstream);
  if (!connected) await checkResumed(folder, chain, { upstream, at, log });
  const parts = connected ?? connect(chain.store, chain.first.hash);
  upstream.database = chain.store.database;
  chain.earlier = new (class extends UpstreamBlocks {
    override find(block: number | Hex): Block | undefined {
      return typeof block === 'string' && wasStoredHere(chain.store, block) ? undefined : super.find(block);
    }
  })(chain, upstream, new RuntimeRecords(upstream, describeCode, log));

  const maps = settings.maps?.length ? new MapPatterns(settings.maps) : undefined;
  // A pattern may name a map that the new code brings.
  if (!code) maps?.requireIn(chain.runtime(chain.head).schema);
  log.info({ block: chain.first.number, hash: chain.first.hash, upstream: upstream.label }, 'forked');
  return {
    chain,
    identity,
    runtime: wasmRuntime(settings, context),
    code,
    unfunded: funding(settings, { chain, identity }),
    source: { coverage: new ForkCoverage({ chain, proofs, parts, maps, tasks, log }) },
    upstream: () => upstream.label,
  };
}
