import { type ByteString, toByteString } from '../../base/bytes.ts';
import { StoreError } from '../errors.ts';
import { RecordReader } from '../record.ts';
import { storedChecksum } from './checksum.ts';

// A table file is a run of blocks, each followed by its compression (1 byte) and its checksum (4), and then a footer.
// The footer points at two blocks, whose values point at all the others.

const FOOTER_BYTES = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
const SNAPPY = 1;

/** Snappy: the length, then literals and copies of earlier output. Its input has passed its checksum. */
function uncompress(input: Buffer): Buffer {
  const output = Buffer.alloc(new RecordReader(toByteString(input.subarray(0, 5))).varint());
  let from = input.findIndex((byte) => byte < 0x80) + 1;
  const next = (bytes: number): number => {
    from += bytes;
    return input.readUIntLE(from - bytes, bytes);
  };
  for (let to = 0; from < input.length; ) {
    const tag = next(1);
    const [kind, size] = [tag & 3, tag >> 2];
    if (kind === 0) {
      const length = 1 + (size < 60 ? size : next(size - 59));
      to += input.copy(output, to, from, from + length);
      from += length;
    } else {
      const distance = kind === 1 ? ((size >> 3) << 8) | next(1) : next(2 * (kind - 1));
      for (const end = to + (kind === 1 ? 4 + (size & 7) : 1 + size); to < end; to++)
        output[to] = output[to - distance] ?? 0;
    }
  }
  return output;
}

/**
 * The block at the offset and size that `pointer` reads next, with its compression byte; `undefined` for a bad block.
 */
function blockAt(file: Buffer, pointer: RecordReader): Buffer | undefined {
  const start = pointer.varint();
  const end = start + pointer.varint() + 1;
  const block = file.subarray(start, end);
  return end + 4 <= file.length && storedChecksum(block) === file.readUInt32LE(end) ? block : undefined;
}

function* valuesOf(stored: Buffer): Generator<ByteString> {
  const block = stored.at(-1) === SNAPPY ? uncompress(stored.subarray(0, -1)) : stored.subarray(0, -1);
  const restartBytes = 4 * (1 + block.readUInt32LE(block.length - 4));
  for (const entries = new RecordReader(toByteString(block.subarray(0, -restartBytes))); !entries.done; ) {
    const [, keyLength, valueLength] = [entries.varint(), entries.varint(), entries.varint()];
    entries.take(keyLength);
    yield entries.take(valueLength);
  }
}

/** Whether every block passes its checksum. */
export function isTableIntact(file: Buffer): boolean {
  if (!file.subarray(-MAGIC.length).equals(MAGIC)) return false;
  const footer = new RecordReader(toByteString(file.subarray(-FOOTER_BYTES)));
  try {
    return [blockAt(file, footer), blockAt(file, footer)].every(
      (index) => index && [...valuesOf(index)].every((pointer) => blockAt(file, new RecordReader(pointer))),
    );
  } catch (error) {
    // The footer has no checksum of its own.
    if (error instanceof StoreError) return false;
    throw error;
  }
}
