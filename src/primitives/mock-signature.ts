import type { Hex } from '../base/bytes.ts';

/** Whether this is what Chopsticks takes for any account's signature. Its `signFake` fills only 64 bytes of ECDSA's 65. */
export function isMockSignature(signature: Hex): boolean {
  return /^0xdeadbeef(cd){60}(..)?$/.test(signature);
}
