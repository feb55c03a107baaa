export type { Hex } from './base/bytes.ts';
export { t } from './codec/describe.ts';
export type { Hasher } from './codec/layout.ts';
export { comparator } from './codec/order-key.ts';
export { decode, decodeLength, encode, maxEncodedLength } from './codec/scale.ts';
export { CodecError, type Type, type Value } from './codec/type.ts';
export { BoundedMap, OrderedMap } from './collections/map.ts';
export type { Comparator, RangeOptions } from './collections/order.ts';
export { BoundedSet, OrderedSet } from './collections/set.ts';
export type { Cursor } from './collections/sorted.ts';
export type { NodeOptions } from './node/options.ts';
export { type RunningNode, startNode } from './node/start.ts';
export { addWeight, type Weight, weight } from './primitives/weight.ts';
export {
  addressType,
  type Call,
  defineCall,
  ensureRoot,
  ensureSigned,
  lookup,
  type Origin,
} from './runtime/builtin/call.ts';
export { transaction } from './runtime/builtin/context.ts';
export { DispatchError } from './runtime/builtin/dispatch-error.ts';
export { constant, definePallet, type Pallet } from './runtime/builtin/pallet.ts';
export { repatriateReserved, reserve, transfer, unreserve } from './runtime/builtin/pallets/currency.ts';
export { blockNumber } from './runtime/builtin/pallets/system.ts';
export { blockTime, freeBalance } from './runtime/builtin/reads.ts';
export { keyPart, type StorageDescription, type StorageMap, storageMap } from './runtime/builtin/storage.ts';
