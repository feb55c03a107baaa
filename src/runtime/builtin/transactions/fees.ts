import { type DispatchInfo, max, min, U64_MAX, type Weight } from '../../../primitives/weight.ts';
import { BASE_EXTRINSIC, BLOCK_LIMITS, type BlockLimits, CLASS_FIELD } from '../block/space.ts';

/** 1 as a fixed-point number with 18 decimals, the form of the fee multiplier. */
export const ONE = 10n ** 18n;
export const U128_MAX = 2n ** 128n - 1n;
export const OPERATIONAL_FEE_MULTIPLIER = 5;

const REF_TIME_PER_UNIT = 200n;
const FEE_PER_BYTE = 50_000n;
const TARGET_FULLNESS = ONE / 4n;
const ADJUSTMENT = 75n * 10n ** 12n;

export interface InclusionFee {
  base_fee: bigint;
  len_fee: bigint;
  adjusted_weight_fee: bigint;
}

function times(left: bigint, right: bigint): bigint {
  return (left * right) / ONE;
}

export function weightToFee(weight: Weight): bigint {
  return weight.ref_time / REF_TIME_PER_UNIT;
}

export function lengthToFee(length: number): bigint {
  return BigInt(length) * FEE_PER_BYTE;
}

export function inclusionFee(weight: Weight, length: number, multiplier: bigint): InclusionFee {
  return {
    base_fee: weightToFee(BASE_EXTRINSIC),
    len_fee: lengthToFee(length),
    adjusted_weight_fee: min(U128_MAX, times(multiplier, weightToFee(weight))),
  };
}

export function totalFee(fee: InclusionFee): bigint {
  return min(U128_MAX, fee.base_fee + fee.len_fee + fee.adjusted_weight_fee);
}

/** Scales the multiplier by 1 + v·d + (v·d)²/2, where d is how far the normal class was from a quarter full. */
export function nextMultiplier(
  previous: bigint,
  normal: Weight,
  limits: BlockLimits = BLOCK_LIMITS,
  floor = ONE,
): bigint {
  const room = limits.weights.per_class.normal.max_total ?? limits.weights.max_block;
  const fullness = (dimension: keyof Weight): bigint => min(ONE, (normal[dimension] * ONE) / room[dimension]);
  const distance = max(fullness('ref_time'), fullness('proof_size')) - TARGET_FULLNESS;
  const change = times(ADJUSTMENT, distance) + times(times(ADJUSTMENT, ADJUSTMENT) / 2n, times(distance, distance));
  const start = max(previous, floor);
  return min(U128_MAX, max(floor, start + times(change, start)));
}

/** What a transaction's priority depends on, beside its tip. */
export interface Bid {
  info: DispatchInfo;
  length: number;
  /** Without the tip. */
  fee: bigint;
}

/** How many such transactions fit an empty block, by whatever is scarcest. */
function fitCount({ info, length }: Bid, limits: BlockLimits): bigint {
  const { max_block: block } = limits.weights;
  const count = (room: bigint, need: bigint): bigint => max(1n, room / max(1n, need));
  const byLength = count(BigInt(limits.length.max[CLASS_FIELD[info.class]]), BigInt(length));
  return min(
    byLength,
    min(count(block.ref_time, info.weight.ref_time), count(block.proof_size, info.weight.proof_size)),
  );
}

export function priorityOf(bid: Bid, tip: bigint, limits: BlockLimits = BLOCK_LIMITS): bigint {
  const bump = bid.info.class === 'Operational' ? BigInt(OPERATIONAL_FEE_MULTIPLIER) * (bid.fee + tip) : 0n;
  return min(U64_MAX, (tip + 1n + bump) * fitCount(bid, limits));
}
