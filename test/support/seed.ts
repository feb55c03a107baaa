import fc from 'fast-check';

/** Every random test draws from this seed; `SEED=7 npm test` explores other cases. */
export const SEED = Number(process.env.SEED ?? 1);

fc.configureGlobal({ seed: SEED });
