import { compactLength } from '../codec/scale/scale.ts';

/** The length of an extrinsic, with its length prefix, once one compact number in it has another value. */
export function lengthWithCompact(length: number, from: bigint, to: bigint): number {
  const body =
    [1, 2, 4].map((prefix) => length - prefix).find((rest) => rest + compactLength(rest) === length) ?? length;
  const changed = body - compactLength(from) + compactLength(to);
  return changed + compactLength(changed);
}
