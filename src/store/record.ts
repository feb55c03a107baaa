import type { ByteString } from '../base/bytes.ts';
import { damaged } from './errors.ts';

export const ID_LENGTH = 6;

/** Big-endian, so that keys sort by number. */
export function u32BE(value: number): ByteString {
  return String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

export function u48BE(value: number): ByteString {
  const high = Math.floor(value / 2 ** 32);
  return String.fromCharCode(high >>> 8, high & 0xff) + u32BE(value % 2 ** 32);
}

/** Seven bits to a byte, lowest first. */
export function varint(value: number): ByteString {
  return value < 0x80
    ? String.fromCharCode(value)
    : String.fromCharCode(0x80 | (value % 0x80)) + varint(Math.floor(value / 0x80));
}

export function sized(bytes: ByteString): ByteString {
  return varint(bytes.length) + bytes;
}

/** Reads what the functions above wrote. */
export class RecordReader {
  readonly #record: ByteString;
  #position = 0;

  constructor(record: ByteString) {
    this.#record = record;
  }

  get done(): boolean {
    return this.#position === this.#record.length;
  }

  take(length: number): ByteString {
    return this.#record.slice(this.skip(length), this.#position);
  }

  unsigned(length: number): number {
    let value = 0;
    for (let index = this.skip(length); index < this.#position; index++) {
      value = value * 256 + this.#record.charCodeAt(index);
    }
    return value;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 49; scale *= 0x80) {
      const byte = this.#record.charCodeAt(this.skip(1));
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw damaged('a record holds an endless number');
  }

  sized(): ByteString {
    return this.take(this.varint());
  }

  /** Moves on by `length`, and gives the position before the move. */
  skip(length: number): number {
    if (this.#position + length > this.#record.length) throw damaged('a record ends early');
    this.#position += length;
    return this.#position - length;
  }
}
