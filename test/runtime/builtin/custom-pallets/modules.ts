import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from '../../../../src/index.ts';
import { tempFolder } from '../../../support/temp.ts';

/** Writes a module outside the checkout, where nothing is installed. Its first line imports the whole library. */
export function palletFile(body, name = 'pallet.js', folder = tempFolder()) {
  const path = join(folder, name);
  writeFileSync(path, `import { ${Object.keys(library).join(', ')} } from 'espalier-node';\n${body}`);
  return path;
}

/** `Pallet.Error`, or the name of a general error; `undefined` if the call succeeded. */
export function errorOf(api, { dispatchError }) {
  if (!dispatchError?.isModule) return dispatchError?.type;
  const { section, name } = api.registry.findMetaError(dispatchError.asModule);
  return `${section}.${name}`;
}

export const entriesOf = async (rpc, map, selection = {}) =>
  (await rpc.call('ordered_v1_range', { map, ...selection })).entries.map(({ key, value }) => [...key, value]);
