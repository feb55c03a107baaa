import { fromHex, type Hex, toHex } from '../base/bytes.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { keccak } from '../crypto/hash.ts';

// The Revive pallet gives each 32-byte account an Ethereum address. An account that ends in twelve bytes 0xee has its
// first twenty as its address. Any other account has the end of its hash, and the pallet stores the way back.

const SUFFIX = 'ee'.repeat(12);
const ORIGINAL_ACCOUNTS = 'Revive.OriginalAccount';

/** `undefined` for an account that holds its address. */
export function hashedAddressOf(account: Hex): Hex | undefined {
  return account.endsWith(SUFFIX) ? undefined : toHex(keccak(fromHex(account), 256).subarray(-20));
}

/** Whether the runtime has accounts for Ethereum addresses. */
export function mapsAddresses(schema: Schema): boolean {
  return schema.map(ORIGINAL_ACCOUNTS) !== undefined;
}

export function accountOfAddress(schema: Schema, state: Parameters<Schema['stored']>[0], address: Hex): Hex {
  const original = schema.stored(state, ORIGINAL_ACCOUNTS, [address]);
  return typeof original === 'string' ? `0x${original.slice(2)}` : `${address}${SUFFIX}`;
}
