import { fromHex, type Hex } from '../../base/bytes.ts';
import { t } from '../../codec/describe.ts';
import { decode } from '../../codec/scale.ts';
import { CodecError, orUndefined } from '../../codec/type.ts';
import { ControlError } from '../../primitives/errors.ts';
import type {
  BlockPlan,
  BlockBuilder as Builder,
  Dispatch,
  Outcome,
  Parent,
  StorageEdit,
} from '../../primitives/runtime.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { BlockBuilder, BOOKKEEPING_KEYS, nextTimestamp } from './block-builder.ts';
import type { Call, Origin } from './call.ts';
import { currentContext } from './context.ts';
import { DispatchError, encodeDispatchError } from './dispatch-error.ts';
import { CHILD_ROOTS } from './overlay.ts';
import type { PalletSet } from './pallet-set.ts';
import { setFreeBalance } from './pallets/currency.ts';
import { Timestamp } from './pallets/timestamp.ts';
import { upgrade } from './upgrade.ts';

// What a block does before its first extrinsic, in this order: the upgrade, the balances, the edit, the dispatch.

const NOW_KEY = Timestamp.storage.Now.layout.storagePrefix;

/** An edit of `Timestamp.Now` becomes the block's time, since the inherent would overwrite it. */
function timeOf(parent: Parent, { now, isTimeTravel, edit }: BlockPlan): bigint {
  const written = edit?.entries.findLast(([key]) => key === NOW_KEY)?.[1];
  const isRemoved = written === null || (written === undefined && edit?.prefixes.includes(NOW_KEY));
  if (isRemoved) throw new ControlError('Timestamp.Now cannot be removed, since every block sets it');
  if (written === undefined) return isTimeTravel ? BigInt(now) : nextTimestamp(parent, now);
  const time = orUndefined(() => decode(t.u64, fromHex(written)));
  if (time === undefined || time > Number.MAX_SAFE_INTEGER)
    throw new ControlError(`Timestamp.Now must be a u64 of at most ${Number.MAX_SAFE_INTEGER} milliseconds`);
  return time;
}

function refuseLostWrite(key: Hex): void {
  const name = BOOKKEEPING_KEYS.get(key);
  if (name) throw new ControlError(`${name} cannot be edited, since the block that holds the edit overwrites it`);
  if (key === CODE_KEY)
    throw new ControlError('the built-in runtime cannot run other code; to set :code, start a chain with --runtime');
  if (key.startsWith(CHILD_ROOTS))
    throw new ControlError('keys under :child_storage: hold the roots of child tries, and cannot be edited');
}

function applyEdit({ prefixes, entries }: StorageEdit): void {
  const { overlay } = currentContext();
  for (const prefix of prefixes) {
    refuseLostWrite(prefix);
    for (const [key] of overlay.entries(prefix)) overlay.set(key, undefined);
  }
  for (const [key, value] of entries) {
    refuseLostWrite(key);
    overlay.set(key, value === null ? undefined : fromHex(value));
  }
}

function setBalance(account: Hex, free: bigint): void {
  try {
    setFreeBalance(account, free);
  } catch (error) {
    throw error instanceof DispatchError ? new ControlError(`the balance cannot be set: ${error.message}`) : error;
  }
}

export function readDispatch(pallets: PalletSet, { call, origin }: Dispatch): [Call, Origin] {
  if (origin.type === 'Other')
    throw new ControlError('the built-in runtime has three origins: Root, None, and an account');
  try {
    return [pallets.decodeCall(fromHex(call)), origin];
  } catch (error) {
    throw error instanceof CodecError ? new ControlError(`the call does not decode: ${error.message}`) : error;
  }
}

function runDispatch(pallets: PalletSet, dispatch: Dispatch): Outcome {
  const { events } = currentContext().overlay;
  const firstEvent = events.count;
  const { error } = pallets.dispatch(...readDispatch(pallets, dispatch));
  return { error: error && encodeDispatchError(error), events: events.eventsFrom(firstEvent) };
}

export function startBlock(pallets: PalletSet, parent: Parent, plan: BlockPlan): Builder {
  let dispatched: Outcome | undefined;
  const block = new BlockBuilder(pallets, parent, timeOf(parent, plan), (digest) => {
    const { upgrade: next } = plan;
    if (next) upgrade(pallets, next.record, (name) => next.history.layoutOf(name), digest);
    for (const [account, free] of plan.balances ?? []) setBalance(account, free);
    if (plan.edit) applyEdit(plan.edit);
    if (plan.dispatch) dispatched = runDispatch(pallets, plan.dispatch);
  });
  return {
    time: block.time,
    takesTransactions: true,
    get length() {
      return block.length;
    },
    include: block.include.bind(block),
    finish: () => ({ ...block.finish(), runtime: plan.upgrade?.record, dispatched }),
  };
}
