import { fromHex, type Hex } from '../../../base/bytes.ts';
import type { Call } from './call.ts';

// An ECDSA account is a hash of the key that a signature recovers, and nobody can find a key for a given account. So
// for an impersonated signer the host recovers a stand-in key, and when the runtime asks for that key's hash it
// answers with the account. This lasts for one call.

const KEY_BYTES = { full: 64, compressed: 33 };

/** No real key is like this: it is not on the curve. */
const FILLER = 0xff;

export function standInKey(account: Hex, form: keyof typeof KEY_BYTES, call: Call): Buffer {
  const bytes = fromHex(account);
  // A 20-byte account is the end of the hash.
  call.standInHash = Buffer.concat([Buffer.alloc(32 - bytes.length), bytes]);
  return Buffer.alloc(KEY_BYTES[form], FILLER);
}

/** The account that `data` stands for, as a hash, if it is a stand-in key. */
export function standInHash(data: Uint8Array, call: Call): Uint8Array | undefined {
  if (!call.standInHash || (data.length !== KEY_BYTES.full && data.length !== KEY_BYTES.compressed)) return undefined;
  return data.every((byte) => byte === FILLER) ? call.standInHash : undefined;
}
