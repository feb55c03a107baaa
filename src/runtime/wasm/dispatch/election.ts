import { toHex } from '../../../base/bytes.ts';
import { isRecord } from '../../../codec/values.ts';
import { ControlError, RuntimeCallError } from '../../../primitives/errors.ts';
import type { BlockContext } from '../context.ts';
import { itemKey, keysUnder, readBytes, tentatively } from '../storage.ts';
import { callOf, variantOf } from './calls.ts';
import { startWithDispatch } from './index.ts';

// Validators work out the next era's election off the chain. Without their result, a runtime such as Kusama's declares
// an emergency and stays in its era for good. For that emergency it has a call that elects on the chain. So before the
// election is due, that call runs in a trial block, and its result alone is kept.

const PALLET = 'ElectionProviderMultiPhase';
const RESULT_KEY = itemKey(PALLET, 'QueuedSolution');

/** An election with more would outlast the time limit of the block's start. */
const MAX_NOMINATORS = 2000;

/** The election follows a linked list of voters, which would cost a fork a round trip for each. */
const MAPS_OF_VOTERS = ['Staking.Bonded', 'Staking.Ledger', 'Staking.Nominators', 'VoterList.ListNodes'];

function stored({ runtime, overlay }: BlockContext, name: string, ...key: unknown[]): unknown {
  return runtime.schema.stored({ get: (storageKey) => readBytes(overlay, storageKey) }, name, key);
}

function setVariant({ runtime, overlay }: BlockContext, name: string, variant: string): void {
  const map = runtime.schema.map(name);
  const index = variantOf(map?.value, variant)?.index;
  if (map && index !== undefined) overlay.set(map.storagePrefix, String.fromCharCode(index));
}

/** As a session ends, the one after the next is planned. */
function isElectionDue(context: BlockContext): boolean {
  const forcing = stored(context, 'Staking.ForceEra');
  const mode = isRecord(forcing) ? forcing.type : undefined;
  if (mode !== 'NotForcing') return mode === 'ForceNew' || mode === 'ForceAlways';
  const start = stored(context, 'Staking.ErasStartSessionIndex', stored(context, 'Staking.CurrentEra'));
  const planned = Number(stored(context, 'Session.CurrentIndex')) + 2;
  return planned - Number(start) >= Number(context.runtime.schema.constant('Staking.SessionsPerEra'));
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
    // The trial block may end the session too, and must not ask for an election itself.
    setVariant(context, 'Staking.ForceEra', 'ForceNone');
    setVariant(context, `${PALLET}.CurrentPhase`, 'Emergency');
    try {
      startWithDispatch(context, { now: 0 }, { call: toHex(call), origin: { type: 'Root' } });
    } catch (error) {
      if (!(error instanceof ControlError || error instanceof RuntimeCallError)) throw error;
    }
    return overlay.get(RESULT_KEY);
  });
  if (result) overlay.set(RESULT_KEY, result);
}
