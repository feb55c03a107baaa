import type { Hex } from '../base/bytes.ts';
import type { Json } from '../codec/json/json.ts';
import type { InvalidityKind, InvalidTransaction } from '../primitives/validity.ts';

// The pool as the API sees it. Arguments and results are plain data, so a replica can forward them to the author.

export type RefusalKind =
  | 'badFormat'
  | 'invalid'
  | 'unknown'
  | 'duplicate'
  | 'lowPriority'
  | 'poolFull'
  /** Not now: too many signatures wait, or no author or upstream can be reached. */
  | 'unavailable';

/** A transaction was not admitted. The message says why in plain words; `detail` is what Substrate would say. */
export class TransactionRefused extends Error {
  readonly kind: RefusalKind;
  readonly detail: string | undefined;
  /** The runtime's reason, if it was the runtime that refused. */
  readonly invalidity: InvalidityKind | undefined;

  constructor(kind: RefusalKind, message: string, detail?: string, invalidity?: InvalidityKind) {
    super(message);
    this.kind = kind;
    this.detail = detail;
    this.invalidity = invalidity;
  }

  static of(error: InvalidTransaction): TransactionRefused {
    return new TransactionRefused(
      error.isUnknown ? 'unknown' : 'invalid',
      error.message,
      error.standardText,
      error.kind,
    );
  }
}

export interface BlockName {
  readonly number: number;
  readonly hash: Hex;
}

/**
 * A watch hears exactly one last status. `included` names a block that is final at once. Any other block is told as
 * `inBlock`, and later as `finalized` or `retracted`.
 */
export type Status =
  | { type: 'future' | 'ready' }
  | { type: 'included' | 'inBlock' | 'finalized'; block: BlockName; index: number }
  | { type: 'retracted'; block: BlockName }
  | { type: 'usurped'; by: Hex }
  | { type: 'invalid'; reason: string }
  /** With `isOnRequest` a control dropped the transaction, so nothing should submit it again. */
  | { type: 'dropped'; reason: string; isOnRequest?: boolean };

export type StatusListener = (status: Status) => void;

/** Whether a status ends its watch. */
export function isFinal({ type }: Status): boolean {
  return type !== 'future' && type !== 'ready' && type !== 'inBlock' && type !== 'retracted';
}

/** An unsigned transaction has no signer, nonce or tip. */
export interface PoolItem {
  hash: Hex;
  signer?: Hex;
  nonce?: number;
  tip?: string;
  priority: string;
  /** `Pallet.call`, unless the call does not decode. */
  call?: string;
  /** For a transaction in the future queue: the nonce that it waits for, if any. */
  missingNonce?: number;
}

export interface Explanation {
  valid: boolean;
  reason: string;
  hash: Hex;
  signer?: Hex;
  nonce?: number;
  /** Without the tip, in the chain's own token. Left out where the runtime does not quote what it will charge. */
  fee?: string;
  /** If the fee is paid in an asset: that asset, and the fee before it is converted. There is then no `fee`. */
  feeAsset?: Json;
  nativeFee?: string;
  tip?: string;
  priority?: string;
  expectedNonce?: number;
  signingPayload?: Hex;
  era?: { birth: number; death: number };
  /** `null` if no tip is enough. */
  tipToReplace?: string | null;
}

export interface Transactions {
  /** Resolves with the hash once the transaction is on disk. Rejects with `TransactionRefused`. */
  submit(bytes: Uint8Array, listener?: StatusListener): Promise<Hex>;
  /** Forgets the listener; the transaction stays. */
  unwatch(listener: StatusListener): void;
  /** Counts the account's ready transactions. */
  nextNonce(account: Hex): Promise<number>;
  /** `null` if the node that has the pool is out of reach. */
  isPending(hash: Hex): Promise<boolean | null>;
  /** The ready extrinsics, in the order of inclusion. */
  pending(): Promise<Hex[]>;
  /** Gives the removed hashes: the requested transactions, and the ready transactions that depended on them. */
  remove(hashes: readonly Hex[]): Promise<Hex[]>;
  status(): Promise<{ ready: number; future: number; bytes: number }>;
  content(account?: Hex): Promise<{ ready: PoolItem[]; future: PoolItem[] }>;
  explain(bytes: Uint8Array): Promise<Explanation>;
  /** `tip` is `null`, with a reason, if no tip gets the extrinsic into the next block. */
  suggestTip(bytes: Uint8Array): Promise<{ tip: string | null; reason?: string }>;
}
