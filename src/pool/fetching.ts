import { messageOf } from '../base/errors.ts';
import { StoreError } from '../store/errors.ts';
import { fetchingMissing } from '../store/missing-state.ts';

/** A fork could not get state that a transaction or a block reads. That is no fault of either. */
export class StateUnavailableError extends Error {}

/** As `fetchingMissing`, but a fetch that fails can be told from `work` that fails. */
export async function withState<T>(work: () => T | Promise<T>): Promise<T> {
  let thrown: unknown;
  try {
    return await fetchingMissing(async () => {
      try {
        return await work();
      } catch (error) {
        thrown = error;
        throw error;
      }
    });
  } catch (error) {
    if (error === thrown || error instanceof StoreError) throw error;
    throw new StateUnavailableError(`state cannot be fetched: ${messageOf(error)}`, { cause: error });
  }
}
