import { createRequire } from 'node:module';
import { toHex } from './bytes.ts';

// schnorrkel-wasm traps on a malformed signature or key, and an instance that has trapped often enough rejects valid
// input too. So input is screened, and an instance is never used again after a trap.

type Schnorrkel = typeof import('@polkadot-labs/schnorrkel-wasm');

const GROUP_ORDER = (1n << 252n) + 27742317777372353535851937790883648493n;
const MARKER = 1n << 255n;

/** Testing whether a key is a curve point costs more than the check itself, so it is done only after a bad key. */
const CHECKS_SCREENED_AFTER_A_BAD_KEY = 256;

let instance = freshInstance();
let checksToScreen = 0;

function freshInstance(): Schnorrkel {
  const require = createRequire(import.meta.url);
  const path = require.resolve('@polkadot-labs/schnorrkel-wasm');
  delete require.cache[path];
  return require(path);
}

function hasMarkerAndCanonicalScalar(signature: Uint8Array): boolean {
  const scalar = BigInt(toHex(Buffer.from(signature.subarray(32)).reverse())) - MARKER;
  return scalar >= 0n && scalar < GROUP_ORDER;
}

async function isPoint(publicKey: Uint8Array): Promise<boolean> {
  const { ristretto255 } = await import('@noble/curves/ed25519.js');
  try {
    ristretto255.Point.fromBytes(publicKey);
    return true;
  } catch {
    return false;
  }
}

export async function verifySr25519(signature: Uint8Array, message: Uint8Array, signer: Uint8Array): Promise<boolean> {
  if (!hasMarkerAndCanonicalScalar(signature)) return false;
  if (checksToScreen === 0 || (await isPoint(signer))) {
    checksToScreen = Math.max(0, checksToScreen - 1);
    try {
      return instance.sr25519_verify(signer, message, signature);
    } catch {
      instance = freshInstance();
    }
  }
  checksToScreen = CHECKS_SCREENED_AFTER_A_BAD_KEY;
  return false;
}
