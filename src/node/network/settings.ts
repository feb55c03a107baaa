import { stat } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { StartError } from '../../base/errors.ts';
import { isRecord } from '../../codec/values.ts';
import { loadSettings, type WeakerSources } from '../config.ts';
import { overrides } from '../options/conflicts.ts';
import { flagOf } from '../options/kinds.ts';
import type { NodeOptions, Settings } from '../options.ts';

/** `startNode`'s options; or a configuration file, a chain spec, a file of code, or a URL to fork. */
export type ChainOptions = NodeOptions | string;

/** The options beside `relay` and `parachains` hold for every chain. */
export interface NetworkOptions extends NodeOptions {
  relay?: ChainOptions;
  parachains: readonly ChainOptions[];
}

export interface PlannedChain {
  /** Names the chain's folder, and its lines in the log. */
  label: string;
  isRelay: boolean;
  settings: Settings;
}

/** Each of these says which chain to run. */
const OPTIONS_OF_ONE_CHAIN = ['runtime', 'chain', 'fork', 'config', 'endpoint', 'chainSpec', 'genesis', 'wasmOverride'];

/** A chain spec with code is larger, as a rule. */
const MAX_SNIFFED_BYTES = 1 << 20;

async function isConfiguration(path: string): Promise<boolean> {
  if (/\.ya?ml$/i.test(path)) return true;
  const file = await stat(path).catch(() => undefined);
  if (!file)
    throw new StartError(`${path} does not exist; a chain is a configuration file, a chain spec, code or a URL`);
  if (!file.isFile() || file.size > MAX_SNIFFED_BYTES) return false;
  const { readDocument } = await import('../config/document.ts');
  const content = await readDocument(path, 'the file', () => '0').catch(() => undefined);
  return isRecord(content) && !isRecord(content.genesis);
}

async function optionsOf(chain: ChainOptions): Promise<NodeOptions> {
  if (isRecord(chain)) return chain;
  if (typeof chain !== 'string') throw new StartError("a chain is startNode's options, a file or a URL");
  if (/^\s*(ws|http)s?:\/\//i.test(chain)) return { fork: chain };
  return (await isConfiguration(chain)) ? { config: chain } : { runtime: chain };
}

/** A URL is named by its host alone, since the rest may hold a key. */
function sourceOf({ config, chain, fork, runtime = 'parachain' }: Settings): string {
  const [url] = fork ?? [];
  const name = url && !config ? new URL(url).host : parse(config ?? chain ?? runtime).name;
  return name.replace(/[^\p{L}\p{N}_.-]|^\./gu, '-');
}

/** Each chain's settings, the relay chain first. Throws a `StartError`. */
export async function planNetwork(options: NetworkOptions, weaker: WeakerSources): Promise<PlannedChain[]> {
  const { relay, parachains, ...shared } = options;
  if (!Array.isArray(parachains) || parachains.length === 0)
    throw new StartError('a network needs at least one parachain; give each with --parachain');
  const single = Object.entries(shared).find(([name, value]) => value && OPTIONS_OF_ONE_CHAIN.includes(name));
  if (single) throw new StartError(`${flagOf(single[0])} is for one chain; give each with --relaychain or --parachain`);

  const planned: PlannedChain[] = [];
  for (const chain of relay === undefined ? parachains : [relay, ...parachains]) {
    const own = await optionsOf(chain);
    const inherited = Object.entries(shared).filter(([name]) => !overrides(own, name));
    const settings = await loadSettings({ ...Object.fromEntries(inherited), ...own }, weaker);
    if (settings.mirror || settings.cluster !== undefined)
      throw new StartError('a chain of a network seals its own blocks, so it takes neither --mirror nor --cluster');

    const isRelay = relay !== undefined && planned.length === 0;
    const source = isRelay ? 'relay' : sourceOf(settings);
    let label = source;
    for (let count = 2; planned.some((other) => other.label === label); count++) label = `${source}-${count}`;
    let { rpcPort } = settings;
    while (rpcPort && !own.rpcPort && planned.some((other) => other.settings.rpcPort === rpcPort)) rpcPort++;
    if (rpcPort > 65_535) throw new StartError('the chains need a port each; choose a lower --rpc-port');
    const basePath = own.basePath === undefined ? join(settings.basePath, label) : settings.basePath;
    planned.push({ label, isRelay, settings: { ...settings, rpcPort, basePath } });
  }
  return planned;
}
