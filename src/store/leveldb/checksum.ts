import { createCRC32 } from 'hash-wasm';

const CASTAGNOLI = 0x82f63b78;
const MASK_DELTA = 0xa282ead8;

const crc32c = await createCRC32(CASTAGNOLI);

/** The checksum as LevelDB stores it: CRC-32C, rotated and offset. */
export function storedChecksum(bytes: Uint8Array): number {
  const crc = Number.parseInt(crc32c.init().update(bytes).digest('hex'), 16);
  return (((crc >>> 15) | (crc << 17)) + MASK_DELTA) >>> 0;
}
