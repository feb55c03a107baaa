import { Hasher } from '../../crypto/hasher.ts';

const CASTAGNOLI = 0x82f63b78;
const MASK_DELTA = 0xa282ead8;

const crc32c = new Hasher('crc32');

/** The checksum as LevelDB stores it: CRC-32C, rotated and offset. */
export function storedChecksum(bytes: Uint8Array): number {
  crc32c.run(bytes, CASTAGNOLI);
  const crc = crc32c.buffer.readUInt32BE(0);
  return (((crc >>> 15) | (crc << 17)) + MASK_DELTA) >>> 0;
}
