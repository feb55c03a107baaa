import { itemType } from '../keys/order-key.ts';
import type { Type } from '../type.ts';
import { type CheckOptions, check } from './check.ts';
import { readDirect, writeDirect } from './direct.ts';
import { Reader } from './reader.ts';
import { Writer } from './writer.ts';

/** Two codecs have this form: ours, and the one on `@polkadot/types-codec`. Both give the same bytes, values and errors. */
export interface ScaleCodec {
  encode<T>(type: Type<T>, value: NoInfer<T>): Uint8Array;
  decode<T>(type: Type<T>, bytes: Uint8Array): T;
}

export const ownCodec: ScaleCodec = { encode, decode };

/** Throws a `CodecError` that names the place if the value does not fit. Sets and maps are written sorted. */
export function encode<T>(type: Type<T>, value: NoInfer<T>): Uint8Array {
  return writeDirect(type, value, new Writer()).finish();
}

/** Strictly reads one value, and moves the reader past it. */
export function read<T>(type: Type<T>, reader: Reader, options?: CheckOptions): T {
  const start = reader.position;
  check(type, reader, options);
  reader.position = start;
  // Cast: the reader builds exactly what the description stands for.
  return readDirect(type, reader) as T;
}

/** Throws a `CodecError` that names the place unless the bytes are exactly one canonical value. */
export function decode<T>(type: Type<T>, bytes: Uint8Array, options?: CheckOptions): T {
  const reader = new Reader(bytes);
  const value = read(type, reader, options);
  reader.expectEnd();
  return value;
}

/** The number of items in an encoded sequence, set or map, without reading any of them. */
export function decodeLength(bytes: Uint8Array): number {
  return new Reader(bytes).length();
}

export function compactLength(value: number | bigint): number {
  return new Writer().compact(value).finish().length;
}

function total(types: readonly Type[]): number {
  return types.reduce((sum, type) => sum + maxEncodedLength(type), 0);
}

/** The most bytes that a value can take: `Infinity` if the type is unbounded or recursive. */
export function maxEncodedLength({ shape }: Type): number {
  switch (shape.kind) {
    case 'bool':
      return 1;
    case 'integer':
      return shape.bytes;
    case 'compact':
      return compactLength(BigInt.asUintN(shape.of.bytes * 8, -1n));
    case 'fixed':
      return shape.length;
    case 'option':
      return 1 + maxEncodedLength(shape.of);
    case 'wrapper':
      return maxEncodedLength(shape.of);
    case 'tuple':
      return total(shape.items);
    case 'struct':
      return total(shape.fields.map(([, field]) => field));
    case 'enum':
      return 1 + Math.max(0, ...[...shape.byName.values()].map(({ payload }) => total(payload ? [payload] : [])));
    case 'text':
    case 'bits':
    case 'lazy':
      return Infinity;
    default:
      if (shape.kind === 'sequence' && shape.length !== undefined)
        return shape.length && shape.length * maxEncodedLength(shape.of);
      if (shape.max === undefined) return Infinity;
      return compactLength(shape.max) + shape.max * (shape.kind === 'bytes' ? 1 : maxEncodedLength(itemType(shape)));
  }
}
