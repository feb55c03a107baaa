import { arrayLength, itemType, listItems, listValue } from '../keys/order-key.ts';
import { CodecError, type IntegerShape, type Shape, type Type } from '../type.ts';
import * as values from '../values.ts';
import { readBits, writeBits } from './bits.ts';
import type { Reader } from './reader.ts';
import type { Writer } from './writer.ts';

// Our own SCALE reader and writer. Each shape is turned into a function once, so that reading or writing a value does
// not look at the type's description again.

type Read = (reader: Reader) => unknown;
type Write = (value: unknown, writer: Writer) => Writer;

function oncePerShape<Made>(make: (shape: Shape) => Made): (type: Type) => Made {
  const made = new WeakMap<Shape, Made>();
  return ({ shape }) => {
    let known = made.get(shape);
    if (!known) {
      known = make(shape);
      made.set(shape, known);
    }
    return known;
  };
}

function integerRead({ bytes: size, signed }: IntegerShape): Read {
  if (size <= 4) {
    const unused = 32 - 8 * size;
    return signed ? (reader) => (reader.unsigned(size) << unused) >> unused : (reader) => reader.unsigned(size);
  }
  return signed ? (reader) => BigInt.asIntN(size * 8, reader.wide(size)) : (reader) => reader.wide(size);
}

const readOf: (type: Type) => Read = oncePerShape<Read>((shape) => {
  switch (shape.kind) {
    case 'wrapper':
      return readOf(shape.of);
    case 'lazy':
      return (reader) => readDirect(shape.resolve(), reader);
    case 'integer':
      return integerRead(shape);
    case 'struct': {
      const fields = shape.fields.map(([name, type]) => ({ name, read: readOf(type) }));
      return (reader) => {
        const struct: Record<string, unknown> = {};
        for (let index = 0, field = fields[0]; field; field = fields[++index]) struct[field.name] = field.read(reader);
        return struct;
      };
    }
    case 'enum':
      return (reader) => {
        const { name, payload } = values.variantAt(shape, reader.byte());
        return payload ? { type: name, value: readOf(payload)(reader) } : { type: name };
      };
    case 'fixed':
      return (reader) => reader.hex(shape.length);
    case 'compact':
      return (reader) => values.integerValue(shape.of, reader.compact());
    case 'bits':
      return (reader) => readBits(shape, reader);
    case 'bool':
      return (reader) => reader.byte() === 1;
    case 'text':
      return (reader) => reader.take(reader.length()).toString();
    case 'bytes':
      // A copy, since a pallet may change what it has read.
      return (reader) => Buffer.from(reader.take(reader.length()));
    case 'option':
      return (reader) => (reader.byte() === 0 ? null : readDirect(shape.of, reader));
    case 'tuple':
      return (reader) => shape.items.map((item) => readDirect(item, reader));
    default:
      return (reader) => {
        const read = readOf(itemType(shape));
        const items: unknown[] = [];
        for (let left = arrayLength(shape) ?? reader.length(); left > 0; left--) items.push(read(reader));
        return listValue(shape, items);
      };
  }
});

/** Reads bytes that have passed the strict check. */
export function readDirect(type: Type, reader: Reader): unknown {
  return readOf(type)(reader);
}

function writeAt(step: string | number, write: Write, value: unknown, writer: Writer): Writer {
  try {
    return write(value, writer);
  } catch (error) {
    throw CodecError.within(step, error);
  }
}

const writeOf: (type: Type) => Write = oncePerShape<Write>((shape) => {
  switch (shape.kind) {
    case 'wrapper':
      return writeOf(shape.of);
    case 'lazy':
      return (value, writer) => writeDirect(shape.resolve(), value, writer);
    case 'integer':
      return (value, writer) => writer.integer(values.asInteger(shape, value), shape.bytes);
    case 'struct': {
      const fields = shape.fields.map(([name, type]) => ({ name, write: writeOf(type) }));
      return (value, writer) => {
        const struct = values.asRecord(value);
        for (let index = 0, field = fields[0]; field; field = fields[++index])
          writeAt(field.name, field.write, struct[field.name], writer);
        return writer;
      };
    }
    case 'enum':
      return (value, writer) => {
        const chosen = values.asRecord(value);
        const { name, index, payload } = values.variantNamed(shape, chosen.type);
        writer.byte(index);
        return payload ? writeAt(name, writeOf(payload), chosen.value, writer) : writer;
      };
    case 'fixed':
      return (value, writer) => writer.hex(values.asFixed(shape.length, value));
    case 'compact':
      return (value, writer) => writer.compact(values.asInteger(shape.of, value));
    case 'bits':
      return (value, writer) => writeBits(shape, value, writer);
    case 'bool':
      return (value, writer) => writer.byte(Number(values.asBoolean(value)));
    case 'text':
      return (value, writer) => writer.sized(Buffer.from(values.asText(value)));
    case 'bytes':
      return (value, writer) => writer.sized(values.asBytes(value, shape.max));
    case 'option':
      return (value, writer) => (value === null ? writer.byte(0) : writeDirect(shape.of, value, writer.byte(1)));
    case 'tuple':
      return (value, writer) => {
        const items = values.asTuple(shape.items.length, value);
        for (const [index, item] of shape.items.entries()) writeAt(index, writeOf(item), items[index], writer);
        return writer;
      };
    default:
      return (value, writer) => {
        const [items, write] = [listItems(shape, value), writeOf(itemType(shape))];
        if (arrayLength(shape) === undefined) writer.compact(items.length);
        for (const [index, item] of items.entries()) writeAt(index, write, item, writer);
        return writer;
      };
  }
});

export function writeDirect(type: Type, value: unknown, writer: Writer): Writer {
  return writeOf(type)(value, writer);
}
