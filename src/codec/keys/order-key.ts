import { type ByteString, digitsToByteString, fromByteString, toByteString, toHex } from '../../base/bytes.ts';
import { type Comparator, compareOrdered } from '../../collections/order.ts';
import { asBits } from '../scale/bits.ts';
import { CodecError, type IntegerShape, type Shape, shapeOf, type Type } from '../type.ts';
import * as values from '../values.ts';

// Order keys compare bytewise as Rust's `Ord` compares the values, and none is a prefix of another of its type. So keys
// can be joined, and the leading parts of a key select exactly the keys that have those parts.
//
//   integer          big-endian, offset so that negative ones come first
//   bytes, text      00 is written 00 ff; then 00 00
//   option, enum     the tag, then the payload
//   sequence, set    01 before each item; then 00

const ITEM = '\x01';
const END = '\0';
const ESCAPED_ZERO = '\0\xff';
const END_OF_BYTES = '\0\0';

export type ListShape = Extract<Shape, { kind: 'sequence' | 'set' | 'map' }>;

export function comparator<T>(type: Type<T>): Comparator<T> {
  return (left, right) => compareOrdered(orderKey(type, left), orderKey(type, right));
}

export function itemType(shape: ListShape): Type {
  return shape.kind === 'map' ? shape.entry : shape.of;
}

/** `undefined` for a list that is written with its count. */
export function arrayLength(shape: ListShape): number | undefined {
  return shape.kind === 'sequence' ? shape.length : undefined;
}

function asSequence({ length, max }: Extract<Shape, { kind: 'sequence' }>, items: unknown): readonly unknown[] {
  return length === undefined ? values.asArray(items, max) : values.asTuple(length, items);
}

/** The value of a sequence, set or map that holds `items`. */
export function listValue(shape: ListShape, items: unknown): Iterable<unknown> {
  if (shape.kind === 'sequence') return asSequence(shape, items);
  return values.collectionOf(shape, items, comparator(shape.kind === 'map' ? shape.key : shape.of));
}

/** The items of a sequence, set or map, in the order in which they are written. */
export function listItems(shape: ListShape, value: unknown): readonly unknown[] {
  return shape.kind === 'sequence' ? asSequence(shape, value) : [...listValue(shape, value)];
}

function offset({ signed, bytes }: IntegerShape): bigint {
  return signed ? 1n << BigInt(bytes * 8 - 1) : 0n;
}

function integerKey(shape: IntegerShape, value: unknown): ByteString {
  const shifted = BigInt(values.asInteger(shape, value)) + offset(shape);
  return Buffer.from(shifted.toString(16).padStart(shape.bytes * 2, '0'), 'hex').toString('latin1');
}

function bytesKey(bytes: Uint8Array): ByteString {
  return toByteString(bytes).replaceAll('\0', ESCAPED_ZERO) + END_OF_BYTES;
}

export function orderKey(type: Type, value: unknown): ByteString {
  const shape = shapeOf(type);
  switch (shape.kind) {
    case 'bool':
      return values.asBoolean(value) ? ITEM : END;
    case 'integer':
      return integerKey(shape, value);
    case 'compact':
      return integerKey(shape.of, value);
    case 'text':
      return bytesKey(Buffer.from(values.asText(value)));
    case 'bits':
      return bytesKey(Buffer.from(asBits(value)));
    case 'bytes':
      return bytesKey(values.asBytes(value));
    case 'fixed':
      return digitsToByteString(values.asFixed(shape.length, value).slice(2));
    case 'option':
      return value === null ? END : ITEM + orderKey(shape.of, value);
    case 'tuple': {
      const items = values.asTuple(shape.items.length, value);
      return shape.items.map((item, index) => orderKey(item, items[index])).join('');
    }
    case 'struct':
      return shape.fields.map(([name, field]) => orderKey(field, values.asRecord(value)[name])).join('');
    case 'enum': {
      const [variant, payload] = values.asVariant(shape, value);
      return String.fromCharCode(variant.index) + (variant.payload ? orderKey(variant.payload, payload) : '');
    }
    default:
      return (
        listItems(shape, value).reduce<string>((key, item) => key + ITEM + orderKey(itemType(shape), item), '') + END
      );
  }
}

/** Reads values back from order keys that follow one another. */
export class OrderKeyReader {
  readonly #key: ByteString;
  position: number;

  constructor(key: ByteString, position = 0) {
    this.#key = key;
    this.position = position;
  }

  read(type: Type): unknown {
    const shape = shapeOf(type);
    switch (shape.kind) {
      case 'bool':
        return this.#take(1) === ITEM;
      case 'integer':
        return this.#integer(shape);
      case 'compact':
        return this.#integer(shape.of);
      case 'text':
      case 'bits':
        return this.#bytes().toString();
      case 'bytes':
        return this.#bytes();
      case 'fixed':
        return toHex(fromByteString(this.#take(shape.length)));
      case 'option':
        return this.#take(1) === END ? null : this.read(shape.of);
      case 'tuple':
        return shape.items.map((item) => this.read(item));
      case 'struct':
        return Object.fromEntries(shape.fields.map(([name, field]) => [name, this.read(field)]));
      case 'enum': {
        const { name, payload } = values.variantAt(shape, this.#take(1).charCodeAt(0));
        return payload ? { type: name, value: this.read(payload) } : { type: name };
      }
      default: {
        const items: unknown[] = [];
        while (this.#take(1) === ITEM) items.push(this.read(itemType(shape)));
        return listValue(shape, items);
      }
    }
  }

  #take(length: number): ByteString {
    if (length < 0 || this.position + length > this.#key.length) throw new CodecError('the order key ends early');
    this.position += length;
    return this.#key.slice(this.position - length, this.position);
  }

  #integer(shape: IntegerShape): number | bigint {
    const bytes = this.#take(shape.bytes);
    if (shape.bytes > 4) return BigInt(toHex(fromByteString(bytes))) - offset(shape);
    let value = 0;
    for (let index = 0; index < bytes.length; index++) value = value * 256 + bytes.charCodeAt(index);
    return shape.signed ? value - Number(offset(shape)) : value;
  }

  #bytes(): Buffer {
    const escaped = this.#take(this.#key.indexOf(END_OF_BYTES, this.position) - this.position);
    this.#take(END_OF_BYTES.length);
    return fromByteString(escaped.replaceAll(ESCAPED_ZERO, '\0'));
  }
}
