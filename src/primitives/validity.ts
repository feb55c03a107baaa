import { t } from '../codec/describe.ts';
import type { Value } from '../codec/type.ts';

const invalidType = t.named(
  'sp_runtime::transaction_validity::InvalidTransaction',
  t.enum({
    Call: null,
    Payment: null,
    Future: null,
    Stale: null,
    BadProof: null,
    AncientBirthBlock: null,
    ExhaustsResources: null,
    Custom: t.u8,
    BadMandatory: null,
    MandatoryValidation: null,
    BadSigner: null,
  }),
);

const unknownType = t.named(
  'sp_runtime::transaction_validity::UnknownTransaction',
  t.enum({ CannotLookup: null, NoUnsignedValidator: null, Custom: t.u8 }),
);

export const validityErrorType = t.named(
  'sp_runtime::transaction_validity::TransactionValidityError',
  t.enum({ Invalid: invalidType, Unknown: unknownType }),
);

/** Substrate's own words, which clients match on, in the order of their SCALE indices. */
const INVALID_TEXTS = {
  Call: 'Transaction call is not expected',
  Payment: 'Inability to pay some fees (e.g. account balance too low)',
  Future: 'Transaction will be valid in the future',
  Stale: 'Transaction is outdated',
  BadProof: 'Transaction has a bad signature',
  AncientBirthBlock: 'Transaction has an ancient birth block',
  ExhaustsResources: 'Transaction would exhaust the block limits',
  Custom: 'Custom error',
  BadMandatory: 'A call was labelled as mandatory, but resulted in an Error.',
  MandatoryValidation: 'Transaction dispatch is mandatory; transactions must not be validated.',
  BadSigner: 'Invalid signing address',
  IndeterminateImplicit: 'The implicit data was unable to be calculated',
  UnknownOrigin: 'The transaction extension did not authorize any origin',
};

const UNKNOWN_TEXTS = {
  CannotLookup: 'CannotLookup',
  NoUnsignedValidator: 'NoUnsignedValidator',
  UnknownCustom: 'Custom',
};

/** The node's own verdicts: the runtime panicked instead of giving one, or gave one without a tag. */
const NODE_TEXTS = {
  Trap: 'Runtime error',
  NoTags: "Transaction does not provide any tags, so the pool can't identify it",
};

const STANDARD_TEXTS = { ...INVALID_TEXTS, ...UNKNOWN_TEXTS, ...NODE_TEXTS };

export type InvalidityKind = keyof typeof STANDARD_TEXTS;

const PLAIN_WORDS: Partial<Record<InvalidityKind, string>> = {
  Call: 'the runtime does not expect this call in a transaction',
  Payment: "its signer's account does not exist, or cannot pay the fee and stay alive",
  Future: 'its nonce is not due yet',
  Stale: 'it is outdated',
  BadProof: 'its signature does not match its signer and the payload that this chain expects',
  AncientBirthBlock: 'its era begins at a block whose hash the chain does not keep',
  ExhaustsResources: 'it does not fit a block',
  MandatoryValidation: "only a block's author may make this call",
  BadSigner: 'its signer may not sign this',
  UnknownOrigin: 'it is not signed, and none of its extensions gives it an origin',
  CannotLookup: "its signer's address, or something else that it names, cannot be looked up",
  NoUnsignedValidator: 'it is not signed, and the runtime takes this call only with a signature',
};

/** Why a transaction cannot go into a block. The message gives the cause in plain words, with its figures. */
export class InvalidTransaction extends Error {
  readonly kind: InvalidityKind;
  /** The runtime's own number, for the two custom kinds. */
  readonly code: number;

  constructor(kind: InvalidityKind, message: string, code = 0) {
    super(message);
    this.kind = kind;
    this.code = code;
  }

  /** Whether the runtime could not tell, as opposed to finding it invalid. */
  get isUnknown(): boolean {
    return this.kind in UNKNOWN_TEXTS;
  }

  get standardText(): string {
    const { kind, code } = this;
    if (kind === 'Trap') return this.message;
    if (kind === 'Custom') return `${STANDARD_TEXTS[kind]}: ${code}`;
    return kind === 'UnknownCustom' ? `${STANDARD_TEXTS[kind]}(${code})` : STANDARD_TEXTS[kind];
  }

  /** As the built-in runtime reports it, whose type lacks the later kinds. */
  get value(): Value<typeof validityErrorType> {
    const { kind, code } = this;
    switch (kind) {
      case 'CannotLookup':
      case 'NoUnsignedValidator':
        return { type: 'Unknown', value: { type: kind } };
      case 'Custom':
      case 'UnknownCustom':
        return { type: this.isUnknown ? 'Unknown' : 'Invalid', value: { type: 'Custom', value: code } };
      case 'IndeterminateImplicit':
      case 'UnknownOrigin':
      case 'Trap':
      case 'NoTags':
        return { type: 'Invalid', value: { type: 'Call' } };
      default:
        return { type: 'Invalid', value: { type: kind } };
    }
  }
}

function isKind(name: string | undefined): name is InvalidityKind {
  return name !== undefined && name in STANDARD_TEXTS;
}

/** Reads a `TransactionValidityError` in SCALE, of any release of the SDK. */
export function readValidityError([isUnknown, index = 0, code = 0]: Uint8Array): InvalidTransaction {
  const kind = Object.keys(isUnknown ? UNKNOWN_TEXTS : INVALID_TEXTS)[index];
  if (!isKind(kind)) return new InvalidTransaction('Call', `the runtime refuses it, with reason number ${index}`);
  const isCustom = kind === 'Custom' || kind === 'UnknownCustom';
  const words = isCustom ? `its custom error ${code}` : STANDARD_TEXTS[kind];
  return new InvalidTransaction(kind, PLAIN_WORDS[kind] ?? `the runtime refuses it: ${words}`, code);
}
