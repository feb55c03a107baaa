import { StartError } from '../base/errors.ts';
import type { Sealing } from '../chain/controls.ts';
import { DEFAULT_MAX_DEPTH } from '../codec/check.ts';
import type { RuntimePallet } from '../runtime/builtin/pallet.ts';

// Every option once: the command line, the environment, `startNode` and the flag reference all come from this table.

/** Takes text or a value of the right type. Throws a `TypeError` that says what it expected. */
type Parse<T> = (given: unknown) => T;

export interface OptionDescription<T = unknown> {
  /** The name of its value; absent for a switch. */
  value?: string;
  short?: string;
  isRepeatable?: boolean;
  help: string;
  parse: Parse<T>;
  default: T;
}

function expected(what: string): never {
  throw new TypeError(what);
}

function textOf(given: unknown): string {
  return typeof given === 'string' && given.trim() ? given.trim() : expected('some text');
}

function integerOf(given: unknown, min: number, max: number): number | undefined {
  const number = /^\d+$/.test(String(given).trim()) ? Number(given) : Number.NaN;
  return number >= min && number <= max ? number : undefined;
}

function wordOf<Word extends string>(given: unknown, words: readonly Word[]): Word | undefined {
  return words.find((word) => word === String(given).trim().toLowerCase());
}

export function toggle(help: string): OptionDescription<boolean> {
  const parse: Parse<boolean> = (given) =>
    wordOf(given, ['true', '1', 'yes', 'on']) !== undefined ||
    (wordOf(given, ['false', '0', 'no', 'off']) ? false : expected('true or false'));
  return { help, parse, default: false };
}

export function text<Default extends string | undefined>(
  value: string,
  fallback: Default,
  help: string,
): OptionDescription<string | Default> {
  return { value, help, parse: textOf, default: fallback };
}

function integer<Default extends number | undefined>(
  fallback: Default,
  help: string,
  { value = 'n', min = 1, max = 2 ** 31 - 1 } = {},
): OptionDescription<number | Default> {
  return {
    value,
    help,
    default: fallback,
    parse: (given) => integerOf(given, min, max) ?? expected(`a whole number from ${min} to ${max}`),
  };
}

function choice<Word extends string, Default extends Word | undefined>(
  words: Word[],
  fallback: Default,
  help: string,
): OptionDescription<Word | Default> {
  return {
    value: words.join('|'),
    help,
    default: fallback,
    parse: (given) => wordOf(given, words) ?? expected(`one of ${words.join(', ')}`),
  };
}

function wordOrInteger<Word extends string>(
  words: [Word, ...Word[]],
  unit: string,
  help: string,
): OptionDescription<Word | number> {
  const parse: Parse<Word | number> = (given) =>
    wordOf(given, words) ??
    integerOf(given, 1, 2 ** 31 - 1) ??
    expected(`${words.join(', ')} or a number of ${unit} from 1 up`);
  return { value: [...words, unit].join('|'), help, parse, default: words[0] };
}

function listOf(given: unknown): unknown[] {
  return Array.isArray(given) ? given : [given];
}

function originsOf(given: unknown): string[] | 'all' {
  const origins = listOf(given)
    .flatMap((each) =>
      textOf(each)
        .toLowerCase()
        .split(/[\s,]+/),
    )
    .filter(Boolean)
    .map((origin) => origin.replace(/\/+$/, ''));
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

const statePruning = wordOrInteger(['archive'], 'blocks', 'how many states before the head are kept');

const rpcCors: OptionDescription<string | string[] | undefined> = {
  value: 'origins|all',
  help: 'web pages that may call the node, comma-separated (default: localhost, browser extensions, the polkadot.js apps site)',
  parse: originsOf,
  default: undefined,
};

const pallet: OptionDescription<string | RuntimePallet | (string | RuntimePallet)[]> = {
  value: 'module',
  isRepeatable: true,
  help: 'add the custom pallet that this module exports by default; repeatable',
  // Cast: `loadPallets` checks each of them, and can say more of a wrong one.
  parse: (given) => listOf(given) as (string | RuntimePallet)[],
  default: [],
};

export const OPTIONS = {
  dev: toggle('run the built-in development chain, as without --chain'),
  chain: text('file', undefined, 'run the chain of this chain spec'),
  basePath: { ...text('dir', '.espalier', 'where data is kept'), short: 'd' },
  tmp: toggle('keep data in a temporary folder, and delete it on exit'),
  sealing,
  statePruning,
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
  clusterLease: integer(5000, 'how long a silent author keeps its place before a standby takes over', {
    value: 'ms',
    min: 500,
  }),
  clusterCreds: text('file', undefined, 'a NATS credentials file; a user and password or a token may stand in the URL'),
  clusterTlsCa: text('file', undefined, 'use TLS, and trust this certificate authority'),
  clusterTlsCert: text('file', undefined, 'the client certificate for TLS'),
  clusterTlsKey: text('file', undefined, "that certificate's key"),
  logLevel: choice(
    ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'],
    'info',
    'the least severe messages to log',
  ),
  logFormat: choice(['pretty', 'json'], undefined, 'the form of the log (default: pretty on a terminal, else json)'),
} satisfies OptionTable;

export type OptionName = keyof typeof OPTIONS;

export type OptionTable = Record<string, OptionDescription>;

export type Values<Table extends OptionTable> = { [Name in keyof Table]: Table[Name]['default'] };

export type Settings = Values<typeof OPTIONS>;

/** The command's flags, in camel case. */
export type NodeOptions = Partial<Settings>;

/** Pairs of which only one may be given. */
export const RIVALS: readonly [OptionName, OptionName][] = [
  ['dev', 'chain'],
  ['tmp', 'basePath'],
];

function isOptionName(name: string): name is OptionName {
  return Object.hasOwn(OPTIONS, name);
}

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

/** `source` names the flag or variable in the error. */
export function parseOption(option: OptionDescription, given: unknown, source: string): unknown {
  try {
    return option.parse(given);
  } catch (error) {
    throw error instanceof TypeError
      ? new StartError(
          `${source} takes ${error.message}, not ${typeof given === 'bigint' ? `${given}n` : JSON.stringify(given)}`,
        )
      : error;
  }
}

/** `given` holds values that their options have parsed. */
export function withDefaults<Table extends OptionTable>(table: Table, given: Record<string, unknown>): Values<Table> {
  for (const pair of RIVALS) {
    if (pair.every((name) => given[name])) throw new StartError(`give ${pair.map(flagOf).join(' or ')}, not both`);
  }
  const values = Object.entries(table).map(([name, option]) => [name, given[name] ?? option.default]);
  return Object.fromEntries(values);
}

/** Checks the options, and fills in the defaults. */
export function settle(options: Record<string, unknown>): Settings {
  const given: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(options)) {
    if (!isOptionName(name)) throw new StartError(`there is no option ${JSON.stringify(name)}`);
    if (value !== undefined) given[name] = parseOption(OPTIONS[name], value, flagOf(name));
  }
  if ('cluster' in given !== 'role' in given) throw new StartError('--cluster and --role go together');
  return withDefaults(OPTIONS, given);
}
