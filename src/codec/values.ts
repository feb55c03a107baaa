import { type Hex, parseHex } from '../base/bytes.ts';
import { BoundedMap, OrderedMap } from '../collections/map.ts';
import { type Comparator, isIterable } from '../collections/order.ts';
import { at } from '../collections/search.ts';
import { BoundedSet, OrderedSet } from '../collections/set.ts';
import { CodecError, type EnumShape, type IntegerShape, type Shape, type Variant } from './type.ts';

// A pallet may be plain JavaScript, so every form that is written from a value narrows it here first.

export type CollectionShape = Extract<Shape, { kind: 'set' | 'map' }>;

const MAX_QUOTE_LENGTH = 80;

function quote(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  const text = typeof value === 'string' ? JSON.stringify(value.slice(0, MAX_QUOTE_LENGTH + 1)) : String(value);
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text;
}

export function mismatch(expected: string, value: unknown): CodecError {
  return new CodecError(`expected ${expected}, got ${quote(value)}`);
}

export function integerName({ signed, bytes }: IntegerShape): string {
  return `${signed ? 'i' : 'u'}${bytes * 8}`;
}

/** Integers up to 32 bits are numbers; wider ones are bigints. */
export function integerValue(shape: IntegerShape, value: number | bigint): number | bigint {
  return shape.bytes <= 4 ? Number(value) : BigInt(value);
}

/** By the number of bits, the least integer that needs more. */
const LIMITS = Array.from({ length: 257 }, (_, bits) => 2 ** bits);
const WIDE_LIMITS = LIMITS.map(BigInt);

export function asInteger(shape: IntegerShape, value: unknown): number | bigint {
  const { signed } = shape;
  const bits = signed ? shape.bytes * 8 - 1 : shape.bytes * 8;
  if (typeof value === 'bigint') {
    const limit = WIDE_LIMITS[bits] ?? 0n;
    if (value < limit && value >= (signed ? -limit : 0n)) return value;
  } else if (typeof value === 'number' && Number.isSafeInteger(value)) {
    const limit = LIMITS[bits] ?? 0;
    if (value < limit && value >= (signed ? -limit : 0)) return value;
  }
  throw mismatch(`an integer that fits ${integerName(shape)}`, value);
}

export function asBoolean(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw mismatch('true or false', value);
}

export function asText(value: unknown): string {
  if (typeof value === 'string') return value;
  throw mismatch('text', value);
}

export function checkBound(length: number, max: number | undefined): void {
  if (max !== undefined && length > max) throw new CodecError(`its length is ${length}, and at most ${max} is allowed`);
}

export function asBytes(value: unknown, max?: number): Uint8Array {
  if (!(value instanceof Uint8Array)) throw mismatch('a Uint8Array', value);
  checkBound(value.length, max);
  return value;
}

export function asFixed(length: number, value: unknown): Hex {
  const hex = typeof value === 'string' && value.length === 2 + 2 * length ? parseHex(value) : undefined;
  if (hex === undefined) throw mismatch(`${length} bytes as 0x hex`, value);
  return hex;
}

export function asArray(value: unknown, max?: number): readonly unknown[] {
  if (!Array.isArray(value)) throw mismatch('an array', value);
  checkBound(value.length, max);
  return value;
}

export function asTuple(length: number, value: unknown): readonly unknown[] {
  if (!Array.isArray(value)) throw mismatch(`an array of ${length}`, value);
  if (value.length !== length) throw new CodecError(`expected an array of ${length}, got an array of ${value.length}`);
  return value;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function asRecord(value: unknown): Record<string, unknown> {
  if (isRecord(value)) return value;
  throw mismatch('an object', value);
}

export function unknownVariant(shape: EnumShape, name: unknown): CodecError {
  const names = [...shape.byName.keys()];
  return mismatch(`one of ${names.slice(0, 12).join(', ')}${names.length > 12 ? ', …' : ''}`, name);
}

export function variantNamed(shape: EnumShape, name: unknown): Variant {
  const variant = typeof name === 'string' ? shape.byName.get(name) : undefined;
  if (variant === undefined) throw unknownVariant(shape, name);
  return variant;
}

export function asVariant(shape: EnumShape, value: unknown): [Variant, payload: unknown] {
  const { type, value: payload } = asRecord(value);
  return [variantNamed(shape, type), payload];
}

export function variantAt(shape: EnumShape, index: number): Variant {
  const variant = shape.byIndex.get(index);
  if (variant === undefined) throw new CodecError(`no variant has the index ${index}`);
  return variant;
}

/** The value of a set or map with these items, given in any order; a map's items are pairs. */
export function collectionOf(shape: CollectionShape, items: unknown, compare: Comparator<unknown>): Iterable<unknown> {
  if (!isIterable(items)) throw mismatch(`a ${shape.kind} or an array`, items);
  const { max } = shape;
  if (shape.kind === 'set') {
    const set = new OrderedSet(items, compare);
    checkBound(set.size, max);
    return (max !== undefined && BoundedSet.tryFrom(set, max)) || set;
  }
  const pairs = Array.from(items, (item) => asTuple(2, item)).map((pair) => [at(pair, 0), pair[1]] as const);
  const map = new OrderedMap(pairs, compare);
  checkBound(map.size, max);
  return (max !== undefined && BoundedMap.tryFrom(map, max)) || map;
}
