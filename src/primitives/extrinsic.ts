import { type Hex, toHex } from '../base/bytes.ts';
import { blake2_256 } from '../crypto/hash.ts';

export function extrinsicHash(bytes: Uint8Array): Hex {
  return toHex(blake2_256(bytes));
}
