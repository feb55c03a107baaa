import { t } from '../../../codec/describe.ts';
import { TIMESTAMP_WEIGHT } from '../block/space.ts';
import { defineCall } from '../framework/call.ts';
import { DispatchError } from '../framework/dispatch-error.ts';
import { constant, definePallet } from '../framework/pallet.ts';
import { storageMap } from '../framework/storage.ts';

/** With more, instant sealing would run the clock ahead, and polkadot.js would pick eras that a fast chain outlives. */
export const MINIMUM_PERIOD = 1n;

export const Timestamp = definePallet({
  name: 'Timestamp',
  index: 3,
  docs: 'The time of each block.',
  storage: { Now: storageMap({ docs: "This block's time, in milliseconds since 1970.", value: t.u64, default: 0n }) },
  constants: { MinimumPeriod: constant(t.u64, MINIMUM_PERIOD, 'The least time between two blocks, in milliseconds.') },
});

export const timestampPallet = Timestamp.implement({
  calls: {
    set: defineCall({
      docs: "The inherent by which the author sets the block's time.",
      args: { now: t.compact(t.u64) },
      weight: TIMESTAMP_WEIGHT,
      class: 'Mandatory',
      run(origin, { now }) {
        if (origin.type !== 'None') throw new DispatchError({ type: 'BadOrigin' });
        Timestamp.storage.Now.insert([], now);
      },
    }),
  },
});
