import type { Hex } from '../base/bytes.ts';

/** An extrinsic that a runtime has prepared for the pool. Only the runtime that made one is given it again. */
export interface Transaction {
  readonly extrinsic: { readonly bytes: Uint8Array; readonly hash: Hex };
}
