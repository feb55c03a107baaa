// A type that the compiler infers for a pallet's own exports must be listed here, or their declarations cannot name it.

export type { Hex } from './base/bytes.ts';
export { type EnumValue, t } from './codec/describe.ts';
export type { Hasher, KeyPart } from './codec/keys/layout.ts';
export { comparator } from './codec/keys/order-key.ts';
export { decode, decodeLength, encode, maxEncodedLength } from './codec/scale/scale.ts';
export { CodecError, type Fields, type Type, type Value, type Values } from './codec/type.ts';
export { BoundedMap, OrderedMap } from './collections/map.ts';
export type { Comparator, RangeOptions } from './collections/order.ts';
export { BoundedSet, OrderedSet } from './collections/set.ts';
export type { Cursor } from './collections/sorted.ts';
export type { DevControls } from './node/dev.ts';
export { type NetworkOptions, type RunningNetwork, startNetwork } from './node/network/start.ts';
export type { NodeOptions } from './node/options.ts';
export { type RunningNode, startNode } from './node/start.ts';
export type { Weight } from './primitives/weight.ts';
export {
  addressType,
  type Call,
  type CallDescription,
  type Dispatcher,
  defineCall,
  ensureRoot,
  ensureSigned,
  lookup,
  type Origin,
  type Outcome,
  type Refund,
} from './runtime/builtin/framework/call.ts';
export { transaction } from './runtime/builtin/framework/context.ts';
export { DispatchError } from './runtime/builtin/framework/dispatch-error.ts';
export { type Constant, constant, definePallet, type Pallet } from './runtime/builtin/framework/pallet.ts';
export {
  type ClearResult,
  keyPart,
  type Prefix,
  type StorageDescription,
  type StorageMap,
  storageMap,
} from './runtime/builtin/framework/storage.ts';
export {
  addWeight,
  blockTime,
  freeBalance,
  repatriateReserved,
  reserve,
  transfer,
  unreserve,
  weight,
} from './runtime/builtin/library.ts';
export { blockNumber } from './runtime/builtin/pallets/system.ts';
