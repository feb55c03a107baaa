import { fromByteString, type Hex, hexDigits, toByteString } from '../../base/bytes.ts';
import { STORED } from '../../codec/scale/check.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { read } from '../../codec/scale/scale.ts';
import { orUndefined, type Type } from '../../codec/type.ts';
import { twox64, twox128 } from '../../crypto/hash.ts';
import type { Overlay } from './host/index.ts';

// Sealing reads a few items of the SDK's own pallets by their names and known layouts, not through the metadata: old
// metadata has no types, and sometimes leaves these items out.

const keys = new Map<string, Hex>();

/** The key of a storage value, or the prefix of a map. */
export function itemKey(pallet: string, item: string): Hex {
  const name = `${pallet}.${item}`;
  let key = keys.get(name);
  if (key === undefined) {
    key = `0x${hexDigits(twox128(Buffer.from(pallet)))}${hexDigits(twox128(Buffer.from(item)))}`;
    keys.set(name, key);
  }
  return key;
}

/** An entry of a map whose hashers are all `Twox64Concat`. */
export function entryKey(pallet: string, item: string, ...parts: Uint8Array[]): Hex {
  return `${itemKey(pallet, item)}${parts.map((part) => hexDigits(twox64(part)) + hexDigits(part)).join('')}`;
}

export function readBytes(overlay: Overlay, key: Hex): Buffer | undefined {
  const value = overlay.get(key);
  return value === undefined ? undefined : fromByteString(value);
}

export function writeBytes(overlay: Overlay, key: Hex, value: Uint8Array | undefined): void {
  overlay.set(key, value && toByteString(value));
}

/** The value with which stored bytes begin. */
export function decodedOr<T, Fallback>(type: Type<T>, bytes: Uint8Array | undefined, fallback: Fallback): T | Fallback {
  return (bytes && orUndefined(() => read(type, new Reader(bytes), STORED))) ?? fallback;
}

/** The integer with which a value begins. */
export function readInteger(overlay: Overlay, key: Hex, size: 4 | 8): number | undefined {
  const bytes = readBytes(overlay, key);
  if (!bytes || bytes.length < size) return undefined;
  return size === 4 ? bytes.readUInt32LE() : Number(bytes.readBigUInt64LE());
}

export function u32LE(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

export function u64LE(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes;
}

export function* keysUnder(overlay: Overlay, prefix: Hex): Generator<Hex> {
  for (let key = overlay.nextKey(prefix); key?.startsWith(prefix); key = overlay.nextKey(key)) yield key;
}

/** Runs `work`, and undoes all that it wrote. */
export function tentatively<T>(overlay: Overlay, work: () => T): T {
  overlay.begin();
  try {
    return work();
  } finally {
    overlay.rollback();
  }
}

/** The items of a stored list, if all have one size. */
export function readItems(overlay: Overlay, key: Hex): Buffer[] {
  const reader = new Reader(readBytes(overlay, key) ?? Uint8Array.of(0));
  const count = orUndefined(() => reader.length()) ?? 0;
  const size = Math.floor(reader.remaining / count);
  return size > 0 ? Array.from({ length: count }, () => reader.take(size)) : [];
}
