import { itemType, listItems, listValue } from './order-key.ts';
import type { Reader } from './reader.ts';
import { CodecError, type IntegerShape, shapeOf, type Type } from './type.ts';
import * as values from './values.ts';
import type { Writer } from './writer.ts';

// The path for hot types. A property test holds it to the same bytes and values as the library.

function readInteger({ bytes: size, signed }: IntegerShape, reader: Reader): number | bigint {
  const start = reader.skip(size);
  const { bytes } = reader;
  if (size <= 4) return signed ? bytes.readIntLE(start, size) : bytes.readUIntLE(start, size);
  let value = 0n;
  for (let word = start + size - 8; word >= start; word -= 8) {
    const isZero = bytes.readInt32LE(word) === 0 && bytes.readInt32LE(word + 4) === 0;
    if (value !== 0n) value <<= 64n;
    if (!isZero) value |= bytes.readBigUInt64LE(word);
  }
  return signed ? BigInt.asIntN(size * 8, value) : value;
}

/** Reads bytes that have passed the strict check. */
export function readDirect(type: Type, reader: Reader): unknown {
  const shape = shapeOf(type);
  switch (shape.kind) {
    case 'integer':
      return readInteger(shape, reader);
    case 'struct': {
      const struct: Record<string, unknown> = {};
      for (const field of shape.fields) struct[field[0]] = readDirect(field[1], reader);
      return struct;
    }
    case 'enum': {
      const { name, payload } = values.variantAt(shape, reader.byte());
      return payload ? { type: name, value: readDirect(payload, reader) } : { type: name };
    }
    case 'fixed':
      return `0x${reader.bytes.toString('hex', reader.skip(shape.length), reader.position)}`;
    case 'compact':
      return values.integerValue(shape.of, reader.compact());
    case 'bool':
      return reader.byte() === 1;
    case 'text':
      return reader.take(reader.length()).toString();
    case 'bytes':
      // A copy, since a pallet may change what it has read.
      return Buffer.from(reader.take(reader.length()));
    case 'option':
      return reader.byte() === 0 ? null : readDirect(shape.of, reader);
    case 'tuple':
      return shape.items.map((item) => readDirect(item, reader));
    default: {
      const items: unknown[] = [];
      for (let left = reader.length(); left > 0; left--) items.push(readDirect(itemType(shape), reader));
      return listValue(shape, items);
    }
  }
}

function writeAt(step: string | number, type: Type, value: unknown, writer: Writer): void {
  try {
    writeDirect(type, value, writer);
  } catch (error) {
    throw CodecError.within(step, error);
  }
}

export function writeDirect(type: Type, value: unknown, writer: Writer): Writer {
  const shape = shapeOf(type);
  switch (shape.kind) {
    case 'integer':
      return writer.integer(values.asInteger(shape, value), shape.bytes);
    case 'struct': {
      const struct = values.asRecord(value);
      for (const field of shape.fields) writeAt(field[0], field[1], struct[field[0]], writer);
      return writer;
    }
    case 'enum': {
      const [variant, payload] = values.asVariant(shape, value);
      writer.byte(variant.index);
      if (variant.payload) writeAt(variant.name, variant.payload, payload, writer);
      return writer;
    }
    case 'fixed':
      return writer.hex(values.asFixed(shape.length, value));
    case 'compact':
      return writer.compact(values.asInteger(shape.of, value));
    case 'bool':
      return writer.byte(Number(values.asBoolean(value)));
    case 'text':
      return writer.sized(Buffer.from(values.asText(value)));
    case 'bytes':
      return writer.sized(values.asBytes(value, shape.max));
    case 'option':
      return value === null ? writer.byte(0) : writeDirect(shape.of, value, writer.byte(1));
    case 'tuple': {
      const items = values.asTuple(shape.items.length, value);
      for (const [index, item] of shape.items.entries()) writeAt(index, item, items[index], writer);
      return writer;
    }
    default: {
      const items = listItems(shape, value);
      writer.compact(items.length);
      for (const [index, item] of items.entries()) writeAt(index, itemType(shape), item, writer);
      return writer;
    }
  }
}
