import { type ByteString, toByteString } from '../base/bytes.ts';
import { Hasher } from './hasher.ts';

const KECCAK_PADDING = 1;

const blake2b = new Hasher('blake2b');
const xxHash64 = new Hasher('xxhash64');
let keccakHasher: Hasher | undefined;

/** `blake2_256` for what is kept as strings. */
export function blake2_256String(data: Uint8Array): ByteString {
  blake2b.run(data, 256);
  return toByteString(blake2b.buffer, 0, 32);
}

export function blake2_128(data: Uint8Array): Uint8Array {
  blake2b.run(data, 128);
  return blake2b.result(16);
}

export function blake2_256(data: Uint8Array): Uint8Array {
  blake2b.run(data, 256);
  return blake2b.result(32);
}

/** xxHash64 with the seeds 0, 1 and so on, one after another, each little-endian. */
function twox(data: Uint8Array, seeds: number): Uint8Array {
  const { buffer } = xxHash64;
  const bytes = Buffer.allocUnsafe(8 * seeds);
  for (let seed = 0; seed < seeds; seed++) {
    buffer.writeUInt32LE(0, buffer.writeUInt32LE(seed));
    xxHash64.run(data);
    for (let index = 0; index < 8; index++) bytes[8 * seed + index] = buffer[7 - index] ?? 0;
  }
  return bytes;
}

export function twox64(data: Uint8Array): Uint8Array {
  return twox(data, 1);
}

export function twox128(data: Uint8Array): Uint8Array {
  return twox(data, 2);
}

export function twox256(data: Uint8Array): Uint8Array {
  return twox(data, 4);
}

export function keccak(data: Uint8Array, bits: 256 | 512): Uint8Array {
  keccakHasher ??= new Hasher('keccak');
  keccakHasher.run(data, bits, KECCAK_PADDING);
  return keccakHasher.result(bits / 8);
}
