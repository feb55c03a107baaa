import { createPublicKey, verify } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import { bytesEqual, fromHex } from './bytes.ts';
import { verifySr25519 } from './sr25519.ts';
import type { SignatureCheck } from './verifier.ts';

// A trap in the sr25519 module prints a panic; anyone who can submit could fill the log with them.
console.error = () => {};

function verifyEd25519(signature: Buffer, message: Buffer, signer: Buffer): boolean {
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: signer.toString('base64url') } });
  return verify(null, message, key, signature);
}

/** An ECDSA account is the hash of the compressed key that the signature recovers. */
async function verifyEcdsa(signature: Buffer, message: Buffer, signer: Buffer): Promise<boolean> {
  const [{ secp256k1 }, { blake2_256 }] = await Promise.all([
    import('@noble/curves/secp256k1.js'),
    import('./hash.ts'),
  ]);
  const key = secp256k1.Signature.fromBytes(signature.subarray(0, 64), 'compact')
    .addRecoveryBit(signature.readUInt8(64))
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

let turn = Promise.resolve();

parentPort?.on('message', (checks: SignatureCheck[]) => {
  turn = turn.then(async () => {
    const verdicts: boolean[] = [];
    for (const check of checks) verdicts.push(await isValid(check));
    parentPort?.postMessage(verdicts);
  });
});
