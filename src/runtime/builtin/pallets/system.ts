import { type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import type { Value } from '../../../codec/type.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { digestType, ZERO_HASH } from '../../../primitives/header.ts';
import { cowText } from '../../../primitives/version.ts';
import { addWeight, dispatchClassType, weight, weightType } from '../../../primitives/weight.ts';
import { BLOCK_LIMITS, blockLengthType, blockWeightsType, perClassType } from '../block/space.ts';
import { defineCall, ensureRoot, ensureSigned, ensureSignedOrRoot } from '../framework/call.ts';
import { currentContext } from '../framework/context.ts';
import { DispatchError, dispatchErrorType } from '../framework/dispatch-error.ts';
import { constant, definePallet } from '../framework/pallet.ts';
import { keyPart, storageMap } from '../framework/storage.ts';

export const BLOCK_HASH_COUNT = 4096;
/** As many as a block's weight pays for. Only a call that no weight bounds can ask for more, and would stall the node. */
const MAX_KILLED_KEYS = 20_000;
const DB_WEIGHT = { read: 25_000_000n, write: 100_000_000n };

/** The top bit says that the account follows today's reference counting. */
const ACCOUNT_FLAGS = 1n << 127n;

const accountDataType = t.named(
  'pallet_balances::types::AccountData',
  t.struct({
    free: t.u128,
    reserved: t.u128,
    frozen: t.u128,
    flags: t.named('pallet_balances::types::ExtraFlags', t.u128),
  }),
  { Balance: t.u128 },
);

export const accountInfoType = t.named(
  'frame_system::AccountInfo',
  t.struct({ nonce: t.u32, consumers: t.u32, providers: t.u32, sufficients: t.u32, data: accountDataType }),
  { Nonce: t.u32, AccountData: accountDataType },
);

export type AccountInfo = Value<typeof accountInfoType>;

export const EMPTY_ACCOUNT: AccountInfo = {
  nonce: 0,
  consumers: 0,
  providers: 0,
  sufficients: 0,
  data: { free: 0n, reserved: 0n, frozen: 0n, flags: ACCOUNT_FLAGS },
};

const dispatchInfoType = t.named(
  'frame_system::DispatchEventInfo',
  t.struct({
    weight: weightType,
    class: dispatchClassType,
    pays_fee: t.named('frame_support::dispatch::Pays', t.names('Yes', 'No')),
  }),
);

/** `Events` and the constants `Version` and `SS58Prefix` depend on the whole runtime, which adds them. */
export const System = definePallet({
  name: 'System',
  index: 0,
  crate: 'frame_system',
  docs: 'Accounts, events and the bookkeeping of blocks.',
  storage: {
    Account: storageMap({
      docs: "An account's nonce, reference counts and balance.",
      keys: [keyPart('account', t.account)],
      value: accountInfoType,
      default: EMPTY_ACCOUNT,
    }),
    BlockWeight: storageMap({
      docs: 'The weight that this block used, by class.',
      value: perClassType(weightType),
      default: { normal: weight(0), operational: weight(0), mandatory: weight(0) },
    }),
    BlockHash: storageMap({
      docs: 'The hashes of the genesis block and of the latest `BlockHashCount` ones.',
      keys: [keyPart('number', t.u32, 'Twox64Concat')],
      value: t.hash,
      default: ZERO_HASH,
    }),
    Number: storageMap({ docs: "This block's number.", value: t.u32, default: 0 }),
    ParentHash: storageMap({ docs: 'The hash of the block before this one.', value: t.hash, default: ZERO_HASH }),
    Digest: storageMap({ docs: "The digest in this block's header.", value: digestType, default: { logs: [] } }),
    EventCount: storageMap({ docs: 'The number of events in this block.', value: t.u32, default: 0 }),
    LastRuntimeUpgrade: storageMap({
      docs: 'The runtime that the latest upgrade brought.',
      value: t.named(
        'frame_system::LastRuntimeUpgradeInfo',
        t.struct({ spec_version: t.compact(t.u32), spec_name: cowText }),
      ),
    }),
  },
  events: {
    ExtrinsicSuccess: { docs: 'An extrinsic succeeded.', fields: { dispatch_info: dispatchInfoType } },
    ExtrinsicFailed: {
      docs: 'An extrinsic failed. Only its fee and nonce took effect.',
      fields: { dispatch_error: dispatchErrorType, dispatch_info: dispatchInfoType },
    },
    CodeUpdated: { docs: 'The runtime was upgraded.' },
    NewAccount: { docs: 'An account came into being.', fields: { account: t.account } },
    KilledAccount: { docs: 'An account was reaped.', fields: { account: t.account } },
    Remarked: { docs: 'A remark with this hash was made.', fields: { sender: t.account, hash: t.hash } },
  },
  errors: { CallFiltered: { index: 5, docs: 'This call is not allowed here.' } },
  constants: {
    BlockWeights: constant(
      blockWeightsType,
      BLOCK_LIMITS.weights,
      'The base weights, and the weight that a block may hold.',
    ),
    BlockLength: constant(blockLengthType, BLOCK_LIMITS.length, 'The bytes that a block may hold.'),
    BlockHashCount: constant(t.u32, BLOCK_HASH_COUNT, 'How many block hashes are kept, and so the longest useful era.'),
    DbWeight: constant(
      t.named('sp_weights::RuntimeDbWeight', t.struct({ read: t.u64, write: t.u64 })),
      DB_WEIGHT,
      'The weight of one storage read and one write.',
    ),
  },
});

const { Account } = System.storage;

export function blockNumber(): number {
  return System.storage.Number.get([]);
}

/** Keeps an account from being reaped while something depends on it. */
export function incConsumers(who: Hex): void {
  Account.mutate([who], (account) => {
    if (account.providers === 0) throw new DispatchError({ type: 'NoProviders' });
    return { ...account, consumers: account.consumers + 1 };
  });
}

export function decConsumers(who: Hex): void {
  Account.mutateExists([who], (account) => account && { ...account, consumers: Math.max(0, account.consumers - 1) });
}

const WRITE = weight(DB_WEIGHT.write);

export const systemPallet = System.implement({
  calls: {
    remark: defineCall({
      index: 0,
      docs: 'Puts bytes in a block, and does nothing else.',
      args: { remark: t.bytes() },
      weight: ({ remark }) => addWeight(weight(2_660_000), weight(369), remark.length),
      run: (origin) => void ensureSignedOrRoot(origin),
    }),
    set_storage: defineCall({
      index: 4,
      docs: 'Root: writes raw storage.',
      args: { items: t.sequence(t.tuple(t.bytes(), t.bytes())) },
      weight: ({ items }) => addWeight(weight(103_600_916), WRITE, Math.max(0, items.length - 1)),
      class: 'Operational',
      run(origin, { items }) {
        ensureRoot(origin);
        for (const [key, value] of items) currentContext().overlay.set(toHex(key), value);
      },
    }),
    kill_storage: defineCall({
      index: 5,
      docs: 'Root: removes raw storage keys.',
      args: { keys: t.sequence(t.bytes()) },
      weight: ({ keys }) => addWeight(weight(103_266_302), WRITE, Math.max(0, keys.length - 1)),
      class: 'Operational',
      run(origin, { keys }) {
        ensureRoot(origin);
        for (const key of keys) currentContext().overlay.set(toHex(key), undefined);
      },
    }),
    kill_prefix: defineCall({
      index: 6,
      docs: 'Root: removes up to `subkeys` raw storage keys that begin with `prefix`.',
      args: { prefix: t.bytes(), subkeys: t.u32 },
      weight: ({ subkeys }) => addWeight(weight(257_522_554, 225), WRITE, Math.max(0, subkeys - 1)),
      class: 'Operational',
      run(origin, { prefix, subkeys }) {
        ensureRoot(origin);
        const { overlay } = currentContext();
        let removed = 0;
        for (const [key] of overlay.entries(toHex(prefix))) {
          if (removed++ === subkeys) break;
          if (removed > MAX_KILLED_KEYS) throw new DispatchError({ type: 'Exhausted' });
          overlay.set(key, undefined);
        }
      },
    }),
    remark_with_event: defineCall({
      index: 7,
      docs: 'Puts bytes in a block, and their hash in an event.',
      args: { remark: t.bytes() },
      weight: ({ remark }) => addWeight(weight(5_988_515), weight(1_500), remark.length),
      run(origin, { remark }) {
        System.emit('Remarked', { sender: ensureSigned(origin), hash: toHex(blake2_256(remark)) });
      },
    }),
  },
});
