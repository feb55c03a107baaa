import { type Hex, writeHexDigits } from '../../base/bytes.ts';

/** Writing a bigint to this memory gives its bytes without any bigint arithmetic. */
const wordBytes = new Uint8Array(8);
const word = new DataView(wordBytes.buffer);

/** Bytes that grow at their end. */
export class Writer {
  #bytes: Buffer;
  #length = 0;

  constructor(capacity = 128) {
    this.#bytes = Buffer.allocUnsafe(capacity);
  }

  get length(): number {
    return this.#length;
  }

  /** Forgets all but the first `length` bytes. */
  truncate(length: number): void {
    this.#length = length;
  }

  byte(value: number): this {
    const position = this.#reserve(1);
    this.#bytes[position] = value;
    return this;
  }

  raw(bytes: Uint8Array): this {
    const position = this.#reserve(bytes.length);
    this.#bytes.set(bytes, position);
    return this;
  }

  hex(hex: Hex): this {
    const position = this.#reserve(hex.length / 2 - 1);
    writeHexDigits(hex.slice(2), this.#bytes, position);
    return this;
  }

  /** Little-endian, in two's complement. */
  integer(value: number | bigint, size: number): this {
    const start = this.#reserve(size);
    const bytes = this.#bytes;
    if (size <= 4) {
      for (let index = 0, rest = Number(value); index < size; index++, rest >>= 8) bytes[start + index] = rest;
      return this;
    }
    let rest = typeof value === 'bigint' ? value : BigInt(value);
    for (let index = 0; index < size; index += 8) {
      word.setBigUint64(0, rest, true);
      bytes.set(wordBytes, start + index);
      if (rest) rest >>= 64n;
    }
    return this;
  }

  compact(value: number | bigint): this {
    const small = Number(value);
    if (small < 2 ** 6) return this.byte(small << 2);
    if (small < 2 ** 14) return this.integer((small << 2) | 1, 2);
    if (small < 2 ** 30) return this.integer((small << 2) | 2, 4);
    const hex = value.toString(16);
    const digits = Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex').reverse();
    return this.byte(((digits.length - 4) << 2) | 3).raw(digits);
  }

  /** The length, then the bytes. */
  sized(bytes: Uint8Array): this {
    return this.compact(bytes.length).raw(bytes);
  }

  finish(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #reserve(size: number): number {
    const position = this.#length;
    this.#length += size;
    if (this.#length > this.#bytes.length) {
      const grown = Buffer.allocUnsafe(Math.max(this.#length, this.#bytes.length * 2));
      this.#bytes.copy(grown, 0, 0, position);
      this.#bytes = grown;
    }
    return position;
  }
}
