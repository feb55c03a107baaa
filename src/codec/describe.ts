import type { Hex } from '../base/bytes.ts';
import type { BoundedMap, OrderedMap } from '../collections/map.ts';
import type { BoundedSet, OrderedSet } from '../collections/set.ts';
import { type Fields, shapeOf, type Type, type Value, type Values, type Variant } from './type.ts';

/** `null` for a variant without a payload. */
type Variants = Readonly<Record<string, Type | null>>;

export type EnumValue<Described extends Variants> = {
  [Name in keyof Described]: Described[Name] extends Type
    ? { type: Name; value: Value<Described[Name]> }
    : { type: Name };
}[keyof Described];

export interface AnyVariant {
  type: string;
  value?: unknown;
}

function integer<T>(bytes: number, signed: boolean): Type<T> {
  return { shape: { kind: 'integer', bytes, signed } };
}

function named<T>(path: string, type: Type<T>, params?: Type['params']): Type<T> {
  const { kind } = type.shape;
  const takesName = type.path === undefined && (kind === 'struct' || kind === 'enum');
  return { shape: takesName ? type.shape : { kind: 'wrapper', of: type }, path, params };
}

function tuple<const Items extends readonly Type[]>(...items: Items): Type<Values<Items>> {
  return { shape: { kind: 'tuple', items } };
}

/**
 * The type's size if any bytes of that size are a value, else `NaN`. Plain JavaScript may pass something that is no
 * type.
 */
function plainSizeOf(type: Type | undefined): number {
  const shape = type?.shape;
  if (shape?.kind === 'wrapper') return plainSizeOf(shape.of);
  if (shape?.kind === 'integer' && shape.flags === undefined) return shape.bytes;
  return (shape?.kind === 'struct' ? shape.plainSize : undefined) ?? Number.NaN;
}

function struct<const Described extends Fields>(described: Described): Type<Values<Described>> {
  const fields = Object.entries(described);
  const size = fields.reduce((sum, [, field]) => sum + plainSizeOf(field), 0);
  return { shape: { kind: 'struct', fields, plainSize: Number.isNaN(size) ? undefined : size } };
}

function fixed(length: number, isAccount = false): Type<Hex> {
  return { shape: { kind: 'fixed', length, isAccount } };
}

/** An enum whose variants are known only at run time. */
export function enumOf<T = AnyVariant>(variants: readonly Variant[]): Type<T> {
  const byName = new Map(variants.map((variant) => [variant.name, variant]));
  const byIndex = new Map(variants.map((variant) => [variant.index, variant]));
  const bad = variants.find(
    (variant) => byIndex.get(variant.index) !== variant || variant.index !== (variant.index & 0xff),
  );
  if (bad) throw new TypeError(`the index ${bad.index} of ${bad.name} is taken twice, or is not from 0 to 255`);
  return { shape: { kind: 'enum', byName, byIndex } };
}

/** Variants are numbered as written, unless `indices` says otherwise. Values are `{type, value}`. */
function enumeration<const Described extends Variants>(
  variants: Described,
  indices: Partial<Record<keyof Described, number>> = {},
): Type<EnumValue<Described>> {
  return enumOf(
    Object.entries(variants).map(([name, payload], position) => ({
      name,
      index: indices[name] ?? position,
      payload: payload ?? undefined,
    })),
  );
}

/** An enum of bare names. */
function names<const Name extends string>(...variants: Name[]): Type<{ type: Name }> {
  return enumOf(variants.map((name, index) => ({ name, index })));
}

function set<T>(of: Type<T>): Type<OrderedSet<T>>;
function set<T>(of: Type<T>, max: number): Type<BoundedSet<T>>;
function set(of: Type, max?: number): Type {
  return { shape: { kind: 'set', of, max } };
}

function map<K, V>(key: Type<K>, value: Type<V>): Type<OrderedMap<K, V>>;
function map<K, V>(key: Type<K>, value: Type<V>, max: number): Type<BoundedMap<K, V>>;
function map(key: Type, value: Type, max?: number): Type {
  return { shape: { kind: 'map', key, entry: tuple(key, value), max } };
}

const u8 = integer<number>(1, false);
const bool: Type<boolean> = { shape: { kind: 'bool' } };
const text: Type<string> = { shape: { kind: 'text' } };

function bytes(max?: number): Type<Uint8Array> {
  return { shape: { kind: 'bytes', max } };
}

/** The type descriptions: `t.struct({ price: t.u128, note: t.bytes(32) })`. A `max` makes a collection bounded. */
export const t = {
  u8,
  u16: integer<number>(2, false),
  u32: integer<number>(4, false),
  u64: integer<bigint>(8, false),
  u128: integer<bigint>(16, false),
  u256: integer<bigint>(32, false),
  i8: integer<number>(1, true),
  i16: integer<number>(2, true),
  i32: integer<number>(4, true),
  i64: integer<bigint>(8, true),
  i128: integer<bigint>(16, true),
  i256: integer<bigint>(32, true),
  bool,
  text,
  unit: tuple(),
  /** A 32-byte account id, as hex. */
  account: named('sp_core::crypto::AccountId32', fixed(32, true)),
  hash: named('primitive_types::H256', fixed(32)),
  bytes,
  /** Exactly `length` bytes, as hex. */
  fixedBytes: (length: number): Type<Hex> => fixed(length),
  compact<T extends number | bigint | []>(of: Type<T>): Type<T> {
    const shape = shapeOf(of);
    if (shape.kind === 'integer' && !shape.signed) return { shape: { kind: 'compact', of: shape } };
    // `Compact<()>` takes no bytes; only the metadata tells it from `()`.
    if (shape.kind === 'tuple' && shape.items.length === 0) return { shape, params: { compact: of } };
    throw new TypeError('only unsigned integers have a compact form');
  },
  option<T>(of: Type<T>): Type<T | null> {
    if (of.shape.kind !== 'lazy' && shapeOf(of).kind === 'option') {
      throw new TypeError('null would stand for two values in an option of an option; use an enum');
    }
    return { shape: { kind: 'option', of } };
  },
  sequence<T>(of: Type<T>, max?: number): Type<T[]> {
    if (of === u8) throw new TypeError('a sequence of u8 is written t.bytes()');
    return { shape: { kind: 'sequence', of, max } };
  },
  tuple,
  struct,
  enum: enumeration,
  names,
  result: <Ok, Err>(ok: Type<Ok>, err: Type<Err>): Type<{ type: 'Ok'; value: Ok } | { type: 'Err'; value: Err }> =>
    named('Result', enumeration({ Ok: ok, Err: err }), { T: ok, E: err }),
  set,
  map,
  /** Gives a type its path and parameters in the metadata. Its values and bytes stay the same. */
  named,
  /** For a type that holds itself. Each step through a lazy type counts as one level of nesting. */
  lazy: <T>(resolve: () => Type<T>): Type<T> => ({ shape: { kind: 'lazy', resolve } }),
};

/** An unsigned integer that decodes only if it is a sum of some of these bits. */
export function flags<T extends number | bigint>({ shape }: Type<T>, bits: readonly number[]): Type<T> {
  if (shape.kind !== 'integer' || shape.signed) throw new TypeError('only unsigned integers hold flags');
  return { shape: { ...shape, flags: bits.reduce((all, bit) => all | BigInt(bit), 0n) } };
}
