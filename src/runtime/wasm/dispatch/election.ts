import { type ByteString, toHex } from '../../../base/bytes.ts';
import { isRecord } from '../../../codec/values.ts';
import { ControlError, RuntimeCallError } from '../../../primitives/errors.ts';
import { moveToEndOfEpoch } from '../consensus/babe.ts';
import type { BlockContext } from '../context.ts';
import { Execution } from '../execution.ts';
import { itemKey, keysUnder, readBytes, tentatively } from '../storage.ts';
import { callOf, variantOf } from './calls.ts';
import { startWithDispatch } from './index.ts';

// Validators work out the next era's election off the chain. Without their result, a runtime such as Kusama's declares
// an emergency and stays in its era for good. The runtime has an emergency call that elects on the chain. So before the
// election is due, the node runs that call in a trial block, and keeps only the election's result.

const PALLET = 'ElectionProviderMultiPhase';
const RESULT_KEY = itemKey(PALLET, 'QueuedSolution');
const SNAPSHOT_KEYS = ['Snapshot', 'DesiredTargets'].map((item) => itemKey(PALLET, item));

const NEXT_SLOT = { now: 0 };

/** An election with more would outlast the time limit of the block's start. */
const MAX_NOMINATORS = 2000;

/** The election follows a linked list of voters, which would cost a fork a round trip for each. */
const MAPS_OF_VOTERS = ['Staking.Bonded', 'Staking.Ledger', 'Staking.Nominators', 'VoterList.ListNodes'];

function stored({ runtime, overlay }: BlockContext, name: string, ...key: unknown[]): unknown {
  return runtime.schema.stored({ get: (storageKey) => readBytes(overlay, storageKey) }, name, key);
}

function setPhase({ runtime, overlay }: BlockContext, phase: string): void {
  const map = runtime.schema.map(`${PALLET}.CurrentPhase`);
  const index = variantOf(map?.value, phase)?.index;
  if (map && index !== undefined) overlay.set(map.storagePrefix, String.fromCharCode(index));
}

/** As a session ends, the runtime plans the session after the next. */
function isElectionDue(context: BlockContext): boolean {
  const forcing = stored(context, 'Staking.ForceEra');
  const mode = isRecord(forcing) ? forcing.type : undefined;
  if (mode !== 'NotForcing') return mode === 'ForceNew' || mode === 'ForceAlways';
  const start = stored(context, 'Staking.ErasStartSessionIndex', stored(context, 'Staking.CurrentEra'));
  const planned = Number(stored(context, 'Session.CurrentIndex')) + 2;
  return planned - Number(start) >= Number(context.runtime.schema.constant('Staking.SessionsPerEra'));
}

/** Later releases elect from a snapshot of the voters. The pallet takes one near the epoch's end, which may be skipped. */
function elect(context: BlockContext, call: Uint8Array): ByteString | undefined {
  const { overlay } = context;
  moveToEndOfEpoch(context);
  const snapshot = tentatively(overlay, () => {
    setPhase(context, 'Off');
    new Execution(context, NEXT_SLOT);
    return SNAPSHOT_KEYS.map((key) => [key, overlay.get(key)] as const);
  });
  for (const [key, value] of snapshot) overlay.set(key, value);
  setPhase(context, 'Emergency');
  startWithDispatch(context, NEXT_SLOT, { call: toHex(call), origin: { type: 'Root' } });
  return overlay.get(RESULT_KEY);
}

/** For a block that ends a session. If no election can be held, the runtime is left to say so. */
export function queueElectionResult(context: BlockContext): void {
  const { runtime, overlay } = context;
  const call = callOf(runtime.schema, PALLET, 'governance_fallback');
  if (!call || overlay.has(RESULT_KEY) || !isElectionDue(context)) return;
  if (Number(stored(context, 'Staking.CounterForNominators')) > MAX_NOMINATORS) return;
  for (const map of MAPS_OF_VOTERS.flatMap((name) => runtime.schema.map(name) ?? [])) {
    for (const key of keysUnder(overlay, map.storagePrefix)) overlay.get(key);
  }
  if (overlay.hasMissed) return;
  const result = tentatively(overlay, () => {
    try {
      return elect({ ...context, beforeEpoch() {} }, call);
    } catch (error) {
      if (error instanceof ControlError || error instanceof RuntimeCallError) return undefined;
      throw error;
    }
  });
  if (result) overlay.set(RESULT_KEY, result);
}
