import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { StartError } from '../base/errors.ts';
import { levelOfFilter } from './log/filter.ts';
import { overrides } from './options/conflicts.ts';
import { dialectDefaults, type Layer, translate } from './options/dialects.ts';
import { flagOf, parseOption } from './options/kinds.ts';
import { OPTIONS, type Settings, settle } from './options.ts';

// Settings come in layers, the strongest first: flags, variables, the configuration file, the defaults of the node whose
// flags were used, and our own. A layer loses an option that a stronger one gives, or rules out as `--tmp` does `-d`.

type Options = Readonly<Record<string, unknown>>;

export interface WeakerSources {
  /** What the environment says; `stronger` holds the flags, whose variables need not even be valid. */
  variables?(stronger: Options): Options;
  defaults?: Options;
}

/** A level that `--log` gives to all targets is the level of our own log too. */
function withLogLevel(options: Options): Options {
  if (options.log === undefined || options.logLevel !== undefined) return options;
  const logLevel = levelOfFilter(parseOption(OPTIONS.log, options.log, '--log'));
  return logLevel ? { ...options, logLevel } : options;
}

/** `options` may hold other nodes' flags. Throws a `StartError` that names the flag, variable or key at fault. */
export async function loadSettings(
  options: Options,
  { variables, defaults = {} }: WeakerSources = {},
): Promise<Settings> {
  const given: Record<string, unknown> = {};
  /** Gives the names that a stronger layer rules out. */
  const add = (weaker: Options): string[] => {
    const open = Object.entries(withLogLevel(weaker)).filter(([name]) => !Object.hasOwn(given, name));
    const ruledOut = open.map(([name]) => name).filter((name) => overrides(given, name));
    Object.assign(given, Object.fromEntries(open.filter(([name]) => !ruledOut.includes(name))));
    return ruledOut;
  };
  const flags = translate(options, flagOf);
  const layers: Layer[] = [flags];
  add(flags.options);
  add(variables?.(given) ?? {});
  const path = given.config === undefined ? undefined : parseOption(OPTIONS.config, given.config, '--config');
  if (path !== undefined) {
    const file = await (await import('./config/file.ts')).readConfig(path);
    layers.push({ ...file, unused: [...file.unused, ...add(file.options).map(file.spell)] });
  }
  for (const layer of layers) add(dialectDefaults(layer));
  add(defaults);
  return { ...settle(given), unused: layers.flatMap(({ unused }) => unused) };
}

export function warnOfUnused({ unused }: Pick<Settings, 'unused'>, log: Logger): void {
  if (unused.length > 0) log.warn({ ignored: unused }, 'these flags and keys are accepted, and have no effect here');
}

export interface StorageImport {
  /** Names the storage's source in messages. */
  label: string;
  /** In the form that `dev_setStorage` takes. */
  storage: object;
  /** The same for the same entries in the same order, whatever the file's format. */
  fingerprint: string;
}

/** The storage that `--import-storage` gives, or `undefined` if there is none. */
export async function readStorageImport({
  importStorage,
  config,
}: Pick<Settings, 'importStorage' | 'config'>): Promise<StorageImport | undefined> {
  let storage: unknown = importStorage;
  let label = config ? `import-storage in ${config}` : 'importStorage';
  if (typeof importStorage === 'string') {
    const [{ readDocument }, { environment }] = await Promise.all([
      import('./config/document.ts'),
      import('./config/variables.ts'),
    ]);
    label = importStorage;
    storage = await readDocument(importStorage, 'the storage file', environment);
  }
  if (storage === undefined || storage === null) return undefined;
  if (typeof storage !== 'object')
    throw new StartError(`${label} must hold storage by pallet and item, or a list of keys and values`);
  const text = JSON.stringify(storage, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  return { label, storage: JSON.parse(text), fingerprint: createHash('sha256').update(text).digest('hex') };
}
