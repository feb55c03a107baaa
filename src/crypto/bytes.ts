/** Bytes as `0x` and lower-case hex. Two of them compare with `<` and `===` as their bytes do. */
export type Hex = `0x${string}`;

const HEX = /^0x[0-9a-f]*$/i;

/** A view of the same memory, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function toHex(bytes: Uint8Array): Hex {
  return `0x${asBuffer(bytes).toString('hex')}`;
}

/** Trusts its input: text from outside goes through `parseHex`. */
export function fromHex(hex: Hex): Buffer {
  return Buffer.from(hex.slice(2), 'hex');
}

/** Hex in any letter case, in normal form; `undefined` unless it is `0x` and whole bytes. */
export function parseHex(text: string): Hex | undefined {
  return text.length % 2 === 0 && HEX.test(text) ? `0x${text.slice(2).toLowerCase()}` : undefined;
}

export function bytesEqual(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  return left === undefined || right === undefined ? left === right : Buffer.compare(left, right) === 0;
}

/**
 * Bytes held one to a character. Such strings compare natively in byte order, serve as `Map` keys and cost the garbage
 * collector far less than typed arrays, so index keys and tree nodes use them.
 */
export type ByteString = string;

export function toByteString(bytes: Uint8Array): ByteString {
  return asBuffer(bytes).toString('latin1');
}

export function fromByteString(text: ByteString): Buffer {
  return Buffer.from(text, 'latin1');
}

/** Sorts after every string that begins with `prefix` and before all greater ones. It is a bound, never a key. */
export function afterPrefix(prefix: string): string {
  return `${prefix}\u0100`;
}

/** The least string greater than `key`. */
export function justAfter(key: string): string {
  return `${key}\0`;
}
