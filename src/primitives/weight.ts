import { t } from '../codec/describe.ts';
import type { Value } from '../codec/type.ts';
import { isRecord } from '../codec/values.ts';

export const weightType = t.named(
  'sp_weights::weight_v2::Weight',
  t.struct({ ref_time: t.compact(t.u64), proof_size: t.compact(t.u64) }),
);

/** `ref_time` is in picoseconds. */
export type Weight = Value<typeof weightType>;

export type DispatchClass = 'Normal' | 'Operational' | 'Mandatory';

export interface DispatchInfo {
  weight: Weight;
  class: DispatchClass;
}

export const dispatchClassType = t.named(
  'frame_support::dispatch::DispatchClass',
  t.names<DispatchClass>('Normal', 'Operational', 'Mandatory'),
);

export const U64_MAX = 2n ** 64n - 1n;

export function min(left: bigint, right: bigint): bigint {
  return left < right ? left : right;
}

export function max(left: bigint, right: bigint): bigint {
  return left > right ? left : right;
}

export function weight(refTime: number | bigint, proofSize: number | bigint = 0): Weight {
  return { ref_time: BigInt(refTime), proof_size: BigInt(proofSize) };
}

/** `base + times × each`, saturating. */
export function addWeight(base: Weight, each: Weight, times?: number | bigint): Weight {
  const added = times === undefined ? each : weight(each.ref_time * BigInt(times), each.proof_size * BigInt(times));
  return {
    ref_time: min(U64_MAX, base.ref_time + added.ref_time),
    proof_size: min(U64_MAX, base.proof_size + added.proof_size),
  };
}

export function minWeight(left: Weight, right: Weight): Weight {
  return { ref_time: min(left.ref_time, right.ref_time), proof_size: min(left.proof_size, right.proof_size) };
}

export function exceeds(used: Weight, limit: Weight | null): boolean {
  return limit !== null && (used.ref_time > limit.ref_time || used.proof_size > limit.proof_size);
}

export function isDispatchClass(value: unknown): value is DispatchClass {
  return value === 'Normal' || value === 'Operational' || value === 'Mandatory';
}

export function isWeight(value: unknown): value is Weight {
  const fits = (part: unknown): boolean => typeof part === 'bigint' && part >= 0n && part <= U64_MAX;
  return isRecord(value) && fits(value.ref_time) && fits(value.proof_size);
}
