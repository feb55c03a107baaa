import { asBuffer, type Hex, hexDigits, toHex } from '../../base/bytes.ts';
import { CodecError } from '../type.ts';

/** The smallest value that needs each of the three short compact forms, and the long one. */
const COMPACT_MINIMUM = [0, 2 ** 6, 2 ** 14, 2 ** 30] as const;

/** A position in bytes that never reads past their end. */
export class Reader {
  readonly bytes: Buffer;
  position: number;
  /** How many items of sequences, sets and maps the strict check has met. */
  items = 0;
  #view: DataView | undefined;

  constructor(bytes: Uint8Array, position = 0) {
    this.bytes = asBuffer(bytes);
    this.position = position;
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves on by `length`, and gives the position before the move. */
  skip(length: number): number {
    const start = this.position;
    if (start + length > this.bytes.length)
      throw new CodecError(`the bytes end early: ${length} needed, ${this.remaining} left`);
    this.position = start + length;
    return start;
  }

  byte(): number {
    return this.bytes[this.skip(1)] ?? 0;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.position);
  }

  hex(length: number): Hex {
    return `0x${hexDigits(this.bytes, this.skip(length), this.position)}`;
  }

  /** A little-endian integer of up to 6 bytes. */
  unsigned(size: number): number {
    const { bytes } = this;
    const start = this.skip(size);
    let value = 0;
    for (let index = start + size - 1; index >= start; index--) value = value * 256 + (bytes[index] ?? 0);
    return value;
  }

  /** A little-endian integer of 8, 16 or 32 bytes. */
  wide(size: number): bigint {
    this.#view ??= new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    const view = this.#view;
    const start = this.skip(size);
    let value = 0n;
    for (let word = start + size - 8; word >= start; word -= 8) {
      const low = view.getBigUint64(word, true);
      value = value ? (value << 64n) | low : low;
    }
    return value;
  }

  /** A compact integer in its shortest form: a number below 2^30, else a bigint. */
  compact(): number | bigint {
    const first = this.byte();
    const mode = first & 3;
    if (mode === 0) return first >> 2;
    if (mode === 3) {
      const digits = Buffer.from(this.take((first >> 2) + 4)).reverse();
      const value = BigInt(toHex(digits));
      if (digits[0] !== 0 && value >= COMPACT_MINIMUM[3]) return value;
    } else {
      const value = (first >> 2) + 64 * this.unsigned(mode * 2 - 1);
      if (value >= COMPACT_MINIMUM[mode === 1 ? 1 : 2]) return value;
    }
    throw new CodecError('a compact integer is not in its shortest form');
  }

  length(): number {
    const length = this.compact();
    if (length > 0xffff_ffff) throw new CodecError(`the length ${length} does not fit u32`);
    return Number(length);
  }

  expectEnd(): void {
    if (this.remaining > 0) throw new CodecError(`${this.remaining} unexpected byte(s) at the end`);
  }
}
