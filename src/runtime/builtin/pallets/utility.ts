import { t } from '../../../codec/describe.ts';
import { addWeight, minWeight, type Weight, weight } from '../../../primitives/weight.ts';
import {
  type Call,
  type CallDescription,
  type Dispatcher,
  defineCall,
  ensureSignedOrRoot,
  type Origin,
} from '../framework/call.ts';
import { type DispatchError, dispatchErrorType } from '../framework/dispatch-error.ts';
import { constant, definePallet } from '../framework/pallet.ts';

const MAX_CALLS = 10_922;
const WEIGHT_PER_CALL = weight(3_000_000);

const Utility = definePallet({
  name: 'Utility',
  index: 40,
  docs: 'Several calls in one extrinsic.',
  events: {
    BatchInterrupted: {
      docs: 'The call at `index` failed, and the batch ended there.',
      fields: { index: t.u32, error: dispatchErrorType },
    },
    BatchCompleted: { docs: 'Every call of a batch succeeded.' },
    BatchCompletedWithErrors: { docs: 'A batch ran to its end, and some of its calls failed.' },
    ItemCompleted: { docs: 'One call of a batch succeeded.' },
    ItemFailed: { docs: 'One call of a batch failed.', fields: { error: dispatchErrorType } },
  },
  errors: { TooManyCalls: 'The batch holds more calls than `batched_calls_limit`.' },
  constants: { batched_calls_limit: constant(t.u32, MAX_CALLS, 'The most calls in one batch.') },
});

interface Batch {
  index: number;
  docs: string;
  baseWeight: Weight;
  /** The origin that the calls get, if not the batch's own. */
  narrow?(origin: Origin): Origin;
  /** Says whether the batch goes on. */
  onFailure(error: DispatchError, index: number, used: Weight): boolean;
}

function withItem(total: Weight, item: Weight): Weight {
  return addWeight(addWeight(total, item), WEIGHT_PER_CALL);
}

function runBatch(batch: Batch, origin: Origin, calls: Call[], runtime: Dispatcher): Weight {
  ensureSignedOrRoot(origin);
  if (calls.length > MAX_CALLS) throw Utility.error('TooManyCalls');
  const innerOrigin = batch.narrow?.(origin) ?? origin;
  let used = batch.baseWeight;
  let allSucceeded = true;
  for (const [index, call] of calls.entries()) {
    const declared = runtime.infoOf(call).weight;
    const { error, weight = declared } = runtime.dispatch(call, innerOrigin);
    used = withItem(used, minWeight(weight, declared));
    if (!error) Utility.emit('ItemCompleted');
    else if (batch.onFailure(error, index, used)) allSucceeded = false;
    else return used;
  }
  Utility.emit(allSucceeded ? 'BatchCompleted' : 'BatchCompletedWithErrors');
  return used;
}

function batchCall(batch: Batch): CallDescription {
  return defineCall({
    index: batch.index,
    docs: batch.docs,
    args: (call) => ({ calls: t.sequence(call) }),
    weight: ({ calls }, runtime) =>
      calls.reduce((sum, call) => withItem(sum, runtime.infoOf(call).weight), batch.baseWeight),
    class: ({ calls }, runtime) =>
      calls.every((call) => runtime.infoOf(call).class === 'Operational') ? 'Operational' : 'Normal',
    run: (origin, { calls }, runtime) => ({ weight: runBatch(batch, origin, calls, runtime) }),
  });
}

function isNoBatchAll(call: Call): boolean {
  return call.type !== 'Utility' || call.value.type !== 'batch_all';
}

export const utilityPallet = Utility.implement({
  calls: {
    batch: batchCall({
      index: 0,
      docs: 'Runs calls until one fails. Those before it stand.',
      baseWeight: weight(5_720_000),
      onFailure(error, index) {
        Utility.emit('BatchInterrupted', { index, error: error.value });
        return false;
      },
    }),
    batch_all: batchCall({
      index: 2,
      docs: 'Runs all calls or none. Unless root runs it, it may not hold another `batch_all`.',
      baseWeight: weight(5_440_000),
      narrow: (origin) => (origin.type === 'Root' ? origin : { ...origin, allows: isNoBatchAll }),
      onFailure(error, _index, used) {
        error.weight = used;
        throw error;
      },
    }),
    force_batch: batchCall({
      index: 4,
      docs: 'Runs all calls, and goes on past those that fail.',
      baseWeight: weight(5_640_000),
      onFailure(error) {
        Utility.emit('ItemFailed', { error: error.value });
        return true;
      },
    }),
  },
});
