import { type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { writeDirect } from '../../../codec/scale/direct.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { orUndefined, type Value } from '../../../codec/type.ts';
import type { Weight } from '../../../primitives/weight.ts';

const tokenError = t.named(
  'sp_runtime::TokenError',
  t.names(
    'FundsUnavailable',
    'OnlyProvider',
    'BelowMinimum',
    'CannotCreate',
    'UnknownAsset',
    'Frozen',
    'Unsupported',
    'CannotCreateHold',
    'NotExpendable',
    'Blocked',
  ),
);

const arithmeticError = t.named('sp_arithmetic::ArithmeticError', t.names('Underflow', 'Overflow', 'DivisionByZero'));

const trieError = t.named(
  'sp_runtime::proving_trie::TrieError',
  t.names(
    'InvalidStateRoot',
    'IncompleteDatabase',
    'ValueAtIncompleteKey',
    'DecoderError',
    'InvalidHash',
    'DuplicateKey',
    'ExtraneousNode',
    'ExtraneousValue',
    'ExtraneousHashReference',
    'InvalidChildReference',
    'ValueMismatch',
    'IncompleteProof',
    'RootMismatch',
    'DecodeError',
  ),
);

/** Substrate's whole enum, as clients know it, though this runtime raises only some of the variants. */
export const dispatchErrorType = t.named(
  'sp_runtime::DispatchError',
  t.enum({
    Other: null,
    CannotLookup: null,
    BadOrigin: null,
    Module: t.named('sp_runtime::ModuleError', t.struct({ index: t.u8, error: t.fixedBytes(4) })),
    ConsumerRemaining: null,
    NoProviders: null,
    TooManyConsumers: null,
    Token: tokenError,
    Arithmetic: arithmeticError,
    Transactional: t.named('sp_runtime::TransactionalError', t.names('LimitReached', 'NoLayer')),
    Exhausted: null,
    Corruption: null,
    Unavailable: null,
    RootNotAllowed: null,
    Trie: trieError,
  }),
);

export const dispatchResultType = t.result(t.unit, dispatchErrorType);

/** Thrown by a call that fails as its rules say. Its writes and events are undone; its fee is paid. */
export class DispatchError extends Error {
  readonly value: Value<typeof dispatchErrorType>;
  /** The weight that the call really used, if that is less than it declared. */
  weight: Weight | undefined;

  constructor(value: Value<typeof dispatchErrorType>, name: string = value.type) {
    super(name);
    // An error that cannot be written into its event would fail the block, and every later block that tried the
    // transaction.
    if (!orUndefined(() => writeDirect(dispatchErrorType, value, new Writer()))) {
      throw new TypeError("that is no dispatch error; a pallet throws its own with MyPallet.error('Name')");
    }
    this.value = value;
  }

  static token(type: Value<typeof tokenError>['type']): DispatchError {
    return new DispatchError({ type: 'Token', value: { type } }, `Token.${type}`);
  }

  static arithmetic(type: Value<typeof arithmeticError>['type']): DispatchError {
    return new DispatchError({ type: 'Arithmetic', value: { type } }, `Arithmetic.${type}`);
  }
}

export function encodeDispatchError({ value }: DispatchError): Hex {
  return toHex(writeDirect(dispatchErrorType, value, new Writer()).finish());
}

export function dispatchResult(error: DispatchError | undefined): Value<typeof dispatchResultType> {
  return error ? { type: 'Err', value: error.value } : { type: 'Ok', value: [] };
}
