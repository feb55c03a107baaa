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

/** Substrate's own words, which clients match on. */
const STANDARD_TEXTS = {
  Call: 'Transaction call is not expected',
  Payment: 'Inability to pay some fees (e.g. account balance too low)',
  Future: 'Transaction will be valid in the future',
  Stale: 'Transaction is outdated',
  BadProof: 'Transaction has a bad signature',
  AncientBirthBlock: 'Transaction has an ancient birth block',
  ExhaustsResources: 'Transaction would exhaust the block limits',
  MandatoryValidation: 'Transaction dispatch is mandatory; transactions must not be validated.',
  BadSigner: 'Invalid signing address',
  CannotLookup: 'CannotLookup',
  NoUnsignedValidator: 'NoUnsignedValidator',
};

export type InvalidityKind = keyof typeof STANDARD_TEXTS;

/** Why a transaction cannot go into a block. The message gives the cause in plain words, with its figures. */
export class InvalidTransaction extends Error {
  readonly kind: InvalidityKind;

  constructor(kind: InvalidityKind, message: string) {
    super(message);
    this.kind = kind;
  }

  get standardText(): string {
    return STANDARD_TEXTS[this.kind];
  }

  get value(): Value<typeof validityErrorType> {
    const { kind } = this;
    return kind === 'CannotLookup' || kind === 'NoUnsignedValidator'
      ? { type: 'Unknown', value: { type: kind } }
      : { type: 'Invalid', value: { type: kind } };
  }
}
