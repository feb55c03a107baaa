import { createRequire } from 'node:module';

// Most nodes never need these curves, and they take long to load. A runtime's call cannot wait for `import()`, so they
// are loaded with `require` when first used.

const require = createRequire(import.meta.url);

export function edwardsCurves(): typeof import('@noble/curves/ed25519.js') {
  return require('@noble/curves/ed25519.js');
}

export function secp256k1(): typeof import('@noble/curves/secp256k1.js').secp256k1 {
  return require('@noble/curves/secp256k1.js').secp256k1;
}
