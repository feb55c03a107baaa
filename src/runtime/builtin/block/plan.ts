import { fromHex, type Hex } from '../../../base/bytes.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { CodecError } from '../../../codec/type.ts';
import { applyEdit, editedTime, writtenTime } from '../../../primitives/edit.ts';
import { ControlError } from '../../../primitives/errors.ts';
import type {
  BlockPlan,
  BlockBuilder as Builder,
  Dispatch,
  DryRun,
  Outcome,
  Parent,
  StorageEdit,
} from '../../../primitives/runtime.ts';
import { minWeight } from '../../../primitives/weight.ts';
import { CODE_KEY, TIME_KEY } from '../../../primitives/well-known-keys.ts';
import type { Change } from '../../../store/trie/update.ts';
import type { Call, Outcome as CallOutcome, Origin } from '../framework/call.ts';
import { currentContext, withContext } from '../framework/context.ts';
import { DispatchError, encodeDispatchError } from '../framework/dispatch-error.ts';
import { Overlay } from '../framework/overlay.ts';
import type { PalletSet } from '../framework/pallet-set.ts';
import { setFreeBalance } from '../pallets/currency.ts';
import { bidOf, multiplierAt } from '../transactions/transaction.ts';
import { upgrade } from '../upgrade.ts';
import { BlockBuilder, BOOKKEEPING_KEYS, nextTimestamp } from './builder.ts';

// What a block does before its first extrinsic, in this order: the upgrade, the balances, the edit, the dispatch.

function refuseLostWrite(key: Hex): void {
  const name = BOOKKEEPING_KEYS.get(key);
  if (name) throw new ControlError(`${name} cannot be edited, since the block that holds the edit overwrites it`);
  if (key === CODE_KEY)
    throw new ControlError('the built-in runtime cannot run other code; to set :code, start a chain with --runtime');
}

function runEdit(edit: StorageEdit): void {
  const { overlay } = currentContext();
  applyEdit(edit, {
    check: refuseLostWrite,
    clearPrefix(prefix) {
      for (const [key] of overlay.entries(prefix)) overlay.set(key, undefined);
    },
    set: (key, value) => overlay.set(key, value),
  });
  writtenTime(overlay.get(TIME_KEY));
}

function setBalance(account: Hex, free: bigint): void {
  try {
    setFreeBalance(account, free);
  } catch (error) {
    throw error instanceof DispatchError ? new ControlError(`the balance cannot be set: ${error.message}`) : error;
  }
}

export function balanceChanges({ state }: Parent, account: Hex, free: bigint): Change[] {
  const overlay = new Overlay(state);
  withContext({ overlay }, () => setBalance(account, free));
  return overlay.changes();
}

function readDispatch(pallets: PalletSet, { call, origin }: Dispatch): [Call, Origin] {
  if (origin.type === 'Other')
    throw new ControlError('the built-in runtime has three origins: Root, None, and an account');
  try {
    return [pallets.decodeCall(fromHex(call)), origin];
  } catch (error) {
    throw error instanceof CodecError ? new ControlError(`the call does not decode: ${error.message}`) : error;
  }
}

/** Root's `set_storage` can write what an edit can, and loses it just the same. */
function dispatchKeepingWrites(pallets: PalletSet, call: Call, origin: Origin): CallOutcome {
  const outcome = pallets.dispatch(call, origin);
  const { overlay } = currentContext();
  for (const key of BOOKKEEPING_KEYS.keys()) if (overlay.isWritten(key)) refuseLostWrite(key);
  writtenTime(overlay.get(TIME_KEY));
  return outcome;
}

function runDispatch(pallets: PalletSet, dispatch: Dispatch): Outcome {
  const { events } = currentContext().overlay;
  const firstEvent = events.count;
  const { error } = dispatchKeepingWrites(pallets, ...readDispatch(pallets, dispatch));
  return { error: error && encodeDispatchError(error), events: events.eventsFrom(firstEvent) };
}

/** What a wallet adds to a call: version, address, sr25519 signature, a mortal era, a small nonce and no tip. */
const SIGNED_OVERHEAD = 1 + 33 + 65 + 2 + 1 + 1;

/** The fee is what the call would cost in an extrinsic that its account signs. A dispatch itself takes none. */
export function tryDispatch(pallets: PalletSet, parent: Parent, dispatch: Dispatch): DryRun {
  const [call, origin] = readDispatch(pallets, dispatch);
  return BlockBuilder.trial(pallets, parent).observe(() => {
    const { error, weight, paysFee } = dispatchKeepingWrites(pallets, call, origin);
    if (origin.type !== 'Signed') return { error };
    const body = SIGNED_OVERHEAD + fromHex(dispatch.call).length;
    const info = pallets.infoOf(call);
    const used = { ...info, weight: minWeight(weight ?? info.weight, info.weight) };
    const { fee } = bidOf(used, new Writer().compact(body).length + body, multiplierAt(parent.state));
    return { error, fee: paysFee === false ? 0n : fee };
  });
}

export function startBlock(pallets: PalletSet, parent: Parent, plan: BlockPlan): Builder {
  let dispatched: Outcome | undefined;
  const destination = editedTime(plan.edit) ?? (plan.isTimeTravel ? plan.now : undefined);
  const time = destination === undefined ? nextTimestamp(parent, plan.now) : BigInt(destination);
  const block = new BlockBuilder(pallets, parent, time, (digest) => {
    digest.logs.push(...(plan.digests ?? []));
    const { upgrade: next } = plan;
    if (next) upgrade(pallets, next.record, (name) => next.history.layoutOf(name), digest);
    for (const [account, free] of plan.balances ?? []) setBalance(account, free);
    if (plan.edit) runEdit(plan.edit);
    if (plan.dispatch) dispatched = runDispatch(pallets, plan.dispatch);
  });
  return {
    time: block.time,
    takesTransactions: true,
    get length() {
      return block.length;
    },
    include: block.include.bind(block),
    finish: () => ({
      ...block.finish(),
      runtime: plan.upgrade?.record,
      dispatched,
      hasSetTime: block.time !== Number(time),
    }),
  };
}
