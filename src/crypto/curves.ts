import { createRequire } from 'node:module';

// Most nodes never need these, and they take long to load. A runtime that asks cannot wait, so they are not imported.

const require = createRequire(import.meta.url);

export function edwardsCurves(): typeof import('@noble/curves/ed25519.js') {
  return require('@noble/curves/ed25519.js');
}

export function secp256k1(): typeof import('@noble/curves/secp256k1.js').secp256k1 {
  return require('@noble/curves/secp256k1.js').secp256k1;
}
