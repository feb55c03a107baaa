import { type Hex, toHex } from '../base/bytes.ts';
import { Hasher } from '../crypto/hasher.ts';
import type { RuntimeVersion } from './version.ts';

const ids = new Map<string, Hex>();
let hasher: Hasher | undefined;

/** An API's id is the 64-bit BLAKE2b hash of its name. */
function idOf(name: string): Hex {
  hasher ??= new Hasher('blake2b');
  hasher.run(Buffer.from(name), 64);
  return toHex(hasher.result(8));
}

/** The version at which a runtime has an API, such as `Core`; 0 if it lacks it. */
export function apiVersion({ apis }: RuntimeVersion, name: string): number {
  const id = ids.get(name) ?? idOf(name);
  ids.set(name, id);
  return apis.find(([known]) => known === id)?.[1] ?? 0;
}
