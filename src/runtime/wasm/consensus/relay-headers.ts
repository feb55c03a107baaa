import { sr25519_keypair_from_seed, sr25519_sign } from '@polkadot-labs/schnorrkel-wasm';
import { type Hex, toHex } from '../../../base/bytes.ts';
import { encode } from '../../../codec/scale.ts';
import { Writer } from '../../../codec/writer.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { type Header, headerType, ZERO_HASH } from '../../../primitives/header.ts';
import { babeClaim } from './babe.ts';
import { engineId } from './engine.ts';

// A runtime with a relay parent offset wants proof that the relay chain has gone on: the relay parent's header and its
// descendants, each sealed by an authority that the relay state names. Our relay chain has one, with a key of zeros.

const pair = sr25519_keypair_from_seed(new Uint8Array(32));
const [secretKey, publicKey] = [pair.subarray(0, 64), pair.subarray(64)];

/** `Babe.Authorities`: one key, of weight 1. */
export const RELAY_AUTHORITIES: Uint8Array = new Writer().compact(1).raw(publicKey).integer(1, 8).finish();

export function relayHeaders(first: { number: number; slot: number; root: Hex }, count: number): Uint8Array[] {
  const headers: Uint8Array[] = [];
  let parentHash = ZERO_HASH;
  for (let index = 0; index < count; index++) {
    const header: Header = {
      parent_hash: parentHash,
      number: first.number + index,
      state_root: first.root,
      extrinsics_root: ZERO_HASH,
      digest: { logs: [babeClaim(0, first.slot + index)] },
    };
    const signature = sr25519_sign(publicKey, secretKey, blake2_256(encode(headerType, header)));
    header.digest.logs.push({ type: 'Seal', value: [engineId('BABE'), signature] });
    const sealed = encode(headerType, header);
    headers.push(sealed);
    parentHash = toHex(blake2_256(sealed));
  }
  return headers;
}
