import { storedChecksum } from './checksum.ts';

// The write-ahead log and the manifest share a format: blocks of 32 KiB that hold fragments, each behind a header of
// checksum (4 bytes), length (2) and kind (1). A record is one whole fragment, or a first, middle ones and a last.

const BLOCK_BYTES = 32 << 10;
const HEADER_BYTES = 7;
const [WHOLE, FIRST, LAST] = [1, 2, 4];

export interface LogContent {
  /** The records before the first bad fragment, each as a list of its fragments. */
  records: Buffer[][];
  /** Whether a record begins after a bad fragment. A crash can spoil only the last record, so this means damage. */
  hasHole: boolean;
}

/** `undefined` stands for a bad fragment, and the rest of its block. */
function* fragmentsOf(file: Buffer): Generator<{ kind: number; data: Buffer } | undefined> {
  for (let start = 0; start < file.length; start += BLOCK_BYTES) {
    for (let rest = file.subarray(start, start + BLOCK_BYTES); rest.length >= HEADER_BYTES; ) {
      const end = HEADER_BYTES + rest.readUInt16LE(4);
      if (end > rest.length || storedChecksum(rest.subarray(HEADER_BYTES - 1, end)) !== rest.readUInt32LE()) {
        yield undefined;
        break;
      }
      yield { kind: rest.readUInt8(HEADER_BYTES - 1), data: rest.subarray(HEADER_BYTES, end) };
      rest = rest.subarray(end);
    }
  }
}

export function readLog(file: Buffer): LogContent {
  const records: Buffer[][] = [];
  let parts: Buffer[] = [];
  let isPastBadFragment = false;
  for (const fragment of fragmentsOf(file)) {
    if (!fragment) {
      isPastBadFragment = true;
      continue;
    }
    const { kind, data } = fragment;
    if (kind === WHOLE || kind === FIRST) {
      if (isPastBadFragment) return { records, hasHole: true };
      parts = [];
    }
    parts.push(data);
    if (!isPastBadFragment && (kind === WHOLE || kind === LAST)) records.push(parts);
  }
  return { records, hasHole: false };
}
