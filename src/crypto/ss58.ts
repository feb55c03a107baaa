import { bytesEqual, fromHex, type Hex, toHex } from './bytes.ts';
import { blake2_512 } from './hash.ts';

const ALPHABET = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';
const CONTEXT = Buffer.from('SS58PRE');
const KEY_LENGTH = 32;
const CHECKSUM_LENGTH = 2;
const LONGEST_ADDRESS = 50;

export const MAX_SS58_PREFIX = 16_383;

function checksum(body: Uint8Array): Uint8Array {
  return blake2_512(Buffer.concat([CONTEXT, body])).subarray(0, CHECKSUM_LENGTH);
}

function prefixBytes(prefix: number): Uint8Array {
  return prefix < 64
    ? Uint8Array.of(prefix)
    : Uint8Array.of(0x40 | ((prefix & 0xfc) >> 2), (prefix >> 8) | ((prefix & 3) << 6));
}

export function toBase58(bytes: Uint8Array): string {
  let digits = '';
  for (let rest = BigInt(toHex(bytes)); rest > 0n; rest /= 58n) digits = ALPHABET.charAt(Number(rest % 58n)) + digits;
  return '1'.repeat(bytes.findIndex((byte) => byte !== 0)) + digits;
}

function fromBase58(text: string): Buffer | undefined {
  let number = 0n;
  for (const character of text) {
    const digit = ALPHABET.indexOf(character);
    if (digit < 0) return undefined;
    number = number * 58n + BigInt(digit);
  }
  const hex = number.toString(16);
  const zeros = '00'.repeat(Math.max(0, text.search(/[^1]/)));
  return Buffer.from(zeros + (hex.length % 2 ? '0' : '') + hex, 'hex');
}

export function encodeAddress(account: Hex, prefix: number): string {
  const body = Buffer.concat([prefixBytes(prefix), fromHex(account)]);
  return toBase58(Buffer.concat([body, checksum(body)]));
}

/** The account of an address of any network, or `undefined` if its form or checksum is wrong. */
export function decodeAddress(address: string): Hex | undefined {
  const bytes = address.length <= LONGEST_ADDRESS ? fromBase58(address) : undefined;
  const first = bytes?.[0];
  if (bytes === undefined || first === undefined || first >= 128) return undefined;
  const prefixLength = first < 64 ? 1 : 2;
  if (bytes.length !== prefixLength + KEY_LENGTH + CHECKSUM_LENGTH) return undefined;
  const body = bytes.subarray(0, -CHECKSUM_LENGTH);
  return bytesEqual(checksum(body), bytes.subarray(-CHECKSUM_LENGTH)) ? toHex(body.subarray(prefixLength)) : undefined;
}
