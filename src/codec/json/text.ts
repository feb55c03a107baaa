import type { ByteString } from '../../base/bytes.ts';
import { addressOfBytes } from '../../crypto/ss58.ts';
import { OrderKeyReader } from '../keys/order-key.ts';
import { readDirect } from '../scale/direct.ts';
import type { Reader } from '../scale/reader.ts';
import { shapeOf, type Type } from '../type.ts';
import { SS58_ACCOUNT_LENGTH, toJson } from './json.ts';

// A scan renders a million entries, so the commonest shapes go straight from bytes to text, with no value and no JSON
// object between. A property test checks that the text equals that of `toJson`.

/** Up to here a wide integer is read as a number, which prints far faster than a bigint. */
const SMALL_BYTES = 6;

function wideUnsignedText(type: Type, size: number): (reader: Reader) => string {
  return (reader) => {
    const { bytes, position } = reader;
    for (let index = position + SMALL_BYTES; index < position + size; index++) {
      if (bytes[index] !== 0) return `"${readDirect(type, reader)}"`;
    }
    return `"${bytes.readUIntLE(reader.skip(size), SMALL_BYTES)}"`;
  };
}

/** Gives the function that renders SCALE bytes which have passed the strict check. */
export function valueText(type: Type, ss58Prefix: number): (reader: Reader) => string {
  const { shape } = type;
  if (shape.kind === 'wrapper') return valueText(shape.of, ss58Prefix);
  if (shape.kind === 'integer' && shape.bytes <= 4) return (reader) => String(readDirect(type, reader));
  if (shape.kind === 'integer' && !shape.signed) return wideUnsignedText(type, shape.bytes);
  if (shape.kind !== 'struct' || shape.fields.length === 0) {
    return (reader) => JSON.stringify(toJson(type, readDirect(type, reader), ss58Prefix));
  }
  const fields = shape.fields.map(([name, field], index) => ({
    opening: `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`,
    textOf: valueText(field, ss58Prefix),
  }));
  return (reader) => {
    let text = '';
    for (const { opening, textOf } of fields) text += opening + textOf(reader);
    return `${text}}`;
  };
}

/** Gives the function that renders the order keys of these types, from `start` on, as an array. */
export function keyText(types: readonly Type[], start: number, ss58Prefix: number): (key: ByteString) => string {
  const parts = types.map((type) => {
    const shape = shapeOf(type);
    const hasAddress = shape.kind === 'fixed' && shape.isAccount && shape.length === SS58_ACCOUNT_LENGTH;
    return { type, accountLength: hasAddress ? shape.length : 0 };
  });
  return (key) => {
    const reader = new OrderKeyReader(key, start);
    let text = '';
    for (const { type, accountLength } of parts) {
      if (text) text += ',';
      if (accountLength) text += `"${addressOfBytes(key, reader.position, ss58Prefix)}"`;
      else text += JSON.stringify(toJson(type, reader.read(type), ss58Prefix));
      reader.position += accountLength;
    }
    return `[${text}]`;
  };
}
