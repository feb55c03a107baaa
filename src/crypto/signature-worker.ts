import { createPublicKey, verify } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import { bytesEqual, fromHex } from '../base/bytes.ts';
import { verifySr25519, warmUpSr25519 } from './sr25519.ts';
import type { SignatureCheck } from './verifier.ts';

// A trap in the sr25519 module prints a panic; anyone who can submit could fill the log with them.
console.error = () => {};

/** Ethereum's tools add this to the recovery id, and Substrate takes both forms. */
const RECOVERY_ID_OFFSET = 27;

/** Substrate follows ZIP-215. That accepts all that OpenSSL does and a few edge cases more, and is far slower here. */
async function verifyEd25519(signature: Buffer, message: Buffer, signer: Buffer): Promise<boolean> {
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: signer.toString('base64url') } });
  if (verify(null, message, key, signature)) return true;
  // No reduced S has any of its top three bits set.
  if (signature.readUInt8(63) >= 0x20) return false;
  const { ed25519 } = await import('@noble/curves/ed25519.js');
  return ed25519.verify(signature, message, signer, { zip215: true });
}

/** An ECDSA account is the hash of the compressed key that the signature recovers. */
async function verifyEcdsa(signature: Buffer, message: Buffer, signer: Buffer): Promise<boolean> {
  const [{ secp256k1 }, { blake2_256 }] = await Promise.all([
    import('@noble/curves/secp256k1.js'),
    import('./hash.ts'),
  ]);
  const id = signature.readUInt8(64);
  const parsed = secp256k1.Signature.fromBytes(signature.subarray(0, 64), 'compact');
  // Anyone can turn a signature into its twin with a high S, and so give a transaction another hash.
  if (parsed.hasHighS()) return false;
  const key = parsed
    .addRecoveryBit(id < RECOVERY_ID_OFFSET ? id : id - RECOVERY_ID_OFFSET)
    .recoverPublicKey(blake2_256(message));
  return bytesEqual(blake2_256(key.toBytes(true)), signer);
}

const SCHEMES = { Ed25519: verifyEd25519, Sr25519: verifySr25519, Ecdsa: verifyEcdsa };

async function isValid({ scheme, signature, message, signer }: SignatureCheck): Promise<boolean> {
  try {
    return await SCHEMES[scheme](fromHex(signature), fromHex(message), fromHex(signer));
  } catch {
    // The libraries throw on a key or signature that is not on the curve.
    return false;
  }
}

warmUpSr25519();

let turn = Promise.resolve();

parentPort?.on('message', (checks: SignatureCheck[]) => {
  turn = turn.then(async () => {
    const verdicts: boolean[] = [];
    for (const check of checks) verdicts.push(await isValid(check));
    parentPort?.postMessage(verdicts);
  });
});
