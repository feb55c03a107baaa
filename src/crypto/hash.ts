import { createBLAKE2b, createXXHash64, type IHasher } from 'hash-wasm';
import type { ByteString } from '../base/bytes.ts';

const [blake128, blake256, xxSeed0, xxSeed1] = await Promise.all([
  createBLAKE2b(128),
  createBLAKE2b(256),
  createXXHash64(0),
  createXXHash64(1),
]);

/** A copy, since the first native use of a small typed array costs more than the hash did. */
function digest(hasher: IHasher, data: Uint8Array): Buffer {
  const bytes = hasher.init().update(data).digest('binary');
  const copy = Buffer.allocUnsafe(bytes.length);
  copy.set(bytes);
  return copy;
}

/** `blake2_256` for what is kept as strings. */
export function blake2_256String(data: Uint8Array): ByteString {
  return Reflect.apply(String.fromCharCode, undefined, blake256.init().update(data).digest('binary'));
}

export function blake2_128(data: Uint8Array): Uint8Array {
  return digest(blake128, data);
}

export function blake2_256(data: Uint8Array): Uint8Array {
  return digest(blake256, data);
}

/** xxHash64 as Substrate writes it: little-endian. */
export function twox64(data: Uint8Array): Uint8Array {
  return digest(xxSeed0, data).reverse();
}

export function twox128(data: Uint8Array): Uint8Array {
  return Buffer.concat([twox64(data), digest(xxSeed1, data).reverse()]);
}
