import { blake2AsU8a, keccakAsU8a, xxhashAsU8a } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { toHex } from '../../src/base/bytes.ts';
import { blake2_128, blake2_256, keccak, twox64, twox128, twox256 } from '../../src/crypto/hash.ts';
import { seededRandom } from '../support/random.ts';

/** Around the sizes of a block of each hash, and of the buffer that takes the input. */
const LENGTHS = [0, 1, 31, 32, 33, 127, 128, 129, 136, 16_383, 16_384, 16_385, 40_000];

test.each([
  ['blake2_128', blake2_128, (data) => blake2AsU8a(data, 128)],
  ['blake2_256', blake2_256, (data) => blake2AsU8a(data, 256)],
  ['twox64', twox64, (data) => xxhashAsU8a(data, 64)],
  ['twox128', twox128, (data) => xxhashAsU8a(data, 128)],
  ['twox256', twox256, (data) => xxhashAsU8a(data, 256)],
  ['keccak_256', (data) => keccak(data, 256), (data) => keccakAsU8a(data, 256)],
  ['keccak_512', (data) => keccak(data, 512), (data) => keccakAsU8a(data, 512)],
])('%s agrees with polkadot.js', (_, ours, theirs) => {
  const random = seededRandom();
  for (const data of LENGTHS.map(random.bytes)) expect(toHex(ours(data))).toBe(toHex(theirs(data)));
});
