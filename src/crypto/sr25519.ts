import { createRequire } from 'node:module';
import { toHex } from '../base/bytes.ts';
import { edwardsCurves } from './curves.ts';

// schnorrkel-wasm traps on a malformed signature or key, and an instance that has trapped often enough rejects valid
// input too. So input is screened, and an instance is never used again after a trap.

type Schnorrkel = typeof import('@polkadot-labs/schnorrkel-wasm');

const GROUP_ORDER = (1n << 252n) + 27742317777372353535851937790883648493n;
const MARKER = 1n << 255n;

/** Testing whether a key is a curve point costs more than the check itself, so it is done only after a bad key. */
const CHECKS_SCREENED_AFTER_A_BAD_KEY = 256;

const WARM_UP_CHECKS = 40;

let instance = freshInstance();
let checksToScreen = 0;

function freshInstance(): Schnorrkel {
  const require = createRequire(import.meta.url);
  const path = require.resolve('@polkadot-labs/schnorrkel-wasm');
  delete require.cache[path];
  return require(path);
}

function hasMarkerAndCanonicalScalar(signature: Uint8Array): boolean {
  // Nearly every good scalar is below 2^252, which its last byte shows.
  if ((signature[63] ?? 0) >> 4 === 0b1000) return true;
  const scalar = BigInt(toHex(Buffer.from(signature.subarray(32)).reverse())) - MARKER;
  return scalar >= 0n && scalar < GROUP_ORDER;
}

/** V8 optimises WebAssembly only after it has run for a while. These runs let V8 do so before the first real check. */
export function warmUpSr25519(): void {
  const pair = instance.sr25519_keypair_from_seed(new Uint8Array(32));
  const signature = Uint8Array.from({ length: 64 }, (_, index) => (index < 63 ? 0x55 : 0x85));
  for (let left = WARM_UP_CHECKS; left > 0; left--) instance.sr25519_verify(pair.subarray(64), pair, signature);
}

function isPoint(publicKey: Uint8Array): boolean {
  const { ristretto255 } = edwardsCurves();
  try {
    ristretto255.Point.fromBytes(publicKey);
    return true;
  } catch {
    return false;
  }
}

export function verifySr25519(signature: Uint8Array, message: Uint8Array, signer: Uint8Array): boolean {
  if (!hasMarkerAndCanonicalScalar(signature)) return false;
  if (checksToScreen === 0 || isPoint(signer)) {
    checksToScreen = Math.max(0, checksToScreen - 1);
    // A trap prints a panic; anyone who can submit could fill the log with them.
    const { error: printError } = console;
    console.error = () => {};
    try {
      return instance.sr25519_verify(signer, message, signature);
    } catch {
      instance = freshInstance();
    } finally {
      console.error = printError;
    }
  }
  checksToScreen = CHECKS_SCREENED_AFTER_A_BAD_KEY;
  return false;
}
