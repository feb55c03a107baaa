export const ATTRIBUTE_DEPOSIT_BASE = 200_000_000n;
export const DEPOSIT_PER_BYTE = 100_000n;

/** What keeping these byte strings on chain reserves. */
export function depositFor(base: bigint, ...stored: Uint8Array[]): bigint {
  return stored.reduce((deposit, bytes) => deposit + DEPOSIT_PER_BYTE * BigInt(bytes.length), base);
}
