import type { Hex } from '../base/bytes.ts';

/** Whether this is what Chopsticks takes for any account's signature. */
export function isMockSignature(signature: Hex): boolean {
  return /^0xdeadbeef(cd)+$/.test(signature);
}
