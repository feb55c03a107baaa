import { ALIASES, type Alias, type Dialect } from './aliases.ts';
import { IGNORED } from './ignored.ts';
import { parseOption } from './kinds.ts';

type Options = Readonly<Record<string, unknown>>;

/** What the command line or a configuration file says. */
export interface Layer {
  /** Our own options only. */
  options: Options;
  /** The layer's flags and keys that have no effect here, spelt as they were given. */
  unused: string[];
  /** The other node that the layer was written for, if any. */
  dialect: Dialect | undefined;
  /** How the layer spells an option's name. */
  spell(name: string): string;
}

const aliases: ReadonlyMap<string, Alias> = new Map(Object.entries(ALIASES));

function dialectOf(given: Options): Dialect | undefined {
  const has = (...names: string[]): boolean => names.some((name) => given[name] !== undefined);
  if (has('endpoint', 'chainSpec', 'genesis')) return 'chopsticks';
  if (has('fork', 'mirror', 'config')) return undefined;
  const isSubstrates = (name: string): boolean => (aliases.get(name) ?? IGNORED.get(name))?.dialect === 'substrate';
  return Object.keys(given).some(isSubstrates) || (has('port') && has('dev', 'chain')) ? 'substrate' : undefined;
}

/** Rewrites other nodes' flags into ours. Where both say the same thing differently, ours holds. */
export function translate(written: Options, spell: (name: string) => string, source = spell): Layer {
  const given = Object.fromEntries(Object.entries(written).filter(([, value]) => value !== undefined));
  const options = Object.fromEntries(
    Object.entries(given).filter(([name]) => !aliases.has(name) && !IGNORED.has(name)),
  );
  const dialect = dialectOf(given);
  // `--port` is the RPC port to Chopsticks, and the peer-to-peer port to Substrate. Launchers that give Substrate
  // `--port=0` run several nodes at once and read the RPC port from the log, so they get a free one.
  const isPeerPort = dialect === 'substrate' && (Number(given.port) !== 0 || given.wsPort !== undefined);
  const isOverruled = ([own, value]: [string, unknown]): boolean => String(options[own] ?? value) !== String(value);
  const unused: string[] = [];
  for (const [name, value] of Object.entries(given)) {
    const alias = aliases.get(name);
    if (!alias && !IGNORED.has(name)) continue;
    const meaning = alias && parseOption(alias, value, source(name));
    if (!meaning || (name === 'port' && isPeerPort) || Object.entries(meaning).some(isOverruled))
      unused.push(spell(name));
    else Object.assign(options, meaning);
  }
  return { options, unused, dialect, spell };
}

const CHOPSTICKS_PORT = 8000;

/** Scripts for another node expect its defaults. Neither Chopsticks nor Substrate's `--dev` keeps a chain. */
export function dialectDefaults({ dialect, options }: Layer): Options {
  if (dialect === 'substrate') return options.dev ? { tmp: true } : {};
  const port = process.env.PORT?.trim() || CHOPSTICKS_PORT;
  return dialect === 'chopsticks' ? { tmp: true, ...parseOption(ALIASES.port, port, 'PORT') } : {};
}
