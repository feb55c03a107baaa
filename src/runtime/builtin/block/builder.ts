import type { Hex } from '../../../base/bytes.ts';
import { encode } from '../../../codec/scale/scale.ts';
import type { Header } from '../../../primitives/header.ts';
import type { BlockDraft, BlockBuilder as Builder, DryRun, Parent } from '../../../primitives/runtime.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import { type DispatchInfo, max, min, minWeight, U64_MAX, type Weight } from '../../../primitives/weight.ts';
import { EVENTS_KEY } from '../../../primitives/well-known-keys.ts';
import type { Call, Origin, Outcome } from '../framework/call.ts';
import { type Context, withContext } from '../framework/context.ts';
import { DispatchError, encodeDispatchError } from '../framework/dispatch-error.ts';
import { Overlay } from '../framework/overlay.ts';
import type { PalletSet } from '../framework/pallet-set.ts';
import { BLOCK_HASH_COUNT, System } from '../pallets/system.ts';
import { MINIMUM_PERIOD, Timestamp } from '../pallets/timestamp.ts';
import { settleFee, TransactionPayment, withdrawFee } from '../pallets/transaction-payment.ts';
import { encodeUnsigned } from '../transactions/extrinsic.ts';
import { nextMultiplier } from '../transactions/fees.ts';
import { bidOf, checkAccount, readAt, type Transaction } from '../transactions/transaction.ts';
import { BlockSpace } from './space.ts';

const { Account, BlockHash, BlockWeight, Digest, EventCount, Number: BlockNumber, ParentHash } = System.storage;
const { NextFeeMultiplier } = TransactionPayment.storage;

/** The keys that tell of the block itself, and so are written at its end whatever they held. */
export const BOOKKEEPING_KEYS: ReadonlyMap<Hex, string> = new Map([
  [EVENTS_KEY, 'System.Events'],
  ...[BlockWeight, Digest, EventCount].map(({ layout }): [Hex, string] => [layout.storagePrefix, layout.name]),
]);

interface Applied {
  error?: DispatchError;
  /** With the tip. */
  fee?: bigint;
}

/** The time of a block on top of `parent` when the clock says `now`: it always moves forward. */
export function nextTimestamp(parent: Parent, now: number): bigint {
  return min(U64_MAX, max(BigInt(now), readAt(parent.state, () => Timestamp.storage.Now.get([])) + MINIMUM_PERIOD));
}

/** Runs one block on top of its parent. Nothing leaves memory. */
export class BlockBuilder implements Builder {
  readonly takesTransactions = true;
  readonly time: number;
  readonly #runtime: PalletSet;
  readonly #context: Context;
  readonly #multiplier: bigint;
  /** A multiplier that a control has set is the next block's, and is not adjusted first. */
  readonly #keepsMultiplier: boolean;
  readonly #space = new BlockSpace();
  readonly #extrinsics: Uint8Array[] = [];
  readonly #digest: Header['digest'] = { logs: [] };

  /** `initialize` runs before any extrinsic, outside of the rules: for upgrades and devnet controls. It may set the time. */
  constructor(runtime: PalletSet, parent: Parent, time: bigint, initialize?: (digest: Header['digest']) => void) {
    this.#runtime = runtime;
    this.#context = { overlay: new Overlay(parent.state) };
    this.#multiplier = withContext(this.#context, () => {
      BlockNumber.insert([], parent.number + 1);
      ParentHash.insert([], parent.hash);
      BlockHash.insert([parent.number], parent.hash);
      if (parent.number > BLOCK_HASH_COUNT) BlockHash.remove([parent.number - BLOCK_HASH_COUNT]);
      Timestamp.storage.Now.insert([], time);
      initialize?.(this.#digest);
      const now = Timestamp.storage.Now.get([]);
      const call: Call = { type: 'Timestamp', value: { type: 'set', value: { now } } };
      const bytes = encodeUnsigned(encode(runtime.callType, call));
      this.#context.extrinsicIndex = 0;
      this.#record(bytes, runtime.infoOf(call), runtime.dispatch(call, { type: 'None' }));
      return NextFeeMultiplier.get([]);
    });
    this.time = Number(withContext(this.#context, () => Timestamp.storage.Now.get([])));
    this.#keepsMultiplier = this.#context.overlay.isWritten(NextFeeMultiplier.layout.storagePrefix);
  }

  /** The next block as it would begin now, to try something in. */
  static trial(runtime: PalletSet, parent: Parent): BlockBuilder {
    return new BlockBuilder(runtime, parent, nextTimestamp(parent, Date.now()));
  }

  get length(): number {
    return this.#extrinsics.length;
  }

  include(transaction: Transaction): boolean {
    if (!this.fits(transaction)) return false;
    this.apply(transaction);
    return true;
  }

  /** Runs a step of this block, and tells what that step alone did. */
  observe(step: () => Applied): DryRun {
    const { overlay } = this.#context;
    const firstEvent = overlay.events.count;
    overlay.forgetChanges();
    const { error, fee } = withContext(this.#context, step);
    const events = overlay.events.eventsFrom(firstEvent);
    return { error: error && encodeDispatchError(error), fee, events, changes: overlay.changes() };
  }

  fits({ info, extrinsic }: Transaction): boolean {
    return this.#space.fits(info, extrinsic.bytes.length);
  }

  /**
   * Includes a transaction that fits and whose signature is good, and gives its fee and its call's error, if any.
   * If it cannot be included, it throws `InvalidTransaction` with nothing changed.
   */
  apply(transaction: Transaction): Applied {
    try {
      return withContext(this.#context, () => this.#context.overlay.transaction(() => this.#run(transaction)));
    } catch (error) {
      // Raw writes by root can leave an account in a state from which no fee can be taken.
      throw error instanceof DispatchError
        ? new InvalidTransaction('Payment', `its fee cannot be taken: ${error.message}`)
        : error;
    }
  }

  finish(): BlockDraft {
    const { overlay } = this.#context;
    withContext(this.#context, () => {
      const { used } = this.#space;
      if (!this.#keepsMultiplier) NextFeeMultiplier.mutate([], (multiplier) => nextMultiplier(multiplier, used.normal));
      BlockWeight.insert([], used);
      Digest.insert([], this.#digest);
      EventCount.insert([], overlay.events.count);
      overlay.set(EVENTS_KEY, overlay.events.encoded());
    });
    return { extrinsics: this.#extrinsics, changes: overlay.changes(), digest: this.#digest };
  }

  #run(transaction: Transaction): Applied {
    const { extrinsic, signed, signer, info } = transaction;
    const { length } = extrinsic.bytes;
    const account = Account.get([signer]);
    const bid = bidOf(info, length, this.#multiplier);
    checkAccount(transaction, bid, account);
    if (signed.nonce > account.nonce || signed.nonce === 0xffff_ffff) {
      throw new InvalidTransaction('Future', `its nonce is ${signed.nonce}, and the account is at ${account.nonce}`);
    }
    this.#context.extrinsicIndex = this.#extrinsics.length;
    withdrawFee(signer, { ...account, nonce: account.nonce + 1 }, bid.fee + signed.tip);
    const origin: Origin = { type: 'Signed', account: signer };
    const outcome = this.#runtime.dispatch(extrinsic.call(), origin);
    const used = usedWeight(info, outcome);
    const fee = outcome.weight ? bidOf({ ...info, weight: used }, length, this.#multiplier).fee : bid.fee;
    const paid = (outcome.paysFee === false ? 0n : fee) + signed.tip;
    settleFee(signer, bid.fee + signed.tip, paid, signed.tip);
    this.#record(extrinsic.bytes, info, outcome);
    return { error: outcome.error, fee: paid };
  }

  #record(bytes: Uint8Array, info: DispatchInfo, outcome: Outcome): void {
    const dispatch_info = {
      weight: this.#space.use(info.class, usedWeight(info, outcome), bytes.length),
      class: { type: info.class },
      pays_fee: { type: outcome.paysFee === false ? ('No' as const) : ('Yes' as const) },
    };
    if (outcome.error) System.emit('ExtrinsicFailed', { dispatch_error: outcome.error.value, dispatch_info });
    else System.emit('ExtrinsicSuccess', { dispatch_info });
    this.#extrinsics.push(bytes);
  }
}

function usedWeight(info: DispatchInfo, outcome: Outcome): Weight {
  return outcome.weight ? minWeight(outcome.weight, info.weight) : info.weight;
}
