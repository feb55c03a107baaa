import { StartError } from '../base/errors.ts';
import type { Sealing } from '../chain/author/controls.ts';
import { type FinalityMode, finalityModeOf } from '../chain/author/finality.ts';
import type { EditMode } from '../chain/author/in-place.ts';
import { DEFAULT_MAX_DEPTH } from '../codec/scale/check.ts';
import { isRecord } from '../codec/values.ts';
import type { RuntimePallet } from '../runtime/builtin/framework/pallet.ts';
import { directiveOf } from './log/filter.ts';
import { pruning } from './options/aliases.ts';
import { checkConflicts } from './options/conflicts.ts';
import {
  block,
  choice,
  expected,
  flagOf,
  integer,
  itemsOf,
  listOf,
  type OptionDescription,
  type OptionTable,
  parseOption,
  path,
  pathOf,
  text,
  textOf,
  toggle,
  upstreams,
  type Values,
  wordOrInteger,
} from './options/kinds.ts';

export type { Values };

// Every option once: the command line, the environment, `startNode` and the flag reference all come from this table.

function originsOf(given: unknown): string[] | 'all' {
  const origins = itemsOf(given).map((origin) => origin.toLowerCase().replace(/\/+$/, ''));
  if (origins.includes('all') || origins.includes('*')) return 'all';
  const isOrigin = (origin: string): boolean => origin === 'null' || /^[a-z][a-z0-9+.-]*:\/\/[^/]+$/.test(origin);
  return origins.every(isOrigin) ? origins : expected('all, or origins such as https://example.org,http://localhost:*');
}

const MIB = { value: 'MiB', max: 256 };

const sealing: OptionDescription<Sealing> = wordOrInteger(
  ['instant', 'manual'],
  'ms',
  'when blocks are made: as transactions come, on request, or every so many milliseconds',
);

const finality: OptionDescription<FinalityMode> = {
  value: 'instant|manual|blocks',
  help: 'when blocks become final: at once, on request, or when so many blocks have followed',
  parse: (given) => finalityModeOf(given) ?? expected('instant, manual or a number of blocks'),
  default: 'instant',
};

const statePruning: OptionDescription<'archive' | number> = {
  ...pruning,
  help: 'how many states before the head are kept',
  default: 'archive',
};

const log: OptionDescription<string[], string | string[]> = {
  value: 'filter',
  short: 'l',
  isRepeatable: true,
  help: "which of the runtime's lines to log, as in Substrate: info,runtime::system=debug; a level alone is --log-level too",
  parse: (given) => {
    const filter = itemsOf(given);
    return filter.every(directiveOf)
      ? filter
      : expected('<level> or <target>=<level>, with off, error, warn, info, debug or trace');
  },
  default: [],
};

const rpcCors: OptionDescription<string | string[] | undefined> = {
  value: 'origins|all',
  help: 'web pages that may call the node, comma-separated (default: localhost, browser extensions, polkadot.js.org, dev.papi.how)',
  parse: originsOf,
  default: undefined,
};

const pallet: OptionDescription<string | RuntimePallet | (string | RuntimePallet)[]> = {
  value: 'module',
  isRepeatable: true,
  help: 'add the custom pallet that this module exports by default; repeatable',
  // Cast: `loadPallets` checks each of them, and can say more of a wrong one.
  parse: (given) => listOf(given).map((each) => (typeof each === 'string' ? pathOf(each) : (each as RuntimePallet))),
  default: [],
};

const maps: OptionDescription<string[] | undefined, string | string[]> = {
  value: 'patterns',
  isRepeatable: true,
  help: 'the maps that a mirror holds (default: all), or that a fork may fetch at any size; such as System.Account,Assets.*',
  parse: itemsOf,
  default: undefined,
};

/** An index's fields are comma-separated too, so a piece begins a new name only if it has the colon. */
function indexNamesOf(given: unknown): string[] {
  const names = listOf(given).flatMap((each) =>
    textOf(each)
      .replace(/\s*([,:])\s*/g, '$1')
      .split(/\s+|,(?=[^,]*:)/),
  );
  const isName = (name: string): boolean => /^[^:,]+:[^:,]+(,[^:,]+)*$/.test(name);
  return names.every(isName) ? [...new Set(names)] : expected('<map>:<fields>, such as System.Account:data.free');
}

const index: OptionDescription<string[], string | string[]> = {
  value: 'map:fields',
  isRepeatable: true,
  help: 'keep an index by value, such as System.Account:data.free; repeatable',
  parse: indexNamesOf,
  default: [],
};

/** A configuration file or `startNode` may give the storage itself. */
const importStorage: OptionDescription<string | object | undefined> = {
  value: 'file',
  short: 's',
  help: 'write this storage once: YAML or JSON in the form of dev_setStorage',
  parse: (given) => (isRecord(given) || Array.isArray(given) ? given : pathOf(given)),
  default: undefined,
};

export const OPTIONS = {
  dev: toggle("run the built-in development chain, as without --chain; beside --chain, run that spec's own runtime"),
  chain: path('file', undefined, 'run the chain of this chain spec on the built-in runtime'),
  runtime: path(
    'file',
    undefined,
    "run this WebAssembly runtime: a chain spec that holds code, or the code alone; beside --chain or --fork it replaces that chain's",
  ),
  preset: text(
    'name',
    undefined,
    'the genesis preset of a runtime given as code alone (default: development, else local_testnet)',
  ),
  fund: { ...toggle('with --runtime or --fork, fund the development accounts that hold at most dust'), default: true },
  fork: upstreams(
    'seal blocks on top of the state of this chain; several URLs, comma-separated, stand in for each other',
  ),
  mirror: upstreams('follow this chain and index it; several URLs, comma-separated, stand in for each other'),
  at: block('the number, hash or date of the block to fork at or mirror from (default: the finalized head)'),
  historyFrom: block("fill in a mirror's bodies and events back to this number, hash or date, and those of its gaps"),
  maps,
  index,
  importStorage,
  config: { ...path('file', undefined, "YAML or JSON with these flags by name, or with Chopsticks' keys"), short: 'c' },
  mockSignatureHost: toggle("take Chopsticks' fake signature, 0xdeadbeef and then 0xcd to its end, as good"),
  runtimeTimeout: integer(10_000, 'the longest that one call of a WebAssembly runtime may take', { value: 'ms' }),
  defaultHeapPages: integer(
    undefined,
    'the heap of a WebAssembly runtime, in pages of 64 KiB, unless its state has :heappages (default: 2048)',
    { value: 'pages', min: 64, max: 65_536 },
  ),
  basePath: { ...path('dir', '.espalier', 'where data is kept'), short: 'd' },
  tmp: toggle('keep data in a temporary folder, and delete it on exit'),
  sealing,
  finality,
  edits: choice<EditMode, 'block'>(
    ['block', 'in-place'],
    'block',
    'whether a storage edit seals a block, or changes the state of the head',
  ),
  statePruning,
  historyPruning: wordOrInteger<'archive' | 'off'>(
    ['archive', 'off'],
    'blocks',
    'how many blocks before the head keep their events and calls as maps',
  ),
  dbCache: integer(64, 'memory for tree nodes; LevelDB maps up to twice as much, or 128 MiB if that is more', {
    value: 'MiB',
    max: 65_536,
  }),
  pallet,
  poolLimit: integer(8192, 'the most ready transactions; the future queue gets a tenth'),
  poolKbytes: integer(20_480, 'the most kilobytes of ready transactions; the future queue gets a tenth'),
  rpcPort: integer(9944, 'the one port for JSON-RPC, REST and the explorer; 0 picks a free one', {
    min: 0,
    max: 65_535,
  }),
  rpcExternal: toggle('listen on all interfaces, in place of loopback'),
  rpcMethods: choice(
    ['auto', 'safe', 'unsafe'],
    'auto',
    'whether unsafe methods are served; with auto, on loopback only',
  ),
  rpcCors,
  rpcMaxRequestSize: integer(15, 'the largest request', MIB),
  rpcMaxResponseSize: integer(15, 'the largest response', MIB),
  rpcMaxBatchRequestLen: integer(10_000, 'the most calls in one batch'),
  rpcMaxJsonDepth: integer(256, 'how deeply the JSON of a request may nest', { min: 4, max: 1024 }),
  rpcMaxConnections: integer(2048, 'the most WebSockets and event streams'),
  rpcMaxSubscriptionsPerConnection: integer(1024, 'the most subscriptions on one WebSocket'),
  rpcMaxRequestsInFlight: integer(32_768, 'the most calls that wait for their answer, from all clients'),
  rpcMaxBufferSize: integer(32, 'unsent data at which a WebSocket that does not read is closed', {
    value: 'MiB',
    max: 4096,
  }),
  rpcMaxPinnedBlocks: integer(4096, 'the most blocks that one chainHead subscription may keep pinned', { min: 2 }),
  rpcRequestTimeout: integer(30, 'the time in which a client must send an HTTP request', {
    value: 'seconds',
    max: 3600,
  }),
  rpcRateLimit: integer(undefined, 'the most calls a minute from one address (default: no limit)'),
  maxCallDepth: integer(DEFAULT_MAX_DEPTH, 'how deeply calls may hold calls, as batches do', { max: 256 }),
  maxPendingSignatures: integer(16_384, 'the most signatures that wait for a check'),
  cluster: text(
    'nats-url',
    undefined,
    'run on a replicated log in NATS JetStream; several servers are comma-separated',
  ),
  role: choice(['author', 'replica'], undefined, "this node's part in the cluster"),
  clusterName: text('name', 'espalier', "the name of the cluster's streams, so that chains can share NATS servers"),
  clusterReplicas: integer(undefined, 'copies that NATS keeps of the log (default: 3, or 1 on a lone server)', {
    max: 5,
  }),
  clusterMaxSize: integer(
    undefined,
    'the most that each stream may hold, if this node creates it; some NATS accounts require it',
    { value: 'MiB' },
  ),
  clusterLease: integer(5000, 'how long a silent author keeps its place before a standby takes over', {
    value: 'ms',
    min: 500,
  }),
  clusterCreds: path('file', undefined, 'a NATS credentials file; a user and password or a token may stand in the URL'),
  clusterTlsCa: path('file', undefined, 'use TLS, and trust this certificate authority'),
  clusterTlsCert: path('file', undefined, 'the client certificate for TLS'),
  clusterTlsKey: path('file', undefined, "that certificate's key"),
  logLevel: choice(
    ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'],
    'info',
    'the least severe messages to log',
  ),
  log,
  runtimeLogLevel: integer(undefined, 'the level for targets that --log does not name, from 0 (off) to 5 (trace)', {
    min: 0,
    max: 5,
  }),
  logFormat: choice(['pretty', 'json'], undefined, 'the form of the log (default: pretty on a terminal, else json)'),
} satisfies OptionTable;

type OptionName = keyof typeof OPTIONS;

export interface Settings extends Values<typeof OPTIONS> {
  /** The flags and keys that were given and have no effect. */
  unused: readonly string[];
}

/** The command's flags, in camel case. */
export type NodeOptions = { [Name in OptionName]?: Parameters<(typeof OPTIONS)[Name]['parse']>[0] | Settings[Name] };

function isOptionName(name: string): name is OptionName {
  return Object.hasOwn(OPTIONS, name);
}

/** `given` holds values that their options have parsed. */
export function withDefaults<Table extends OptionTable>(table: Table, given: Record<string, unknown>): Values<Table> {
  const values = Object.entries(table).map(([name, option]) => [name, given[name] ?? option.default]);
  return Object.fromEntries(values);
}

/** omni-node's `--chain <file> --dev` is our `--runtime <file>`, and `dev` names the chain that needs no file. */
function withPlainChain({ chain, ...given }: Record<string, unknown>): Record<string, unknown> {
  if (chain === 'dev') return given;
  return chain && given.dev && !given.runtime ? { ...given, runtime: chain } : { ...given, chain };
}

/** Checks the options, and fills in the defaults. */
export function settle(options: Record<string, unknown>): Settings {
  const parsed: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(options)) {
    if (!isOptionName(name)) throw new StartError(`there is no option ${JSON.stringify(name)}`);
    if (value !== undefined) parsed[name] = parseOption<unknown>(OPTIONS[name], value, flagOf(name));
  }
  const given = withPlainChain(parsed);
  checkConflicts(given);
  return { ...withDefaults(OPTIONS, given), unused: [] };
}
