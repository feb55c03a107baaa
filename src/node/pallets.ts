import { existsSync, realpathSync, statSync } from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, StartError } from '../base/errors.ts';
import { Pallet, type RuntimePallet } from '../runtime/builtin/pallet.ts';
import type { Settings } from './options.ts';

let isResolverRegistered = false;

/** Node's own words for these point away from the cause. */
const HINTS: [symptom: RegExp, hint: string][] = [
  [/Cannot use import statement|Unexpected token 'export'/, 'its package.json makes it CommonJS: name the file .mjs'],
  [/Cannot find module 'espalier-node'|require is not defined/, 'load the library with import, not require'],
  [/Unknown file extension/, 'compile it to JavaScript first'],
];

function whyNotLoaded(url: string, error: unknown): string {
  const [message = ''] = messageOf(error).split('\n');
  const hint = HINTS.find(([symptom]) => symptom.test(message))?.[1];
  const line = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0] : undefined;
  const remedy = hint ?? (error instanceof SyntaxError && !line ? '`node --check` on the file shows where' : undefined);
  return `${line ? `line ${line}: ` : ''}${message}${remedy ? `; ${remedy}` : ''}`;
}

async function importPallets(path: string): Promise<unknown[]> {
  if (!existsSync(path)) throw new StartError(`the pallet module ${path} does not exist`);
  if (statSync(path).isDirectory()) throw new StartError(`the pallet module ${path} is a folder; name the file`);
  if (!isResolverRegistered)
    register('./pallet-resolver.js', import.meta.url, { data: new URL('../index.js', import.meta.url).href });
  isResolverRegistered = true;
  const url = pathToFileURL(realpathSync(path)).href;
  try {
    const module: { default?: unknown } = await import(url);
    return [module.default].flat();
  } catch (error) {
    throw new StartError(`the pallet module ${path} cannot be loaded: ${whyNotLoaded(url, error)}`);
  }
}

export async function loadPallets(given: Settings['pallet']): Promise<RuntimePallet[]> {
  const pallets: RuntimePallet[] = [];
  for (const source of [given].flat()) {
    for (const pallet of typeof source === 'string' ? await importPallets(source) : [source]) {
      const problem =
        typeof source === 'string'
          ? `the pallet module ${source} must end in \`export default\` of a pallet from definePallet, or of an array of them`
          : 'the pallet option takes paths of modules, and pallets from the definePallet of this copy of the library';
      if (!(pallet instanceof Pallet)) throw new StartError(problem);
      pallets.push(pallet);
    }
  }
  return pallets;
}
