import { type Hex, toHex } from '../../../base/bytes.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { headerType, ZERO_HASH } from '../../../primitives/header.ts';
import { babeClaim } from './babe.ts';
import { type DigestItem, engineId } from './engine.ts';

// A runtime with a relay parent offset wants proof that the relay chain has gone on: the relay parent's header and its
// descendants, each sealed by an authority that the relay state names.
//
// sr25519 signs with random numbers, and the same block would then have another hash in every run. So our one authority
// has the secret 0. Its public key is the neutral point, all zeros, and the check s·B = R + k·A holds for every message
// with s = 0 and the neutral point as R.

/** `Babe.Authorities`: one key, of weight 1. */
export const RELAY_AUTHORITIES: Uint8Array = new Writer().compact(1).hex(ZERO_HASH).integer(1, 8).finish();

/** The last bit marks a signature as sr25519's. */
const SEAL: DigestItem = { type: 'Seal', value: [engineId('BABE'), Uint8Array.of(...new Uint8Array(63), 0x80)] };

export function relayHeaders(first: { number: number; slot: number; root: Hex }, count: number): Uint8Array[] {
  const headers: Uint8Array[] = [];
  for (let index = 0; index < count; index++) {
    const parent = headers.at(-1);
    const header = {
      parent_hash: parent ? toHex(blake2_256(parent)) : ZERO_HASH,
      number: first.number + index,
      state_root: first.root,
      extrinsics_root: ZERO_HASH,
      digest: { logs: [babeClaim(0, first.slot + index), SEAL] },
    };
    headers.push(encode(headerType, header));
  }
  return headers;
}
