import type { Hex } from '../crypto/bytes.ts';

/** Bytes that grow at their end. */
export class Writer {
  #bytes: Buffer;
  #length = 0;

  constructor(capacity = 128) {
    this.#bytes = Buffer.allocUnsafe(capacity);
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
    this.#bytes.write(hex.slice(2), position, 'hex');
    return this;
  }

  /** Little-endian, in two's complement. */
  integer(value: number | bigint, size: number): this {
    const start = this.#reserve(size);
    if (size <= 4) {
      for (let index = 0; index < size; index++) this.#bytes[start + index] = Number(value) >> (8 * index);
      return this;
    }
    for (let index = 0, rest = BigInt(value); index < size; index += 8, rest >>= 64n) {
      if (rest === 0n) this.#bytes.writeDoubleLE(0, start + index);
      else this.#bytes.writeBigUInt64LE(BigInt.asUintN(64, rest), start + index);
    }
    return this;
  }

  compact(value: number | bigint): this {
    if (value < 2 ** 6) return this.byte(Number(value) << 2);
    if (value < 2 ** 14) return this.integer((Number(value) << 2) | 1, 2);
    if (value < 2 ** 30) return this.integer((Number(value) << 2) | 2, 4);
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
