import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { publicPath } from '../files.ts';

/** Copies the chain specs of Paseo's relay chain, Asset Hub and People into a folder, without their boot nodes. */
export function paseoFiles(folder: string) {
  return ['paseo-substitute.json', 'asset-hub-paseo-local.json', 'people-paseo-local.json'].map((name) => {
    const path = join(folder, name);
    writeFileSync(path, readFileSync(publicPath(name), 'utf8').replace(/"bootNodes": \[[^\]]*\]/, '"bootNodes": []'));
    return path;
  });
}
