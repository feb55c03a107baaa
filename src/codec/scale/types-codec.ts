import { Bool, Bytes, Compact, Enum, Int, Null, Raw, Tuple, U8aFixed, UInt, Vec } from '@polkadot/types-codec';
import type { Codec, CodecClass, Registry, U8aBitLength, UIntBitLength } from '@polkadot/types-codec/types';
import { toHex } from '../../base/bytes.ts';
import { at } from '../../collections/search.ts';
import { arrayLength, itemType, listItems, listValue } from '../keys/order-key.ts';
import { type IntegerShape, shapeOf, type Type, within } from '../type.ts';
import * as values from '../values.ts';
import { check } from './check.ts';
import { Reader } from './reader.ts';
import { decode, type ScaleCodec } from './scale.ts';

// SCALE through @polkadot/types-codec. The library is lenient, so it is given only bytes that passed the strict check
// and values that fit their type.
//
// Structs go as tuples, options as enums, text as bytes and sets as vectors. That gives the same bytes, without
// the library's rules about field names, empty payloads, text length and sorting.

// Cast: the classes are given directly, so of a whole `Registry` the library only asks for a class's name.
const registry = { getClassName: () => undefined } as unknown as Registry;

const ONLY_IN_METADATA = "only a real runtime's metadata has arrays and bit sequences, and our own codec reads those";

/** The library refuses to read a list of more items than this, and an item takes at least a byte. */
const MAX_LIBRARY_BYTES = 512 * 1024;

const classes = new WeakMap<Type, CodecClass>();

function integerClass({ bytes, signed }: IntegerShape): CodecClass<UInt> {
  // Cast: every width that `t` offers is one of the library's, and `Int` differs from `UInt` by its sign alone.
  return (signed ? Int : UInt).with((bytes * 8) as UIntBitLength) as CodecClass<UInt>;
}

function enumClass(payloads: ReadonlyMap<number, Type | undefined>): CodecClass {
  const slots = Array.from({ length: Math.max(-1, ...payloads.keys()) + 1 }, (_, index) => {
    const payload = payloads.get(index);
    return [`V${index}`, payload ? classOf(payload) : Null] as const;
  });
  return Enum.with(Object.fromEntries(slots));
}

/** Looks the class up when a value is made, so that a type can hold itself. */
function deferredClass(resolve: () => Type): CodecClass {
  function Deferred(_registry: Registry, value: unknown): Codec {
    return new (classOf(resolve()))(registry, value);
  }
  // Cast: under `new`, a function that returns an object acts as that object's class.
  return Deferred as unknown as CodecClass;
}

function createClass({ shape }: Type): CodecClass {
  switch (shape.kind) {
    case 'bool':
      return Bool;
    case 'integer':
      return integerClass(shape);
    case 'compact':
      return Compact.with(integerClass(shape.of));
    case 'text':
    case 'bytes':
      return Bytes;
    case 'fixed':
      // Cast: the library lists the usual widths, and works with any.
      return U8aFixed.with((shape.length * 8) as U8aBitLength);
    case 'option':
      return enumClass(new Map([[1, shape.of]]));
    case 'tuple':
      return Tuple.with(shape.items.map(classOf));
    case 'struct':
      return Tuple.with(shape.fields.map(([, field]) => classOf(field)));
    case 'enum':
      return enumClass(new Map([...shape.byIndex].map(([index, variant]) => [index, variant.payload])));
    case 'wrapper':
      return classOf(shape.of);
    case 'lazy':
      return deferredClass(shape.resolve);
    default:
      if (shape.kind === 'bits' || arrayLength(shape) !== undefined) throw new TypeError(ONLY_IN_METADATA);
      return Vec.with(classOf(itemType(shape)));
  }
}

function classOf(type: Type): CodecClass {
  const known = classes.get(type) ?? createClass(type);
  classes.set(type, known);
  return known;
}

function toCodec(type: Type, value: unknown): Codec {
  const create = (...input: unknown[]): Codec => new (classOf(type))(registry, ...input);
  const part = (step: string | number, of: Type, item: unknown): Codec => within(step, () => toCodec(of, item));
  const { shape } = type;
  switch (shape.kind) {
    case 'bool':
      return create(values.asBoolean(value));
    case 'integer':
      return create(BigInt(values.asInteger(shape, value)));
    case 'compact':
      return create(BigInt(values.asInteger(shape.of, value)));
    case 'text':
      return create(toHex(Buffer.from(values.asText(value))));
    case 'bytes':
      return create(toHex(values.asBytes(value, shape.max)));
    case 'fixed':
      return create(values.asFixed(shape.length, value));
    case 'option':
      return value === null ? create(undefined, 0) : create(toCodec(shape.of, value), 1);
    case 'tuple': {
      const items = values.asTuple(shape.items.length, value);
      return create(shape.items.map((item, index) => part(index, item, items[index])));
    }
    case 'struct':
      return create(shape.fields.map(([name, field]) => part(name, field, values.asRecord(value)[name])));
    case 'enum': {
      const [variant, payload] = values.asVariant(shape, value);
      return create(variant.payload && part(variant.name, variant.payload, payload), variant.index);
    }
    case 'wrapper':
      return toCodec(shape.of, value);
    case 'lazy':
      return toCodec(shape.resolve(), value);
    case 'bits':
      throw new TypeError(ONLY_IN_METADATA);
    default:
      return create(listItems(shape, value).map((item, index) => part(index, itemType(shape), item)));
  }
}

function fromCodec(type: Type, codec: Codec): unknown {
  const shape = shapeOf(type);
  if (codec instanceof Enum) {
    if (shape.kind === 'option') return codec.index === 0 ? null : fromCodec(shape.of, codec.value);
    if (shape.kind === 'enum') {
      const { name, payload } = values.variantAt(shape, codec.index);
      return payload ? { type: name, value: fromCodec(payload, codec.value) } : { type: name };
    }
  } else if (codec instanceof Raw) {
    if (shape.kind === 'fixed') return toHex(codec);
    return shape.kind === 'text' ? Buffer.from(codec).toString() : Buffer.from(codec);
  } else if (codec instanceof Tuple || codec instanceof Vec) {
    const items: Codec[] = [...codec];
    if (shape.kind === 'tuple') return shape.items.map((item, index) => fromCodec(item, at(items, index)));
    if (shape.kind === 'struct') {
      return Object.fromEntries(shape.fields.map(([name, field], index) => [name, fromCodec(field, at(items, index))]));
    }
    if (shape.kind === 'sequence' || shape.kind === 'set' || shape.kind === 'map') {
      return listValue(
        shape,
        items.map((item) => fromCodec(itemType(shape), item)),
      );
    }
  } else if (shape.kind === 'integer' || shape.kind === 'compact') {
    return values.integerValue(shape.kind === 'compact' ? shape.of : shape, BigInt(codec.toString()));
  }
  return codec.toPrimitive();
}

export const typesCodec: ScaleCodec = {
  encode: (type, value) => toCodec(type, value).toU8a(),
  decode<T>(type: Type<T>, bytes: Uint8Array): T {
    if (bytes.length > MAX_LIBRARY_BYTES) return decode(type, bytes);
    const reader = new Reader(bytes);
    check(type, reader);
    reader.expectEnd();
    // Cast: `fromCodec` builds exactly what the description stands for.
    return fromCodec(type, new (classOf(type))(registry, bytes)) as T;
  },
};
