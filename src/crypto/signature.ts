import { createPublicKey, verify } from 'node:crypto';
import { fromHex } from '../base/bytes.ts';
import { edwardsCurves } from './curves.ts';
import { verifyEcdsa } from './ecdsa.ts';
import { verifySr25519 } from './sr25519.ts';
import type { SignatureCheck } from './verifier.ts';

/**
 * Substrate follows ZIP-215, which accepts all that OpenSSL does and a few edge cases more. OpenSSL is far faster, so
 * it is asked first.
 */
function verifyEd25519(signature: Buffer, message: Buffer, signer: Buffer): boolean {
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: signer.toString('base64url') } });
  if (verify(null, message, key, signature)) return true;
  // No reduced S has any of its top three bits set.
  if (signature.readUInt8(63) >= 0x20) return false;
  return edwardsCurves().ed25519.verify(signature, message, signer, { zip215: true });
}

const SCHEMES = { Ed25519: verifyEd25519, Sr25519: verifySr25519, Ecdsa: verifyEcdsa };

/** Checks a signature on this thread. */
export function isValidSignature({ scheme, signature, message, signer }: SignatureCheck): boolean {
  try {
    return SCHEMES[scheme](fromHex(signature), fromHex(message), fromHex(signer));
  } catch {
    // The libraries throw on a key or signature that is not on the curve.
    return false;
  }
}
