import { existsSync } from 'node:fs';
import { register } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageFile } from '../api/package.ts';
import { Pallet, type RuntimePallet } from '../runtime/pallet.ts';
import { messageOf, StartError } from '../store/errors.ts';
import type { Settings } from './options.ts';

let isResolverRegistered = false;

async function importPallets(path: string): Promise<unknown[]> {
  if (!existsSync(path)) throw new StartError(`the pallet module ${path} does not exist`);
  if (!isResolverRegistered)
    register(packageFile('dist/src/node/pallet-resolver.js'), { data: packageFile('dist/src/index.js').href });
  isResolverRegistered = true;
  try {
    const module: { default?: unknown } = await import(pathToFileURL(resolve(path)).href);
    return [module.default].flat();
  } catch (error) {
    throw new StartError(`the pallet module ${path} cannot be loaded: ${messageOf(error).split('\n')[0]}`);
  }
}

export async function loadPallets(given: Settings['pallet']): Promise<RuntimePallet[]> {
  const pallets: RuntimePallet[] = [];
  for (const source of [given].flat()) {
    for (const pallet of typeof source === 'string' ? await importPallets(source) : [source]) {
      const what = typeof source === 'string' ? `the default export of ${source}` : 'a value in the pallet option';
      if (!(pallet instanceof Pallet)) throw new StartError(`${what} is not a pallet from definePallet`);
      pallets.push(pallet);
    }
  }
  return pallets;
}
