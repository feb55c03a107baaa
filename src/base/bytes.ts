/** Bytes as `0x` and lower-case hex. Two of them compare with `<` and `===` as their bytes do. */
export type Hex = `0x${string}`;

const HEX = /^0x[0-9a-f]*$/i;
const NORMAL_HEX = /^0x[0-9a-f]*$/;

/**
 * Buffer's own methods, which `toString` and `write` call after parsing their arguments. Calling them directly saves a
 * raw scan about a tenth.
 */
interface Transcoding {
  hexSlice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
  hexWrite(text: string, start: number, length: number): number;
  latin1Write(text: string, start: number, length: number): number;
}

// Cast: every Node has them, and they take any `Uint8Array`, but its type declarations leave them out.
const { hexSlice, latin1Slice, hexWrite, latin1Write } = Buffer.prototype as Transcoding;

/** A view of the same memory, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Hex without `0x`. */
export function hexDigits(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return hexSlice.call(bytes, start, end);
}

export function toHex(bytes: Uint8Array): Hex {
  return `0x${hexSlice.call(bytes, 0, bytes.length)}`;
}

/** Stops at the first pair that is not hex, and gives the number of bytes written. */
export function writeHexDigits(digits: string, target: Uint8Array, start = 0): number {
  return hexWrite.call(target, digits, start, digits.length >> 1);
}

/** Trusts its input: text from outside goes through `parseHex`. */
export function fromHex(hex: Hex): Buffer {
  const bytes = Buffer.allocUnsafe((hex.length >> 1) - 1);
  const written = writeHexDigits(hex.slice(2), bytes);
  return written === bytes.length ? bytes : bytes.subarray(0, written);
}

function isNormalHex(text: string): text is Hex {
  return NORMAL_HEX.test(text);
}

/** Hex in any letter case, in normal form; `undefined` unless it is `0x` and whole bytes. */
export function parseHex(text: string): Hex | undefined {
  if (text.length % 2 !== 0) return undefined;
  if (isNormalHex(text)) return text;
  return HEX.test(text) ? `0x${text.slice(2).toLowerCase()}` : undefined;
}

export function bytesEqual(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  return left === undefined || right === undefined ? left === right : Buffer.compare(left, right) === 0;
}

/**
 * Bytes held one to a character. Such strings compare natively in byte order, serve as `Map` keys and cost the garbage
 * collector far less than typed arrays, so index keys and tree nodes use them.
 */
export type ByteString = string;

export function toByteString(bytes: Uint8Array, start = 0, end = bytes.length): ByteString {
  return latin1Slice.call(bytes, start, end);
}

export function writeByteString(text: ByteString, target: Uint8Array, start = 0): void {
  latin1Write.call(target, text, start, text.length);
}

export function fromByteString(text: ByteString): Buffer {
  const bytes = Buffer.allocUnsafe(text.length);
  writeByteString(text, bytes);
  return bytes;
}

const scratch = Buffer.allocUnsafeSlow(4096);

/** Memory for a conversion that is over before the next one begins. */
function scratchFor(length: number): Buffer {
  return length <= scratch.length ? scratch : Buffer.allocUnsafe(length);
}

export function digitsToByteString(digits: string): ByteString {
  const bytes = scratchFor(digits.length >> 1);
  return toByteString(bytes, 0, writeHexDigits(digits, bytes));
}

export function byteStringToDigits(text: ByteString): string {
  const bytes = scratchFor(text.length);
  writeByteString(text, bytes);
  return hexDigits(bytes, 0, text.length);
}

/** Sorts after every string that begins with `prefix` and before all greater ones. It is a bound, never a key. */
export function afterPrefix(prefix: string): string {
  return `${prefix}\u0100`;
}

/** The least string greater than `key`. */
export function justAfter(key: string): string {
  return `${key}\0`;
}
