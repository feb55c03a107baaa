import { type ChainOrigin, openFolder } from '../chain/folder/data-folder.ts';
import type { Role } from '../chain/role.ts';
import type { FeedEndpoint } from '../cluster/mirror-feed.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { Finality } from '../remote/mirror/finality.ts';
import { UpstreamFollower } from '../remote/mirror/follower.ts';
import { Importer } from '../remote/mirror/importer.ts';
import { mirrorOrigin } from '../remote/mirror/origin.ts';
import { PastBlocks } from '../remote/mirror/past/blocks.ts';
import { HistoryFiller } from '../remote/mirror/past/filler.ts';
import { MirrorRole } from '../remote/mirror/role.ts';
import { mirrorRuntime } from '../remote/mirror/runtime.ts';
import { Scope } from '../remote/mirror/scope.ts';
import { ForwardedTransactions } from '../remote/mirror/transactions.ts';
import { RuntimeRecords } from '../remote/runtime-record.ts';
import { fetchAt } from '../remote/starting-block.ts';
import { Proofs } from '../remote/trie/proofs.ts';
import { RecentParts, RemoteNodes } from '../remote/trie/remote-nodes.ts';
import { Backoff } from '../remote/upstream/backoff.ts';
import { endpointAt } from '../remote/upstream/endpoint.ts';
import { Upstream } from '../remote/upstream/upstream.ts';
import { describeCode } from '../runtime/wasm/index.ts';
import type { Settings } from './options.ts';
import type { NodeContext, NodeParts } from './parts.ts';
import { clusterOptionsOf } from './role.ts';
import { wasmRuntime } from './wasm/runtime.ts';

/** For the parts of the state that reads fetch: those outside `--maps`, and those of blocks that are not stored. */
const FETCHED_BYTES = 64 << 20;

interface Cluster {
  /** For a replica. */
  endpoint?: FeedEndpoint;
  /** For a mirror that feeds replicas. */
  feed?(url: string, role: Role): void;
}

async function joinCluster(settings: Settings, { log, lifetime }: NodeContext): Promise<Cluster> {
  const options = clusterOptionsOf(settings);
  if (!options) return {};
  const [{ Bus }, { FeedEndpoint, MirrorFeed }] = await Promise.all([
    import('../cluster/nats/bus.ts'),
    import('../cluster/mirror-feed.ts'),
  ]);
  const bus = lifetime.add(await Bus.open(options, options.name, log, lifetime.fail));
  if (!options.mayAuthor) return { endpoint: new FeedEndpoint(bus) };
  return {
    feed(url, role) {
      const status = () => ({ highestBlock: role.sync?.().highestBlock ?? 0, whyNotReady: role.whyNotReady() });
      lifetime.add(new MirrorFeed(bus, endpointAt(url), status));
    },
  };
}

/** A replica may be started while the mirror that is to feed it still downloads. */
async function waitForFeeder(upstream: Upstream, { log }: NodeContext): Promise<void> {
  const backoff = new Backoff(upstream, log, 'waiting for a mirror to feed this replica');
  while (!upstream.genesisHash) await upstream.genesis().catch((error: unknown) => backoff.after(error));
}

export async function openMirror(settings: Settings, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, log, lifetime, tasks } = context;
  const { endpoint, feed } = await joinCluster(settings, context);
  const upstream = new Upstream(endpoint ? [endpoint] : (settings.mirror ?? []), { log, signal: lifetime.stopping });
  const proofs = new Proofs(upstream);
  const records = new RuntimeRecords(proofs, describeCode, log);
  const maps = settings.maps?.length ? new MapPatterns(settings.maps) : undefined;
  const at = await fetchAt(upstream, settings.at);
  const origin = mirrorOrigin(
    { proofs, records, maps, at, log, tasks, cacheBytes: folderOptions.cacheBytes },
    async () => {
      if (endpoint) await waitForFeeder(upstream, context);
    },
  );
  // Clients get an upstream of their own, so that the next block never waits behind their requests.
  const forClients = upstream.sibling();
  const sources: Pick<ChainOrigin, 'remote' | 'earlier'> = {
    remote: () =>
      new RemoteNodes(new Proofs(forClients), new RecentParts(FETCHED_BYTES), (want) => want.block ?? chain.head.hash),
    earlier: (chain) => new PastBlocks(chain, forClients, records),
  };
  const { chain, identity } = lifetime.add(await openFolder(folder, { ...origin, ...sources }, folderOptions));
  forClients.genesisHash = upstream.genesisHash;
  if (at !== undefined && at !== chain.first.number && at !== chain.first.hash)
    log.warn({ at, first: chain.first.number }, 'this mirror began at another block than --at names');
  const runtime = mirrorRuntime(wasmRuntime(settings, context), forClients, records);
  const scope = new Scope(chain, maps);
  let role: Role | undefined;
  return {
    chain,
    identity,
    runtime,
    source: maps ? { coverage: scope } : {},
    upstream: () => upstream.label,
    async startRole({ onFailure }) {
      const finality = new Finality(upstream, log);
      const follower = new UpstreamFollower(
        chain,
        upstream,
        finality,
        new Importer(chain, proofs, records, scope),
        log,
      );
      const transactions = new ForwardedTransactions(forClients, chain, (account) =>
        runtime.validator.nonceOf(chain.asParent(chain.head), account),
      );
      const feeder = endpoint && (() => endpoint.feederStatus);
      role = await MirrorRole.start({
        chain,
        upstream,
        forClients,
        finality,
        follower,
        transactions,
        feeder,
        onFailure,
      });
      return role;
    },
    fillHistory(historyMaps) {
      const from = settings.historyFrom;
      if (from === undefined) return;
      const sources = { chain, bodies: upstream.sibling(), proofs: new Proofs(upstream.sibling()) };
      lifetime.add(new HistoryFiller({ ...sources, from, maps: historyMaps, tasks, log }, lifetime.fail));
    },
    onListening: (url) => role && feed?.(url, role),
  };
}
