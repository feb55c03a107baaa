import type { Hex } from '../../base/bytes.ts';
import { fromHex } from '../../base/bytes.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { isRecord } from '../../codec/values.ts';
import type { SignatureCheck } from '../../crypto/verifier.ts';
import { explainBadSignature } from '../../primitives/bad-signature.ts';
import { ZERO_HASH } from '../../primitives/header.ts';
import type { Parent, Validator, Verify } from '../../primitives/runtime.ts';
import type {
  Quote,
  SignatureFault,
  SignedFor,
  TipModel,
  TransactionSummary,
  Validity,
} from '../../primitives/transaction.ts';
import { InvalidTransaction } from '../../primitives/validity.ts';
import { apiVersion } from '../../primitives/version.ts';
import type { Change } from '../../store/trie/update.ts';
import type { Host } from './host/index.ts';
import { Inquiry } from './validation/inquiry.ts';
import { feeAssetOf, priceOf } from './validation/price.ts';
import { signingOf } from './validation/signature.ts';
import { tipModel } from './validation/tips.ts';
import { type Caller, readTransaction, type WasmTransaction } from './validation/transaction.ts';
import { askRuntime } from './validation/verdict.ts';

// The node does not know what a runtime's extensions have signed, so it lets the runtime show it. A first run takes each
// signature for good and notes it; the worker threads then check those. If all are good, the verdict of that run stands.

export interface ValidatorExecutor extends Caller {
  readonly host: Pick<Host, 'signatures' | 'queue'>;
}

type Verdict = ReturnType<typeof askRuntime>;

/** The runtime checks a journalled transaction's signature again, so nothing of it needs to be kept. */
const UNKNOWN: SignedFor = { specVersion: 0, birth: 0, birthHash: ZERO_HASH };

/** A runtime says only of what kind a fault is. The figures are added where the metadata has them. */
function withFigures(error: InvalidTransaction, figures: string | undefined): InvalidTransaction {
  return figures === undefined ? error : new InvalidTransaction(error.kind, `${error.message}: ${figures}`, error.code);
}

/** A WebAssembly runtime's verdicts, from its `TaggedTransactionQueue` API. */
export class WasmValidator implements Validator<WasmTransaction> {
  readonly readsOnlySigner = false;
  readonly #executor: ValidatorExecutor;
  readonly #verify: Verify;
  /** What `checkSignature` found, for the `validate` that follows it. */
  readonly #early = new WeakMap<WasmTransaction, { at: Parent; verdict: Verdict }>();
  /** By the bytes that a client gave, which stay the same object each time that its question is repeated. */
  readonly #inquiries = new WeakMap<Uint8Array, Inquiry>();

  constructor(executor: ValidatorExecutor, verify: Verify) {
    this.#executor = executor;
    this.#verify = verify;
  }

  prepare(parent: Parent, bytes: Uint8Array): WasmTransaction {
    return readTransaction(parent, bytes);
  }

  summarize({ envelope, birth }: WasmTransaction): TransactionSummary {
    if (!envelope) return {};
    const { signer, nonce, tip, callName: call, era } = envelope;
    return { signer, nonce, tip, call, era: era ? { birth, death: birth + era.period } : undefined };
  }

  signedFor(): SignedFor {
    return UNKNOWN;
  }

  async checkSignature(head: { readonly parent: Parent }, transaction: WasmTransaction): Promise<void> {
    const { signatures: answers, queue } = this.#executor.host;
    const ask = (signatures?: SignatureCheck[]): Promise<{ at: Parent; verdict: Verdict }> =>
      queue.run('transactions', () => {
        const { parent } = head;
        return {
          at: parent,
          verdict: askRuntime(this.#executor, parent, transaction.extrinsic.bytes, { signatures }),
        };
      });
    const assumed: SignatureCheck[] = [];
    const first = await ask(assumed);
    const areGood = await Promise.all(assumed.map((check) => answers.checkAhead(check, this.#verify)));
    // What a bad signature means is for the runtime to say.
    this.#early.set(transaction, areGood.includes(false) ? await ask() : first);
  }

  validate(parent: Parent, transaction: WasmTransaction, isDraft = false): Validity {
    const early = this.#early.get(transaction);
    this.#early.delete(transaction);
    const { bytes } = transaction.extrinsic;
    const ask = (): Verdict =>
      isDraft ? this.#inquiryOn(transaction).verdict(parent, () => bytes) : askRuntime(this.#executor, parent, bytes);
    const verdict = early?.at === parent ? early.verdict : ask();
    if (verdict instanceof InvalidTransaction)
      throw withFigures(verdict, this.#figuresOf(parent, transaction, verdict));
    return { ...verdict, cost: transaction.envelope?.tip ?? 0n };
  }

  nonceOf(parent: Parent, account: Hex): number {
    const { schema, version } = parent.runtime;
    const info = schema.stored(parent.state.trie, 'System.Account', [account]);
    if (isRecord(info) && info.nonce !== undefined) return Number(info.nonce);
    if (apiVersion(version, 'AccountNonceApi') === 0) return 0;
    return new Reader(this.#executor.call(parent, 'AccountNonceApi_account_nonce', fromHex(account))).unsigned(4);
  }

  *accountsIn({ runtime }: Parent, changes: readonly Change[]): Generator<Hex> {
    const accounts = runtime.schema.map('System.Account');
    if (!accounts) return;
    for (const { key } of changes) {
      const [account] = (key.startsWith(accounts.storagePrefix) && accounts.partsOfStorageKey(key)) || [];
      if (typeof account === 'string') yield `0x${account.slice(2)}`;
    }
  }

  quote(parent: Parent, transaction: WasmTransaction): Quote {
    const { extrinsic, envelope } = transaction;
    const inquiry = this.#inquiryOn(transaction);
    const verdict = inquiry.verdict(parent, () => extrinsic.bytes);
    const priority = verdict instanceof InvalidTransaction ? undefined : verdict.priority;
    const fee = inquiry.price(parent, extrinsic.bytes)?.fee;
    // A runtime quotes 0 for whatever has no signer, though an Ethereum transaction then pays for its gas.
    const isQuoted = fee !== 0n || envelope?.signature !== undefined || envelope?.signer !== undefined;
    return { fee: isQuoted ? fee : undefined, feeAsset: feeAssetOf(parent.runtime.schema, envelope), priority };
  }

  async explainBadSignature(parent: Parent, transaction: WasmTransaction): Promise<SignatureFault> {
    const signing = signingOf(parent, transaction);
    if (signing) return explainBadSignature(signing, parent, this.#verify);
    return { reason: 'its signature or proof does not match, and only the runtime knows all that it must cover' };
  }

  tipModel(parent: Parent, transaction: WasmTransaction): TipModel<WasmTransaction> | undefined {
    return tipModel(this.#inquiryOn(transaction), parent, transaction);
  }

  #inquiryOn({ extrinsic: { bytes } }: WasmTransaction): Inquiry {
    const inquiry = this.#inquiries.get(bytes) ?? new Inquiry(this.#executor);
    this.#inquiries.set(bytes, inquiry);
    return inquiry;
  }

  #figuresOf(
    parent: Parent,
    { envelope, extrinsic, birth }: WasmTransaction,
    { kind }: InvalidTransaction,
  ): string | undefined {
    const { signer, nonce, tip = 0n, extensions } = envelope ?? {};
    if (kind === 'AncientBirthBlock') return `that is block ${birth}, and the chain is at ${parent.number}`;
    if (kind === 'CannotLookup' && extensions?.get('CheckMetadataHash')?.bytes[0] === 1)
      return 'it asks for the metadata hash, which this runtime may have been built without';
    if (!signer) return undefined;
    if (kind === 'Stale' && nonce !== undefined)
      return `its nonce is ${nonce}, and the account is at ${this.nonceOf(parent, signer)}`;
    if (kind !== 'Payment') return undefined;
    const fee = priceOf(this.#executor, parent, extrinsic.bytes)?.fee;
    const asset = feeAssetOf(parent.runtime.schema, envelope);
    if (asset !== undefined) {
      const amount = fee === undefined ? 'fee and tip' : `fee and tip of ${fee + tip}`;
      return `it pays in the asset ${JSON.stringify(asset)}, and either the chain cannot convert ${amount} into that asset, as when the asset has no pool, or the account holds too little of it`;
    }
    const info = parent.runtime.schema.stored(parent.state.trie, 'System.Account', [signer]);
    const free = isRecord(info) && isRecord(info.data) ? info.data.free : undefined;
    return fee === undefined || free === undefined
      ? undefined
      : `fee and tip are ${fee + tip}, and its free balance is ${free}`;
  }
}
