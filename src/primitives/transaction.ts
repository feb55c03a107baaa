import type { Hex } from '../base/bytes.ts';
import type { Json } from '../codec/json/json.ts';

/** An extrinsic that a runtime has prepared for the pool. Only the runtime that made one is given it again. */
export interface Transaction {
  readonly extrinsic: { readonly bytes: Uint8Array; readonly hash: Hex };
}

/** What can be read from a transaction's bytes. An unsigned one has no signer, and undecodable bytes have nothing. */
export interface TransactionSummary {
  readonly signer?: Hex;
  readonly nonce?: number;
  readonly tip?: bigint;
  /** `Pallet.call` */
  readonly call?: string;
  /** If it is mortal: its first block, and the first that can no longer hold it. */
  readonly era?: { birth: number; death: number };
}

/** What a signature was found good for. The journal keeps it, so that a restart need not check the signature again. */
export interface SignedFor {
  readonly specVersion: number;
  readonly birth: number;
  readonly birthHash: Hex;
}

/** Names something that only one transaction can do, such as using one nonce of one account. It is only compared. */
export type Tag = string;

/** A runtime's verdict on a transaction that some later block could hold. */
export interface Validity {
  readonly priority: bigint;
  /** What other transactions must provide first. */
  readonly requires: readonly Tag[];
  readonly provides: readonly Tag[];
  /** The first block that can no longer hold it. */
  readonly death: number;
  /** What its signer must be able to pay, as far as that is known. */
  readonly cost: bigint;
}

export interface Quote {
  /** Without the tip, in the chain's own token. */
  fee?: bigint;
  /** The asset into which the fee is converted, if any. */
  feeAsset?: Json;
  priority?: bigint;
}

/** The room in a block that is only imagined. */
export interface BlockRoom<T> {
  fits(transaction: T, length: number): boolean;
  use(transaction: T): void;
}

/** How a transaction would stand if it were signed again with another tip. */
export interface TipModel<T> {
  lengthWith(tip: bigint): number;
  /** It does not fall as the tip rises, while the length stays the same. */
  priorityWith(tip: bigint): bigint;
  /** The next block, with its inherents in it. */
  nextBlock(): BlockRoom<T>;
}

/** The likely cause of a bad signature, and what should have been signed. */
export interface SignatureFault {
  reason: string;
  signingPayload?: Hex;
  era?: { birth: number; death: number };
}
