import { type Hex, toHex } from '../base/bytes.ts';
import { blake2_64 } from '../crypto/hash.ts';
import type { RuntimeVersion } from './version.ts';

const ids = new Map<string, Hex>();

/** The version at which a runtime has an API, such as `Core`; 0 if it lacks it. */
export function apiVersion({ apis }: RuntimeVersion, name: string): number {
  const id = ids.get(name) ?? toHex(blake2_64(Buffer.from(name)));
  ids.set(name, id);
  return apis.find(([known]) => known === id)?.[1] ?? 0;
}
