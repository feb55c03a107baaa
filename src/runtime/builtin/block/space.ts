import { t } from '../../../codec/describe.ts';
import type { Type, Value } from '../../../codec/type.ts';
import {
  addWeight,
  type DispatchClass,
  type DispatchInfo,
  exceeds,
  U64_MAX,
  type Weight,
  weight,
  weightType,
} from '../../../primitives/weight.ts';

export interface PerClass<T> {
  normal: T;
  operational: T;
  mandatory: T;
}

export const CLASS_FIELD = { Normal: 'normal', Operational: 'operational', Mandatory: 'mandatory' } as const;

export function perClassType<T>(of: Type<T>): Type<PerClass<T>> {
  const fields = { normal: of, operational: of, mandatory: of };
  return t.named('frame_support::dispatch::PerDispatchClass', t.struct(fields), { T: of });
}

const classLimitsType = t.named(
  'frame_system::limits::WeightsPerClass',
  t.struct({
    base_extrinsic: weightType,
    max_extrinsic: t.option(weightType),
    max_total: t.option(weightType),
    reserved: t.option(weightType),
  }),
);

export const blockWeightsType = t.named(
  'frame_system::limits::BlockWeights',
  t.struct({ base_block: weightType, max_block: weightType, per_class: perClassType(classLimitsType) }),
);

export const blockLengthType = t.named('frame_system::limits::BlockLength', t.struct({ max: perClassType(t.u32) }));

export interface BlockLimits {
  weights: Value<typeof blockWeightsType>;
  length: Value<typeof blockLengthType>;
}

const MAX_BLOCK = weight(2_000_000_000_000, U64_MAX);
const MAX_LENGTH = 5 * 1024 * 1024;

export const BASE_EXTRINSIC = weight(125_000_000);
export const TIMESTAMP_WEIGHT = weight(159_280_000, 1493);
const MAX_TIMESTAMP_BYTES = 13;

function share(percent: bigint): Weight {
  return weight((MAX_BLOCK.ref_time * percent) / 100n, (MAX_BLOCK.proof_size * percent) / 100n);
}

/** One extrinsic leaves 5% of the block for its start and inherents. */
function classLimits(percent: bigint, reserved: bigint): Value<typeof classLimitsType> {
  return {
    base_extrinsic: BASE_EXTRINSIC,
    max_extrinsic: addWeight(share(percent - 5n), BASE_EXTRINSIC, -1),
    max_total: share(percent),
    reserved: share(reserved),
  };
}

export const BLOCK_LIMITS: BlockLimits = {
  weights: {
    base_block: weight(5_000_000_000),
    max_block: MAX_BLOCK,
    per_class: {
      normal: classLimits(75n, 0n),
      operational: classLimits(100n, 25n),
      mandatory: { base_extrinsic: BASE_EXTRINSIC, max_extrinsic: null, max_total: null, reserved: null },
    },
  },
  length: { max: { normal: MAX_LENGTH * 0.75, operational: MAX_LENGTH, mandatory: MAX_LENGTH } },
};

/** The weight and length that a block has used. */
export class BlockSpace {
  readonly used: PerClass<Weight> = {
    normal: weight(0),
    operational: weight(0),
    mandatory: BLOCK_LIMITS.weights.base_block,
  };
  #total = BLOCK_LIMITS.weights.base_block;
  #length = 0;

  /** What is left for transactions in a block that holds only its timestamp. */
  static afterInherents(): BlockSpace {
    const space = new BlockSpace();
    space.use('Mandatory', TIMESTAMP_WEIGHT, MAX_TIMESTAMP_BYTES);
    return space;
  }

  fits(info: DispatchInfo, length: number): boolean {
    const field = CLASS_FIELD[info.class];
    const limits = BLOCK_LIMITS.weights.per_class[field];
    const added = addWeight(info.weight, limits.base_extrinsic);
    const ofClass = addWeight(this.used[field], added);
    if (this.#length + length > BLOCK_LIMITS.length.max[field]) return false;
    if (exceeds(info.weight, limits.max_extrinsic) || exceeds(ofClass, limits.max_total)) return false;
    // In a full block a class may still use the space that is reserved for it.
    return !exceeds(addWeight(this.#total, added), MAX_BLOCK) || !exceeds(ofClass, limits.reserved);
  }

  /** Gives the weight with the extrinsic's base weight added. */
  use(dispatchClass: DispatchClass, used: Weight, length: number): Weight {
    const field = CLASS_FIELD[dispatchClass];
    const added = addWeight(used, BASE_EXTRINSIC);
    this.used[field] = addWeight(this.used[field], added);
    this.#total = addWeight(this.#total, added);
    this.#length += length;
    return added;
  }
}
