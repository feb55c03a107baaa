import type { Hex } from '../../../base/bytes.ts';
import { explainBadSignature } from '../../../primitives/bad-signature.ts';
import type { Parent, Validator, Verify } from '../../../primitives/runtime.ts';
import type { Implicit } from '../../../primitives/signing.ts';
import { lengthWithCompact } from '../../../primitives/tip.ts';
import type {
  SignatureFault,
  SignedFor,
  TipModel,
  TransactionSummary,
  Validity,
} from '../../../primitives/transaction.ts';
import type { Change } from '../../../store/trie/update.ts';
import { BlockSpace } from '../block/space.ts';
import type { Dispatcher } from '../framework/call.ts';
import { type AccountInfo, System } from '../pallets/system.ts';
import { type Extrinsic, signingPayload } from './extrinsic.ts';
import { type Bid, priorityOf } from './fees.ts';
import {
  accountAt,
  bidOf,
  checkAccount,
  checkStillSigned,
  multiplierAt,
  prepare,
  requireGoodSignature,
  signatureCheck,
  type Transaction,
} from './transaction.ts';

export interface BuiltinValidatorOptions {
  pallets: Dispatcher & { decodeExtrinsic(bytes: Uint8Array): Extrinsic };
  verify: Verify;
  /** Accounts for which any signature passes. */
  impersonated: { has(account: Hex): boolean };
}

/** What was last read of one state. A sender's transactions tend to come in a row. */
interface Reads {
  readonly state: Parent['state'];
  readonly multiplier: bigint;
  last?: { who: Hex; account: AccountInfo };
}

/** The spec version that the journal notes for a forged signature. No runtime has it. */
const FORGED = 0;

/** The built-in runtime's verdicts. A signature is checked once; after that only what it covered is compared. */
export class BuiltinValidator implements Validator<Transaction> {
  readonly readsOnlySigner = true;
  readonly #options: BuiltinValidatorOptions;
  /** The transactions whose signatures passed only because their accounts were impersonated. */
  readonly #forged = new WeakSet<Transaction>();
  #reads: Reads | undefined;

  constructor(options: BuiltinValidatorOptions) {
    this.#options = options;
  }

  prepare(parent: Parent, bytes: Uint8Array, signedFor?: SignedFor): Transaction {
    const { pallets } = this.#options;
    const fresh = prepare(pallets, pallets.decodeExtrinsic(bytes), parent);
    if (signedFor?.specVersion === FORGED) this.#forged.add(fresh);
    if (!signedFor || this.#forged.has(fresh)) return fresh;
    const { specVersion, birth, birthHash } = signedFor;
    const implicit = { ...fresh.implicit, specVersion, birthHash };
    return { ...fresh, implicit, birth, death: fresh.death - fresh.birth + birth };
  }

  summarize({ signer, signed, extrinsic, birth, death }: Transaction): TransactionSummary {
    const era = signed.era ? { birth, death } : undefined;
    return { signer, nonce: signed.nonce, tip: signed.tip, call: extrinsic.callName, era };
  }

  signedFor(transaction: Transaction): SignedFor {
    const { implicit, birth } = transaction;
    const specVersion = this.#forged.has(transaction) ? FORGED : implicit.specVersion;
    return { specVersion, birth, birthHash: implicit.birthHash };
  }

  async checkSignature(_: unknown, transaction: Transaction): Promise<void> {
    const { impersonated, verify } = this.#options;
    const isGood = await verify(signatureCheck(transaction));
    requireGoodSignature(isGood || impersonated.has(transaction.signer));
    if (!isGood) this.#forged.add(transaction);
  }

  validate(parent: Parent, transaction: Transaction): Validity {
    const { signer, signed, death } = transaction;
    const [account, bid] = [this.#account(parent, signer), this.#bid(parent, transaction)];
    requireGoodSignature(!this.#forged.has(transaction) || this.#options.impersonated.has(signer));
    checkStillSigned(transaction, parent);
    checkAccount(transaction, bid, account);
    return {
      priority: priorityOf(bid, signed.tip),
      requires: signed.nonce > account.nonce ? [`${signer}/${signed.nonce - 1}`] : [],
      provides: [`${signer}/${signed.nonce}`],
      death,
      cost: bid.fee + signed.tip,
    };
  }

  nonceOf(parent: Parent, account: Hex): number {
    return this.#account(parent, account).nonce;
  }

  *accountsIn(_: Parent, changes: readonly Change[]): Generator<Hex> {
    const { storagePrefix } = System.storage.Account.layout;
    // An account's storage key ends in the account itself.
    for (const { key } of changes) if (key.startsWith(storagePrefix)) yield `0x${key.slice(-64)}`;
  }

  quote(parent: Parent, transaction: Transaction): { fee: bigint; priority: bigint } {
    const bid = this.#bid(parent, transaction);
    return { fee: bid.fee, priority: priorityOf(bid, transaction.signed.tip) };
  }

  explainBadSignature(parent: Parent, transaction: Transaction): Promise<SignatureFault> {
    const { extrinsic, signed, implicit, birth } = transaction;
    const payloadWith = (other: Implicit): Uint8Array => signingPayload(extrinsic.callBytes, signed, other);
    const facts = { era: signed.era, birth, implicit, signature: signatureCheck(transaction), payloadWith };
    return explainBadSignature(facts, parent, this.#options.verify);
  }

  tipModel(parent: Parent, { extrinsic, signed, info }: Transaction): TipModel<Transaction> {
    const { multiplier } = this.#readsAt(parent);
    const lengthWith = (tip: bigint): number => lengthWithCompact(extrinsic.bytes.length, signed.tip, tip);
    return {
      lengthWith,
      priorityWith: (tip) => priorityOf(bidOf(info, lengthWith(tip), multiplier), tip),
      nextBlock() {
        const space = BlockSpace.afterInherents();
        return {
          fits: (other, length) => space.fits(other.info, length),
          use: (other) => void space.use(other.info.class, other.info.weight, other.extrinsic.bytes.length),
        };
      },
    };
  }

  #readsAt({ state }: Parent): Reads {
    if (this.#reads?.state !== state) this.#reads = { state, multiplier: multiplierAt(state) };
    return this.#reads;
  }

  #account(parent: Parent, who: Hex): AccountInfo {
    const reads = this.#readsAt(parent);
    if (reads.last?.who !== who) reads.last = { who, account: accountAt(parent.state, who) };
    return reads.last.account;
  }

  #bid(parent: Parent, { info, extrinsic }: Transaction): Bid {
    return bidOf(info, extrinsic.bytes.length, this.#readsAt(parent).multiplier);
  }
}
