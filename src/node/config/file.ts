import { StartError } from '../../base/errors.ts';
import { nearest } from '../../base/nearest.ts';
import { isRecord } from '../../codec/values.ts';
import { ALIASES } from '../options/aliases.ts';
import { type Layer, translate } from '../options/dialects.ts';
import { IGNORED } from '../options/ignored.ts';
import { flagOf, type OptionTable, parseOption, toggle, withoutSecrets } from '../options/kinds.ts';
import { OPTIONS } from '../options.ts';
import { readDocument } from './document.ts';
import { environment } from './variables.ts';

const own: OptionTable = { ...OPTIONS, noFund: toggle('') };

const looseKey = (key: string): string => key.toLowerCase().replace(/[-_\s]/g, '');

const NAMES: ReadonlyMap<string, string> = new Map(
  [...Object.keys(own), ...Object.keys(ALIASES), ...IGNORED.keys()].map((name) => [looseKey(name), name]),
);

const MAX_KEY_LENGTH = 60;

/** A slip of the hand is refused, as on the command line. Any other key may be one that Chopsticks has gained. */
function refuseTypo(key: string, path: string): void {
  const loose = looseKey(key);
  const [, meant] = nearest(loose, NAMES, ([spelling]) => [spelling], loose.length > 5 ? 2 : 1) ?? [];
  if (meant)
    throw new StartError(`${path} has the unknown key ${JSON.stringify(key)}; did you mean ${flagOf(meant).slice(2)}?`);
}

/** Keys are flags by name, in any case style. A key with no value, as an unset variable leaves it, is not given. */
function layerOfConfig(content: unknown, path: string): Layer {
  if (content !== null && !isRecord(content))
    throw new StartError(`the configuration file ${path} must hold keys and values, such as "rpc-port: 9944"`);
  const given: Record<string, unknown> = {};
  const keys = new Map<string, string>();
  const unknown: string[] = [];
  for (const [written, value] of Object.entries(content ?? {})) {
    const key = withoutSecrets(written).slice(0, MAX_KEY_LENGTH);
    const name = NAMES.get(looseKey(key));
    if (name === 'config') throw new StartError(`${path} names another configuration file, which is not supported`);
    if (name === undefined) {
      refuseTypo(key, path);
      unknown.push(key);
      continue;
    }
    if (keys.has(name)) throw new StartError(`${path} gives ${flagOf(name).slice(2)} twice`);
    keys.set(name, key);
    if (value === null || value === '') continue;
    given[name] = own[name] ? parseOption(own[name], value, `${key} in ${path}`) : value;
  }
  const { noFund, ...options } = given;
  const spell = (name: string): string => keys.get(name) ?? flagOf(name).slice(2);
  const layer = translate(noFund ? { ...options, fund: false } : options, spell, (name) => `${spell(name)} in ${path}`);
  return { ...layer, unused: [...layer.unused, ...unknown] };
}

export async function readConfig(path: string): Promise<Layer> {
  return layerOfConfig(await readDocument(path, 'the configuration file', environment), path);
}
