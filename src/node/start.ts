import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { VERSION } from '../api/package.ts';
import { startServer } from '../api/server.ts';
import type { Limits, Services } from '../api/services.ts';
import { ss58PrefixOf } from '../chain/spec.ts';
import { Verifier } from '../crypto/verifier.ts';
import { History } from '../query/history.ts';
import { ReadAhead } from '../query/read-ahead.ts';
import { Watches } from '../query/watches.ts';
import { BuiltinRuntime, Runtime } from '../runtime/builtin/runtime.ts';
import { openChain } from './builtin/origin.ts';
import { IGNORED_PARTS, specOf } from './builtin/spec-file.ts';
import { Lifetime } from './lifetime.ts';
import { createLogger } from './logger.ts';
import { type NodeOptions, type Settings, settle } from './options.ts';
import { loadPallets } from './pallets.ts';
import { startRole } from './role.ts';
import { temporaryFolder } from './temporary-folder.ts';
import { warnOfExposure } from './well-known.ts';

export interface RunningNode {
  /** `ws://127.0.0.1:<port>` */
  readonly url: string;
  /** `http://127.0.0.1:<port>` */
  readonly httpUrl: string;
  readonly port: number;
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

const MIB = 1 << 20;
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

async function startParts(settings: Settings, log: Logger, lifetime: Lifetime): Promise<Launched> {
  const verifier = lifetime.add(
    new Verifier({
      maxWaiting: settings.maxPendingSignatures,
      onWorkerLost: (reason) => log.warn({ reason: reason.message }, 'a signature worker died, and is replaced'),
    }),
  );
  verifier.warmUp();
  const runtime = new Runtime({
    pallets: await loadPallets(settings.pallet),
    maxDepth: settings.maxCallDepth,
    onPalletFault: (call, error) =>
      log.error({ call, err: error }, 'a pallet threw; its call failed and was rolled back'),
  });
  const spec = await specOf(settings.chain, (ignored) => log.warn({ ignored }, IGNORED_PARTS));
  const folder = settings.tmp ? lifetime.add(temporaryFolder()).path : resolve(settings.basePath);
  const { chain, identity } = lifetime.add(
    await openChain(folder, spec, {
      cacheBytes: settings.dbCache * MIB,
      keep: settings.statePruning === 'archive' ? Infinity : settings.statePruning,
      onMigration: ({ format, summary }) => log.info({ format, summary }, 'migrating the database'),
    }),
  );
  chain.store.database.onFailure = lifetime.fail;
  const ss58Prefix = ss58PrefixOf(identity);
  const role = lifetime.add(
    await startRole(settings, {
      chain,
      runtime: new BuiltinRuntime(runtime, { ss58Prefix, verify: (check) => verifier.verify(check) }),
      log,
      sealing: settings.sealing,
      poolLimits: { count: settings.poolLimit, bytes: settings.poolKbytes * 1024 },
      onFailure: lifetime.fail,
    }),
  );
  chain.retention.advance(chain.head);
  chain.retention.schedule();
  chain.appended.listen(({ block }) => log.debug({ number: block.number, hash: block.hash }, 'new block'));

  const limits = limitsOf(settings);
  const source = { chain, ss58Prefix, pageBytes: limits.responseBytes - PAGE_MARGIN_BYTES, readAhead: new ReadAhead() };
  const services: Services = {
    ...source,
    version: VERSION,
    identity,
    runtime,
    role,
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
    stopped: lifetime.stopped,
    close: lifetime.close,
  };
  return { node, services, folder };
}

/** Starts a node; if that fails, nothing of it is left running. */
export async function launch(settings: Settings): Promise<Launched> {
  const log = await createLogger(settings);
  const lifetime = new Lifetime(log);
  try {
    const launched = await startParts(settings, log, lifetime);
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
  return (await launch(settle({ logLevel: 'warn', ...options }))).node;
}
