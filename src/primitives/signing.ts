import { type Hex, toHex } from '../base/bytes.ts';
import { blake2_256 } from '../crypto/hash.ts';

const MAX_UNHASHED_PAYLOAD_BYTES = 256;

/** What a signature covers beside the extrinsic's own bytes. */
export interface Implicit {
  specVersion: number;
  transactionVersion: number;
  genesisHash: Hex;
  birthHash: Hex;
}

/** A long payload is signed by its hash. */
export function signedMessage(payload: Uint8Array): Hex {
  return toHex(payload.length > MAX_UNHASHED_PAYLOAD_BYTES ? blake2_256(payload) : payload);
}

/** Whether this is what Chopsticks takes for any account's signature. Its `signFake` fills only 64 bytes of ECDSA's 65. */
export function isMockSignature(signature: Hex): boolean {
  return /^0xdeadbeef(cd){60}(..)?$/.test(signature);
}
