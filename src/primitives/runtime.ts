import type { Hex } from '../base/bytes.ts';
import type { MapLayout } from '../codec/keys/layout.ts';
import type { SignatureCheck } from '../crypto/verifier.ts';
import type { State } from '../store/store.ts';
import type { Change, ChildChanges } from '../store/trie/update.ts';
import type { Header } from './header.ts';
import type { ChainId, Inbox, Traffic } from './messages.ts';
import type {
  Quote,
  SignatureFault,
  SignedFor,
  TipModel,
  Transaction,
  TransactionSummary,
  Validity,
} from './transaction.ts';
import type { KnownRuntime, RuntimeRecord } from './version.ts';

// All that the node knows of a runtime. The built-in one and the WebAssembly one both stand behind it.
//
// A runtime reads state synchronously. On a fork a part of it may not be here yet: the call then throws
// `MissingStateError` with nothing changed, and its caller fetches that part and calls again (`retrying`).

/** The block on top of which a transaction is judged, a call runs, or a block is built. */
export interface Parent {
  readonly number: number;
  readonly hash: Hex;
  readonly header: Header;
  readonly encodedHeader: Uint8Array;
  readonly genesisHash: Hex;
  /** The runtime in this block's `:code`. */
  readonly runtime: KnownRuntime;
  readonly specVersion: number;
  readonly state: State;
  /** For this block and those before it. */
  hashAt(number: number): Hex;
}

/** The block at which a runtime API is called. */
export interface CallSite {
  readonly runtime: KnownRuntime;
  /** Throws if the block's state is gone; calls that need no state do not ask. */
  parent(): Parent;
}

/** Says whether a signature is good. */
export type Verify = (check: SignatureCheck) => Promise<boolean>;

/** Plain data, so that a replica can hand it to the author. */
export interface StorageEdit {
  /** Removed first, with all that lies under them. */
  prefixes: Hex[];
  /** `null` removes a key. */
  entries: [key: Hex, value: Hex | null][];
}

/** A call, in SCALE, under an origin of the caller's choice. `Other` is a value of the runtime's origin type, in SCALE. */
export interface Dispatch {
  call: Hex;
  origin: { type: 'Root' } | { type: 'None' } | { type: 'Signed'; account: Hex } | { type: 'Other'; value: Hex };
}

/** How a call or an extrinsic ended. Plain data. */
export interface Outcome {
  /** A `DispatchError` in SCALE, if it failed. */
  error?: Hex;
  /** Its own events, each a `RuntimeEvent` in SCALE. */
  events: Hex[];
}

export interface DryRun extends Outcome {
  /** What the signer would pay, with the tip. */
  fee?: bigint;
  /** What it would write, sorted by key, without the block's own bookkeeping. */
  changes: readonly Change[];
}

/** What the chain remembers of its earlier runtimes. */
export interface RuntimeHistory {
  unusedSpecVersion(): number;
  /** A map as the chain last knew it, even if the present runtime lacks it. */
  layoutOf(name: string): MapLayout | undefined;
}

/** What a block holds beside the pool's transactions. A runtime throws `ControlError` for what it cannot carry out. */
export interface BlockPlan {
  /** The clock, in milliseconds since 1970. The block's time is that or later, as the runtime's rules demand. */
  now: number;
  /** The block is to have the time `now`, as nearly as its slots allow. */
  isTimeTravel?: boolean;
  edit?: StorageEdit;
  /** Free balances to set, and the total issuance with them. */
  balances?: readonly (readonly [account: Hex, free: bigint])[];
  dispatch?: Dispatch;
  /** `PreRuntime` items for the header, after those of the chain's consensus. */
  digests?: Header['digest']['logs'];
  /** Only for a chain that has a `chainId`. */
  inbox?: Inbox;
  /** From `pendingUpgrade`. */
  upgrade?: { record: RuntimeRecord; history: RuntimeHistory };
}

/** A block that has run and is not yet stored. */
export interface BlockDraft {
  extrinsics: readonly Uint8Array[];
  /** Every key that it wrote, sorted, even with the value that it had. */
  changes: readonly Change[];
  childChanges?: readonly ChildChanges[];
  digest: Header['digest'];
  /** If the runtime or another node has made the header: it is kept as it is, once its state root is checked. */
  header?: Header;
  /** The form of the values that it wrote; by default that of the parent's runtime. */
  stateVersion?: 0 | 1;
  /** If it changes `:code`, the runtime that it brings. */
  runtime?: RuntimeRecord;
  /** It leaves new code waiting for the next block, as a parachain's `set_code` does. */
  leavesUpgrade?: boolean;
  /** The plan's `dispatch` has written the block's time. */
  hasSetTime?: boolean;
  /** The outcome of the plan's `dispatch`. */
  dispatched?: Outcome;
  /** If the plan has an `inbox`. */
  traffic?: Traffic;
}

/** One block in the making. Nothing leaves memory, so it can be dropped at any point. */
export interface BlockBuilder {
  /** The extrinsics so far, the inherents included. */
  readonly length: number;
  /** The block's time, in milliseconds since 1970. */
  readonly time: number;
  /** `false` in a block that may hold only inherents, as during a migration. */
  readonly takesTransactions: boolean;
  /**
   * Includes a transaction, or says no if the block has no room for it. If it can never be included, it throws
   * `InvalidTransaction` with nothing changed.
   */
  include(transaction: Transaction): boolean;
  /**
   * Runs a few milliseconds' worth of `include`, which is cheaper than each by itself. If one of them never returns,
   * `work` is cut off where it stands, this throws `RuntimeCallError`, and the block must be given up.
   */
  together?<T>(work: () => T): T;
  /** Throws `RuntimeCallError` if the runtime cannot end this block. */
  finish(): BlockDraft;
}

/** Judges transactions for the pool, each as if for the block after `parent`. */
export interface Validator<T extends Transaction = Transaction> {
  /** Whether a verdict changes only with the signer's account, the era and the runtime's version. */
  readonly readsOnlySigner: boolean;
  /** Throws `CodecError` or `InvalidTransaction`. `signedFor` comes with a transaction from the journal. */
  prepare(parent: Parent, bytes: Uint8Array, signedFor?: SignedFor): T;
  summarize(transaction: T): TransactionSummary;
  signedFor(transaction: T): SignedFor;
  /** Does the costly part of `validate` ahead, on other threads. It may reject with `InvalidTransaction` or `BusyError`. It may wait for its turn, so it is given a `parent` that moves with the chain. */
  checkSignature(head: { readonly parent: Parent }, transaction: T): Promise<void>;
  /** Throws `InvalidTransaction`. With `isDraft`, any signature passes. */
  validate(parent: Parent, transaction: T, isDraft?: boolean): Validity;
  nonceOf(parent: Parent, account: Hex): number;
  /** The accounts whose nonce or balance these changes may have touched. */
  accountsIn(parent: Parent, changes: readonly Change[]): Iterable<Hex>;
  /** What can be said even of an invalid transaction. The fee is without the tip. */
  quote(parent: Parent, transaction: T): Quote;
  explainBadSignature(parent: Parent, transaction: T): Promise<SignatureFault>;
  /** `undefined` if the transaction has no tip. */
  tipModel(parent: Parent, transaction: T): TipModel<T> | undefined;
}

export interface Runtime {
  readonly validator: Validator;
  /** Accounts for which any signature passes, wherever one is checked. */
  readonly impersonated: Set<Hex>;
  /** Calls a runtime API by its name on the wire, and keeps nothing. Rejects with `RuntimeCallError`. */
  call(site: CallSite, method: string, input: Uint8Array): Promise<Uint8Array>;
  /** What the extrinsic would do as the first of the next block, as a SCALE `ApplyExtrinsicResult`. */
  applyExtrinsic(parent: Parent, extrinsic: Uint8Array): Promise<Uint8Array>;
  /** The same in full, also for a call under any origin. Rejects with `InvalidTransaction` if no block could hold it. */
  dryRun(parent: Parent, subject: Dispatch | { extrinsic: Uint8Array }): Promise<DryRun>;
  /** Runs the start of a block and its inherents. Throws `RuntimeCallError` if the runtime cannot. */
  startBlock(parent: Parent, plan: BlockPlan): BlockBuilder;
  /** What setting a free balance writes, sorted by key. Throws `ControlError` if it cannot be set. */
  balanceChanges(parent: Parent, account: Hex, free: bigint): Change[];
  /** The id that the chain has, or will have after `edit`. `undefined` for a chain that can exchange no messages. */
  chainId?(head: Parent, edit?: StorageEdit): ChainId | undefined;
  /** The record of this runtime, if a block must first upgrade the chain to it. */
  pendingUpgrade?(head: Parent, history: RuntimeHistory): RuntimeRecord | undefined;
}
