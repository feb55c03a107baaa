import { asBuffer, bytesEqual, toHex } from '../base/bytes.ts';
import { secp256k1 } from './curves.ts';
import { blake2_256 } from './hash.ts';

// A signature is the scalars R and S, of 32 bytes each, and one byte of recovery id.

const GROUP_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

/** Ethereum's tools add this to the recovery id, and Substrate takes both forms. */
const RECOVERY_ID_OFFSET = 27;

/** The signer's key in 64 and in 33 bytes, or Substrate's name for what is wrong. */
export type Recovery = { full: Uint8Array; compressed: Uint8Array } | 'BadRS' | 'BadV' | 'BadSignature';

function scalarsOf(signature: Uint8Array): [r: bigint, s: bigint] {
  return [BigInt(toHex(signature.subarray(0, 32))), BigInt(toHex(signature.subarray(32, 64)))];
}

/** The signature with both scalars taken modulo the group's order. */
export function reduceScalars(signature: Uint8Array): Buffer {
  const digits = scalarsOf(signature).map((scalar) => (scalar % GROUP_ORDER).toString(16).padStart(64, '0'));
  return Buffer.concat([Buffer.from(digits.join(''), 'hex'), signature.subarray(64)]);
}

export function recoverEcdsa(signature: Uint8Array, digest: Uint8Array): Recovery {
  const byte = asBuffer(signature).readUInt8(64);
  const id = byte < RECOVERY_ID_OFFSET ? byte : byte - RECOVERY_ID_OFFSET;
  const [r, s] = scalarsOf(signature);
  if (id > 3) return 'BadV';
  if (r >= GROUP_ORDER || s >= GROUP_ORDER) return 'BadRS';
  const { Signature } = secp256k1();
  try {
    const key = new Signature(r, s, id).recoverPublicKey(digest);
    return { full: key.toBytes(false).subarray(1), compressed: key.toBytes(true) };
  } catch {
    // A scalar is zero, or R is not on the curve.
    return 'BadSignature';
  }
}

/** An ECDSA account is the hash of the compressed key that the signature recovers. */
export function verifyEcdsa(signature: Uint8Array, message: Uint8Array, signer: Uint8Array): boolean {
  // Anyone can turn a signature into its twin with a high S, and so give a transaction another hash.
  if (scalarsOf(signature)[1] > GROUP_ORDER / 2n) return false;
  const recovery = recoverEcdsa(signature, blake2_256(message));
  return typeof recovery !== 'string' && bytesEqual(blake2_256(recovery.compressed), signer);
}
