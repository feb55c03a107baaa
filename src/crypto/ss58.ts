import { hash } from 'node:crypto';
import { base58 } from '@scure/base';
import { type ByteString, fromHex, type Hex, toByteString, toHex } from '../base/bytes.ts';
import { toBase58 } from './base58.ts';

const CONTEXT = Buffer.from('SS58PRE');
const KEY_LENGTH = 32;
const CHECKSUM_LENGTH = 2;
const MAX_ADDRESS_LENGTH = 50;

export const MAX_SS58_PREFIX = 16_383;

const BASE58 = /^[1-9A-HJ-NP-Za-km-z]+$/;

/** Reused memory for one address: the context, the prefix, the key and the checksum of those three. */
function frame(prefixLength: number): { hashed: Buffer; address: Buffer } {
  const bytes = Buffer.concat([CONTEXT, Buffer.alloc(prefixLength + KEY_LENGTH + CHECKSUM_LENGTH)]);
  return { hashed: bytes.subarray(0, -CHECKSUM_LENGTH), address: bytes.subarray(CONTEXT.length) };
}

const [SHORT_FRAME, LONG_FRAME] = [frame(1), frame(2)];

function digestOf(hashed: Uint8Array): ByteString {
  return hash('blake2b512', hashed, 'binary');
}

/** The address of the 32 bytes that begin at `start`. */
export function addressOfBytes(bytes: ByteString, start: number, prefix: number): string {
  const { hashed, address } = prefix < 64 ? SHORT_FRAME : LONG_FRAME;
  const keyStart = address.length - KEY_LENGTH - CHECKSUM_LENGTH;
  address[0] = prefix < 64 ? prefix : 0x40 | ((prefix & 0xfc) >> 2);
  if (prefix >= 64) address[1] = (prefix >> 8) | ((prefix & 3) << 6);
  for (let index = 0; index < KEY_LENGTH; index++) address[keyStart + index] = bytes.charCodeAt(start + index);
  const digest = digestOf(hashed);
  for (let index = 0; index < CHECKSUM_LENGTH; index++)
    address[keyStart + KEY_LENGTH + index] = digest.charCodeAt(index);
  return toBase58(address);
}

export function encodeAddress(account: Hex, prefix: number): string {
  return addressOfBytes(toByteString(fromHex(account)), 0, prefix);
}

/** The account of an address of any network, or `undefined` if its form or checksum is wrong. */
export function decodeAddress(address: string): Hex | undefined {
  const bytes = address.length <= MAX_ADDRESS_LENGTH && BASE58.test(address) ? base58.decode(address) : undefined;
  const first = bytes?.[0];
  if (bytes === undefined || first === undefined || first >= 128) return undefined;
  const prefixLength = first < 64 ? 1 : 2;
  if (bytes.length !== prefixLength + KEY_LENGTH + CHECKSUM_LENGTH) return undefined;
  const body = bytes.subarray(0, -CHECKSUM_LENGTH);
  const isIntact = digestOf(Buffer.concat([CONTEXT, body])).startsWith(toByteString(bytes.subarray(body.length)));
  return isIntact ? toHex(body.subarray(prefixLength)) : undefined;
}
