import { base58 } from '@scure/base';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBase58 } from '../../src/crypto/base58.ts';

test('base 58 is what the library writes, at any length and with leading zeros', () => {
  const byte = fc.oneof(fc.constantFrom(0, 255), fc.nat(255));
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 48, size: 'max' }), (list) => {
      const bytes = Uint8Array.from(list);
      expect(toBase58(bytes)).toBe(base58.encode(bytes));
    }),
    { numRuns: 2000, examples: [[Array(48).fill(255)], [Array(48).fill(0)]] },
  );
});
