import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const manifest = pathToFileURL(createRequire(import.meta.url).resolve('espalier-node/package.json'));

/** A file of this package, by its path from the top level. */
export function packageFile(path: string): URL {
  return new URL(path, manifest);
}

export const VERSION: string = JSON.parse(readFileSync(manifest, 'utf8')).version;
