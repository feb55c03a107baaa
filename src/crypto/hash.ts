import { type ByteString, toByteString } from '../base/bytes.ts';
import { Hasher } from './hasher.ts';

const KECCAK_PADDING = 1;

const blake2b = new Hasher('blake2b');
const xxHash64 = new Hasher('xxhash64');
let keccakHasher: Hasher | undefined;

/** Writes `length` bytes of the hash of `bytes[start..end]` to `target` at `at`, and allocates nothing. */
export type HashInto = (
  bytes: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  at: number,
  length: number,
) => void;

export const blake2Into: HashInto = (bytes, start, end, target, at, length) => {
  blake2b.run(bytes, 8 * length, 0, start, end);
  blake2b.copyResult(target, at, length);
};

export const keccakInto: HashInto = (bytes, start, end, target, at, length) => {
  keccakHasher ??= new Hasher('keccak');
  keccakHasher.run(bytes, 8 * length, KECCAK_PADDING, start, end);
  keccakHasher.copyResult(target, at, length);
};

/** xxHash64 with the seeds 0, 1 and so on, one after another, each little-endian. */
export const twoxInto: HashInto = (bytes, start, end, target, at, length) => {
  const { buffer } = xxHash64;
  for (let seed = 0; 8 * seed < length; seed++) {
    for (let index = 0; index < 8; index++) buffer[index] = index === 0 ? seed : 0;
    xxHash64.run(bytes, 0, 0, start, end);
    for (let index = 0; index < 8; index++) target[at + 8 * seed + index] = buffer[7 - index] ?? 0;
  }
};

function digest(hashInto: HashInto, data: Uint8Array, length: number): Uint8Array {
  const result = Buffer.allocUnsafe(length);
  hashInto(data, 0, data.length, result, 0, length);
  return result;
}

/** `blake2_256` for what is kept as strings. */
export function blake2_256String(data: Uint8Array): ByteString {
  blake2b.run(data, 256);
  return toByteString(blake2b.buffer, 0, 32);
}

export function blake2_64(data: Uint8Array): Uint8Array {
  return digest(blake2Into, data, 8);
}

export function blake2_128(data: Uint8Array): Uint8Array {
  return digest(blake2Into, data, 16);
}

export function blake2_256(data: Uint8Array): Uint8Array {
  return digest(blake2Into, data, 32);
}

export function twox64(data: Uint8Array): Uint8Array {
  return digest(twoxInto, data, 8);
}

export function twox128(data: Uint8Array): Uint8Array {
  return digest(twoxInto, data, 16);
}

export function twox256(data: Uint8Array): Uint8Array {
  return digest(twoxInto, data, 32);
}

export function keccak(data: Uint8Array, bits: 256 | 512): Uint8Array {
  return digest(keccakInto, data, bits / 8);
}
