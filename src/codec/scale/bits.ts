import { type BitsShape, CodecError } from '../type.ts';
import { mismatch } from '../values.ts';
import type { Reader } from './reader.ts';
import type { Writer } from './writer.ts';

// A bit sequence is its number of bits and then whole little-endian words, each filled from its lowest bit or from its
// highest. Its value is text, first bit first: "110" is 0c 03 from the lowest bit of bytes, and 0c c0 from the highest.

export function asBits(value: unknown): string {
  if (typeof value === 'string' && /^[01]*$/.test(value)) return value;
  throw mismatch('bits as text of 0 and 1', value);
}

function byteLength({ wordBytes }: BitsShape, bits: number): number {
  return Math.ceil(bits / (8 * wordBytes)) * wordBytes;
}

/** Where a bit lies, counted from the lowest bit of the first byte. */
function placeOf({ wordBytes, isMsbFirst }: BitsShape, index: number): number {
  return isMsbFirst ? index ^ (8 * wordBytes - 1) : index;
}

function bitAt(shape: BitsShape, words: Uint8Array, index: number): number {
  const place = placeOf(shape, index);
  return ((words[place >>> 3] ?? 0) >> (place & 7)) & 1;
}

/** Runtimes ignore the bits that fill the last word. In a key they must be 0, or two keys would read the same. */
export function skipBits(shape: BitsShape, reader: Reader, isKey = false): void {
  const length = reader.length();
  const words = reader.take(byteLength(shape, length));
  for (let index = length; isKey && index < 8 * words.length; index++) {
    if (bitAt(shape, words, index)) throw new CodecError('a bit past the end of the sequence is set');
  }
}

export function readBits(shape: BitsShape, reader: Reader): string {
  const length = reader.length();
  const words = reader.take(byteLength(shape, length));
  const digits = Buffer.alloc(length, '0');
  for (let index = 0; index < length; index++) if (bitAt(shape, words, index)) digits[index] = 0x31;
  return digits.toString('latin1');
}

export function writeBits(shape: BitsShape, value: unknown, writer: Writer): Writer {
  const bits = asBits(value);
  const words = new Uint8Array(byteLength(shape, bits.length));
  for (let index = bits.indexOf('1'); index >= 0; index = bits.indexOf('1', index + 1)) {
    const place = placeOf(shape, index);
    words[place >>> 3] = (words[place >>> 3] ?? 0) | (1 << (place & 7));
  }
  return writer.compact(bits.length).raw(words);
}
