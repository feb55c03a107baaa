import { resolve } from 'node:path';
import type { Logger } from 'pino';
import type { Limits } from '../api/limits.ts';
import { VERSION } from '../api/package.ts';
import { readStorageEdit } from '../api/rpc/dev/storage-edit.ts';
import { StopPace } from '../api/rpc/spec/stop-pace.ts';
import { startServer } from '../api/server.ts';
import type { Services } from '../api/services.ts';
import { Tasks } from '../base/tasks.ts';
import type { Authority } from '../chain/author/exchange.ts';
import type { FolderOptions } from '../chain/folder/data-folder.ts';
import { HistoryMaps } from '../chain/history-maps/history-maps.ts';
import { ss58PrefixOf } from '../chain/identity.ts';
import { Verifier } from '../crypto/verifier.ts';
import type { Membership } from '../network/member.ts';
import { readDispatch } from '../query/dispatch.ts';
import { History } from '../query/history/history.ts';
import { PagesAhead } from '../query/ordered/pages-ahead.ts';
import { ValueIndexes } from '../query/value-indexes.ts';
import { Watches } from '../query/watch/watches.ts';
import { loadSettings, readStorageImport, warnOfUnused } from './config.ts';
import { type DevControls, devControls } from './dev.ts';
import { FirstBlocks } from './first-blocks.ts';
import { openKind } from './kinds.ts';
import { Lifetime } from './lifetime.ts';
import { logBlocks } from './log/blocks.ts';
import { createLogger } from './logger.ts';
import type { NodeOptions, Settings } from './options.ts';
import type { NodeContext, RoleOptions } from './parts.ts';
import { startRole } from './role.ts';
import { temporaryFolder } from './temporary-folder.ts';
import { warnOfExposure } from './well-known.ts';

export interface RunningNode {
  /** `ws://127.0.0.1:<port>` */
  readonly url: string;
  /** `http://127.0.0.1:<port>` */
  readonly httpUrl: string;
  readonly port: number;
  readonly dev: DevControls;
  /** Resolves once the node has stopped: with the error, if it stopped itself because its database failed. */
  readonly stopped: Promise<Error | undefined>;
  /** Leaves no socket, timer, thread or lock behind. It may be called more than once. */
  close(): Promise<void>;
}

export interface Launched {
  node: RunningNode;
  services: Services;
  folder: string;
}

/** A node as it is before it seals its first block. */
export type Opened = Pick<Services, 'chain' | 'runtime' | 'identity' | 'membership' | 'log'> & { authority: Authority };

/** For a node that starts in a network. */
export interface Joining {
  /** Marks the node's lines in the log. */
  label: string;
  /** The node seals nothing until this resolves. */
  join(opened: Opened): Promise<void>;
}

const MIB = 1 << 20;
/** The history tree's own cache, as a share of `--db-cache`. */
const HISTORY_CACHE_SHARE = 0.25;
/** What a page leaves of the response limit for its other fields. */
const PAGE_MARGIN_BYTES = 16 << 10;

function limitsOf(settings: Settings): Limits {
  return {
    requestBytes: settings.rpcMaxRequestSize * MIB,
    responseBytes: settings.rpcMaxResponseSize * MIB,
    batchLength: settings.rpcMaxBatchRequestLen,
    jsonDepth: settings.rpcMaxJsonDepth,
    connections: settings.rpcMaxConnections,
    subscriptionsPerConnection: settings.rpcMaxSubscriptionsPerConnection,
    requestsInFlight: settings.rpcMaxRequestsInFlight,
    socketBufferBytes: settings.rpcMaxBufferSize * MIB,
    pinnedBlocks: settings.rpcMaxPinnedBlocks,
    requestTimeoutMs: settings.rpcRequestTimeout * 1000,
    callsPerMinute: settings.rpcRateLimit,
  };
}

function folderOptionsOf(settings: Settings, log: Logger): FolderOptions {
  return {
    cacheBytes: settings.dbCache * MIB,
    keep: settings.statePruning === 'archive' ? Infinity : settings.statePruning,
    onMigration: ({ format, summary }) => log.info({ format, summary }, 'migrating the database'),
    onRenamed: (from, to) =>
      log.warn(
        { from: from.name, to: to.name },
        'the data folder holds a chain of another name with the same genesis, and goes on with its blocks; for a new chain, choose another --base-path',
      ),
  };
}

async function startParts(settings: Settings, log: Logger, lifetime: Lifetime, joining?: Joining): Promise<Launched> {
  const verifier = lifetime.add(
    new Verifier({
      maxWaiting: settings.maxPendingSignatures,
      onWorkerLost: (reason) => log.warn({ reason: reason.message }, 'a signature worker died, and is replaced'),
    }),
  );
  verifier.warmUp();
  const storage = await readStorageImport(settings);
  const folder = settings.tmp ? lifetime.add(temporaryFolder()).path : resolve(settings.basePath);
  const tasks = new Tasks();
  const verify: NodeContext['verify'] = (check) => verifier.verify(check);
  const [kind, parts] = await openKind(settings, {
    folder,
    folderOptions: folderOptionsOf(settings, log),
    log,
    lifetime,
    tasks,
    verify,
  });
  const { chain, identity, runtime, code, unfunded } = parts;
  chain.store.database.onFailure = lifetime.fail;
  chain.onListenerError = (error) => log.error({ err: error }, 'a listener failed on a new head; the chain goes on');
  chain.retention.onError = (error) => log.error({ err: error }, 'pruning failed, and will be tried again');
  lifetime.add(logBlocks(chain, log));
  const cacheBytes = settings.dbCache * MIB * HISTORY_CACHE_SHARE;
  const historyMaps = await HistoryMaps.start({ chain, keep: settings.historyPruning, cacheBytes, tasks, log });
  if (historyMaps) lifetime.add(historyMaps);

  const stopPace = new StopPace();
  const membership: Membership = {};
  const roleOptions: RoleOptions = {
    chain,
    runtime,
    log,
    tasks,
    clock: parts.clock ?? Date.now,
    readEdit: readStorageEdit,
    readDispatch,
    beforeGoingBack: () => stopPace.room(),
    sealing: settings.sealing,
    finality: settings.finality,
    edits: settings.edits,
    poolLimits: { count: settings.poolLimit, bytes: settings.poolKbytes * 1024 },
    firstBlock: new FirstBlocks({ chain, log, code, storage, unfunded, isInCluster: settings.cluster !== undefined })
      .next,
    onFailure: lifetime.fail,
    beforeSealing: joining && ((authority) => joining.join({ chain, runtime, identity, membership, log, authority })),
  };
  const role = lifetime.add(await (parts.startRole?.(roleOptions) ?? startRole(settings, roleOptions)));
  chain.retention.advance();
  chain.retention.schedule();
  if (historyMaps) parts.fillHistory?.(historyMaps);

  const indexes = lifetime.add(
    await ValueIndexes.start({
      chain,
      coverage: parts.source?.coverage,
      historyMaps,
      tasks,
      log,
      names: settings.index,
    }),
  );

  const limits = limitsOf(settings);
  const source = {
    chain,
    ss58Prefix: ss58PrefixOf(identity, chain.runtime(chain.head).schema.ss58Prefix),
    pageBytes: limits.responseBytes - PAGE_MARGIN_BYTES,
    readAhead: new PagesAhead(),
    indexes,
    historyMaps,
    ...parts.source,
  };
  const services: Services = {
    ...source,
    kind,
    indexes,
    upstream: parts.upstream,
    tasks,
    stopPace,
    version: VERSION,
    identity,
    runtime,
    role,
    membership,
    verifier,
    watches: lifetime.add(new Watches(source, (error) => log.error({ err: error }, 'a subscription failed'))),
    history: new History(source),
    limits,
    allowsUnsafe: settings.rpcMethods === 'auto' ? !settings.rpcExternal : settings.rpcMethods === 'unsafe',
    log,
  };
  const { rpcCors, rpcPort, rpcExternal } = settings;
  const origins = rpcCors === 'all' || rpcCors === undefined ? rpcCors : [rpcCors].flat();
  const { port } = lifetime.add(await startServer(services, { port: rpcPort, isExternal: rpcExternal, origins }));
  lifetime.started();
  const node = {
    url: `ws://127.0.0.1:${port}`,
    httpUrl: `http://127.0.0.1:${port}`,
    port,
    dev: devControls(services, () => lifetime.stopping.aborted),
    stopped: lifetime.stopped,
    close: lifetime.close,
  };
  membership.url = node.url;
  parts.onListening?.(node.url);
  return { node, services, folder };
}

/** Starts a node; if that fails, nothing of it is left running. */
export async function launch(settings: Settings, joining?: Joining): Promise<Launched> {
  const logger = await createLogger(settings);
  const log = joining ? logger.child({ node: joining.label }) : logger;
  const lifetime = new Lifetime(log);
  warnOfUnused(settings, log);
  try {
    const launched = await startParts(settings, log, lifetime, joining);
    if (settings.rpcExternal) warnOfExposure(launched.services);
    return launched;
  } catch (error) {
    await lifetime.close();
    throw error;
  }
}

/**
 * Starts a node in this process. It logs warnings and errors only, unless `logLevel` says otherwise.
 *
 *     const node = await startNode({ tmp: true, rpcPort: 0 });
 *     const api = await ApiPromise.create({ provider: new WsProvider(node.url) });
 *     await node.close();
 */
export async function startNode(options: NodeOptions = {}): Promise<RunningNode> {
  return (await launch(await loadSettings(options, { defaults: { logLevel: 'warn' } }))).node;
}
