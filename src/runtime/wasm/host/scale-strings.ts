import { type ByteString, toByteString } from '../../../base/bytes.ts';
import { Writer } from '../../../codec/scale/writer.ts';

// The few SCALE forms that host functions answer with, as byte strings.

export const NONE = '\x00';
export const SOME = '\x01';

export function compact(value: number): ByteString {
  if (value < 2 ** 6) return String.fromCharCode(value << 2);
  if (value < 2 ** 14) return String.fromCharCode(((value << 2) & 0xff) | 1, value >> 6);
  return toByteString(new Writer(5).compact(value).finish());
}

export function u32String(value: number): ByteString {
  return String.fromCharCode(value & 0xff, (value >> 8) & 0xff, (value >> 16) & 0xff, value >>> 24);
}
