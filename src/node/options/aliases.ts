import {
  block,
  expected,
  integer,
  integerOf,
  listOf,
  type OptionDescription,
  pathOf,
  textOf,
  toggle,
  upstreams,
  wordOf,
} from './kinds.ts';

// Other nodes' flags that have a meaning here. Each is rewritten into our own before anything else looks at it:
// `--dev-block-time 1000` becomes `{ sealing: 1000 }`.

export type Dialect = 'substrate' | 'chopsticks';

type Options = Record<string, unknown>;

/** `parse` gives our options, or `undefined` if this value has no effect here. */
export interface Alias extends OptionDescription<Options | undefined, unknown> {
  /** The node that has this flag; absent if both have. */
  dialect?: Dialect;
}

type Shape = Omit<OptionDescription, 'default' | 'help'>;

function alias(
  dialect: Dialect | undefined,
  shape: Shape,
  help: string,
  rewrite: (value: unknown) => Options | undefined,
): Alias {
  return { ...shape, dialect, help, parse: (given) => rewrite(shape.parse(given)), default: undefined };
}

const anyText = (value: string): Shape => ({ value, parse: (given) => String(given).trim() });
const file: Shape = { value: 'file', parse: pathOf };
const number = (value: string, range = {}): Shape => integer(undefined, '', { value, ...range });
const port = number('n', { min: 0, max: 65_535 });

const external = alias('substrate', toggle(''), '--rpc-external', (rpcExternal) => ({ rpcExternal }));
const chainSpec = alias('chopsticks', file, '--runtime', (chain) => ({ chain, dev: true }));

const host = alias('chopsticks', anyText('address'), '--rpc-external, for 0.0.0.0 or ::', (address) => {
  if (wordOf(address, ['localhost', '127.0.0.1', '::1'])) return { rpcExternal: false };
  return wordOf(address, ['0.0.0.0', '::'])
    ? { rpcExternal: true }
    : expected('localhost, or 0.0.0.0 for all interfaces');
});

/** A Substrate node serves WebSockets wherever it serves HTTP. */
const endpoints: Shape = {
  ...upstreams(''),
  parse: (given) =>
    upstreams('').parse(listOf(given).map((urls) => textOf(urls).replace(/(^|[\s,])http(s?:)/gi, '$1ws$2'))),
};

function sealingOfConsensus(name: unknown): Options {
  if (wordOf(name, ['instant-seal', 'instant'])) return { sealing: 'instant' };
  if (wordOf(name, ['none'])) return { sealing: 'manual' };
  const sealing = integerOf(/^manual-seal-(\d+)$/i.exec(String(name))?.[1], 1, 2 ** 31 - 1);
  return sealing ? { sealing } : expected('instant-seal, manual-seal-<ms> or none');
}

/** Older releases of Chopsticks number the modes. Our instant sealing already takes all that is ready, as Batch does. */
function sealingOfMode(mode: unknown): Options {
  if (wordOf(mode, ['batch', 'instant', '0', '1'])) return { sealing: 'instant' };
  return wordOf(mode, ['manual', '2']) ? { sealing: 'manual' } : expected('Batch, Instant or Manual');
}

const ARCHIVE = ['archive', 'archive-canonical'];

function pruningOf(given: unknown): 'archive' | number {
  if (wordOf(given, ARCHIVE)) return 'archive';
  return integerOf(given, 1, 2 ** 31 - 1) ?? expected('archive or a number of blocks from 1 up');
}

export const pruning = { value: 'archive|blocks', parse: pruningOf };

/** `help` names what each stands for. */
export const ALIASES = {
  port: alias(
    undefined,
    { ...port, short: 'p' },
    "--rpc-port, unless it is Substrate's peer-to-peer port",
    (rpcPort) => ({ rpcPort }),
  ),
  devBlockTime: alias('substrate', number('ms'), '--sealing <ms>', (sealing) => ({ sealing })),
  instantSeal: alias('substrate', toggle(''), '--sealing instant', (isOn) => (isOn ? { sealing: 'instant' } : {})),
  consensus: alias(
    'substrate',
    anyText('kind'),
    '--sealing, for instant-seal, manual-seal-<ms> or none',
    sealingOfConsensus,
  ),
  pruning: alias('substrate', pruning, '--state-pruning', (statePruning) => ({ statePruning })),
  blocksPruning: alias('substrate', pruning, 'nothing, for archive: every block is kept', (kept) =>
    kept === 'archive' ? {} : undefined,
  ),
  wsPort: alias('substrate', port, '--rpc-port', (rpcPort) => ({ rpcPort })),
  wsExternal: external,
  unsafeWsExternal: external,
  unsafeRpcExternal: external,
  wsMaxConnections: alias('substrate', number('n'), '--rpc-max-connections', (rpcMaxConnections) => ({
    rpcMaxConnections,
  })),
  rpcMaxPayload: alias(
    'substrate',
    number('MiB', { max: 256 }),
    '--rpc-max-request-size and --rpc-max-response-size',
    (size) => ({ rpcMaxRequestSize: size, rpcMaxResponseSize: size }),
  ),
  endpoint: alias('chopsticks', { ...endpoints, short: 'e' }, '--fork', (fork) => ({ fork })),
  block: alias('chopsticks', { ...block(''), short: 'b' }, '--at', (at) => ({ at })),
  wasmOverride: alias('chopsticks', { ...file, short: 'w' }, '--runtime, beside --fork or --chain', (runtime) => ({
    runtime,
  })),
  chainSpec,
  genesis: chainSpec,
  buildBlockMode: alias('chopsticks', anyText('mode'), '--sealing, for Batch, Instant or Manual', sealingOfMode),
  host,
  addr: host,
} satisfies Record<string, Alias>;
