import { Reader } from '../codec/scale/reader.ts';
import { orUndefined } from '../codec/type.ts';

/** Bare and signed of version 4; bare and general of version 5. */
const FORMAT_BYTES = [0x04, 0x84, 0x05, 0x45];

/** What follows a length prefix, if that is right. */
export function afterLengthPrefix(bytes: Uint8Array): Uint8Array | undefined {
  const reader = new Reader(bytes);
  return orUndefined(() => reader.length()) === reader.remaining ? bytes.subarray(reader.position) : undefined;
}

/** For an extrinsic that did not decode: the cause, if it has no length prefix or two. */
export function framingFault(bytes: Uint8Array): string | undefined {
  const body = afterLengthPrefix(bytes);
  if (body) {
    const isWrapped = FORMAT_BYTES.includes(afterLengthPrefix(body)?.[0] ?? 0);
    return isWrapped ? 'the extrinsic has two length prefixes; it was encoded as bytes once too often' : undefined;
  }
  // A prefix can begin with a format byte too. Then a format byte follows it, and the extrinsic is cut or overlong.
  const reader = new Reader(bytes);
  const isMiscounted = orUndefined(() => reader.compact()) !== undefined && bytes[reader.position] === 0x84;
  return FORMAT_BYTES.includes(bytes[0] ?? 0) && !isMiscounted
    ? `the extrinsic has no length prefix; put its length, ${bytes.length}, before it as a compact number`
    : undefined;
}
