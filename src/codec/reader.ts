import { asBuffer, toHex } from '../crypto/bytes.ts';
import { CodecError } from './type.ts';

/** The smallest value that needs each of the three short compact forms, and the long one. */
const COMPACT_MINIMUM = [0, 2 ** 6, 2 ** 14, 2 ** 30] as const;

/** A position in bytes that never reads past their end. */
export class Reader {
  readonly bytes: Buffer;
  position: number;
  /** How many items of sequences, sets and maps the strict check has met. */
  items = 0;

  constructor(bytes: Uint8Array, position = 0) {
    this.bytes = asBuffer(bytes);
    this.position = position;
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves on, and gives the position that it left. */
  skip(length: number): number {
    if (length > this.remaining) throw new CodecError(`the bytes end early: ${length} needed, ${this.remaining} left`);
    this.position += length;
    return this.position - length;
  }

  byte(): number {
    return this.bytes[this.skip(1)] ?? 0;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.position);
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
      const size = mode * 2;
      const value = this.bytes.readUIntLE(this.skip(size - 1) - 1, size) >>> 2;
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
