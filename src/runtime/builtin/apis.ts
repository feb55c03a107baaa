import { fromHex, type Hex } from '../../base/bytes.ts';
import { t } from '../../codec/describe.ts';
import { type ApiMetadata, METADATA_VERSIONS } from '../../codec/metadata/write.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { Writer } from '../../codec/scale/writer.ts';
import type { Fields, Type, Value, Values } from '../../codec/type.ts';
import type { Parent, Verify } from '../../primitives/runtime.ts';
import { InvalidTransaction, validityErrorType } from '../../primitives/validity.ts';
import { type RuntimeRecord, runtimeVersionType } from '../../primitives/version.ts';
import { dispatchClassType, U64_MAX, weightType } from '../../primitives/weight.ts';
import { BlockBuilder } from './block/builder.ts';
import type { Call } from './framework/call.ts';
import { dispatchResult, dispatchResultType } from './framework/dispatch-error.ts';
import type { PalletSet } from './framework/pallet-set.ts';
import type { Extrinsic } from './transactions/extrinsic.ts';
import {
  type InclusionFee,
  inclusionFee,
  lengthToFee,
  priorityOf,
  totalFee,
  weightToFee,
} from './transactions/fees.ts';
import {
  accountAt,
  bidOf,
  checkAccount,
  checkSignature,
  multiplierAt,
  prepare,
  type Transaction,
} from './transactions/transaction.ts';

/** The block at which a runtime call runs. */
export interface CallSite {
  runtime: PalletSet;
  record: RuntimeRecord;
  /** Throws if the block's state is gone; calls that need no state do not ask. */
  parent(): Parent;
  verify: Verify;
}

export interface ApiMethod {
  name: string;
  docs: string;
  inputs: Fields;
  output: Type;
  call(site: CallSite, input: Uint8Array): Promise<Uint8Array>;
}

export interface RuntimeApi extends ApiMetadata {
  /** BLAKE2b-64 of the API's name. A runtime version lists the API by this id. */
  id: Hex;
  methods: readonly ApiMethod[];
}

const opaqueMetadataType = t.named('sp_core::OpaqueMetadata', t.bytes());
const tagsType = t.sequence(t.bytes());
const sourceType = t.named(
  'sp_runtime::transaction_validity::TransactionSource',
  t.names('InBlock', 'Local', 'External'),
);

const validTransactionType = t.named(
  'sp_runtime::transaction_validity::ValidTransaction',
  t.struct({ priority: t.u64, requires: tagsType, provides: tagsType, longevity: t.u64, propagate: t.bool }),
);

const dispatchInfoType = t.named(
  'pallet_transaction_payment::types::RuntimeDispatchInfo',
  t.struct({ weight: weightType, class: dispatchClassType, partial_fee: t.u128 }),
  { Balance: t.u128, Weight: weightType },
);

const inclusionFeeType = t.named(
  'pallet_transaction_payment::types::InclusionFee',
  t.struct({ base_fee: t.u128, len_fee: t.u128, adjusted_weight_fee: t.u128 }),
  { Balance: t.u128 },
);

const feeDetailsType = t.named(
  'pallet_transaction_payment::types::FeeDetails',
  t.struct({ inclusion_fee: t.option(inclusionFeeType), tip: t.u128 }),
  { Balance: t.u128 },
);

export const applyResultType = t.result(dispatchResultType, validityErrorType);

function method<const Inputs extends Fields, Output>(
  name: string,
  docs: string,
  inputs: Inputs,
  output: Type<Output>,
  run: (site: CallSite, inputs: Values<Inputs>) => NoInfer<Output> | Promise<NoInfer<Output>>,
): ApiMethod {
  const inputType = t.struct(inputs);
  const call: ApiMethod['call'] = async (site, input) =>
    encode(output, await run(site, decode(inputType, input, { maxDepth: site.runtime.maxDepth })));
  return { name, docs, inputs, output, call };
}

async function orInvalid<T>(
  work: () => Promise<T>,
): Promise<{ type: 'Ok'; value: T } | { type: 'Err'; value: InvalidTransaction['value'] }> {
  try {
    return { type: 'Ok', value: await work() };
  } catch (error) {
    if (error instanceof InvalidTransaction) return { type: 'Err', value: error.value };
    throw error;
  }
}

export async function verified(site: CallSite, extrinsic: Extrinsic): Promise<Transaction> {
  const transaction = prepare(site.runtime, extrinsic, site.parent());
  await checkSignature(transaction, site.verify);
  return transaction;
}

async function validate(site: CallSite, extrinsic: Extrinsic): Promise<Value<typeof validTransactionType>> {
  const transaction = await verified(site, extrinsic);
  const { signer, signed, death } = transaction;
  const { state, number } = site.parent();
  const account = accountAt(state, signer);
  const bid = bidOf(transaction.info, extrinsic.bytes.length, multiplierAt(state));
  checkAccount(transaction, bid, account);
  const tag = (nonce: number): Uint8Array => new Writer().hex(signer).integer(nonce, 4).finish();
  return {
    priority: priorityOf(bid, signed.tip),
    requires: signed.nonce > account.nonce ? [tag(signed.nonce - 1)] : [],
    provides: [tag(signed.nonce)],
    longevity: (death === Infinity ? U64_MAX : BigInt(death)) - BigInt(number + 1),
    propagate: true,
  };
}

/** What the extrinsic would do as the first of the next block. */
export function dryRun(site: CallSite, extrinsic: Extrinsic): Promise<Value<typeof applyResultType>> {
  return orInvalid(async () => {
    const transaction = await verified(site, extrinsic);
    const parent = site.parent();
    return dispatchResult(BlockBuilder.trial(site.runtime, parent).apply(transaction).error);
  });
}

/** The estimate leaves the tip out, and does not look at the signature: wallets ask with a dummy. */
export function estimate(
  site: CallSite,
  call: Call,
  length: number,
  pays: boolean,
): Value<typeof dispatchInfoType> & { fee: InclusionFee | null } {
  const info = site.runtime.infoOf(call);
  const fee = pays ? inclusionFee(info.weight, length, multiplierAt(site.parent().state)) : null;
  return { weight: info.weight, class: { type: info.class }, partial_fee: fee ? totalFee(fee) : 0n, fee };
}

const PRICE_METHODS = [
  method(
    'query_weight_to_fee',
    'The fee for a weight, before the multiplier.',
    { weight: weightType },
    t.u128,
    (_, { weight }) => weightToFee(weight),
  ),
  method('query_length_to_fee', 'The fee for a number of bytes.', { length: t.u32 }, t.u128, (_, { length }) =>
    lengthToFee(length),
  ),
];

export function runtimeApis({ callType, extrinsic: { type: extrinsicType } }: PalletSet): RuntimeApi[] {
  const opened = (site: CallSite, body: Uint8Array): Extrinsic =>
    site.runtime.decodeExtrinsic(new Writer().sized(body).finish());
  const ofExtrinsic = (site: CallSite, { uxt, len }: { uxt: Uint8Array; len: number }): ReturnType<typeof estimate> => {
    const { call, signed } = opened(site, uxt);
    return estimate(site, call(), len, signed !== undefined);
  };
  const ofCall = (site: CallSite, { call, len }: { call: Call; len: number }): ReturnType<typeof estimate> =>
    estimate(site, call, len, true);
  const byExtrinsic = { uxt: extrinsicType, len: t.u32 };
  const byCall = { call: callType, len: t.u32 };
  return [
    {
      name: 'Core',
      id: '0xdf6acb689907609b',
      version: 5,
      docs: "The runtime's identity.",
      methods: [method('version', "The runtime's version.", {}, runtimeVersionType, ({ record }) => record.version)],
    },
    {
      name: 'Metadata',
      id: '0x37e397fc7c91f5e4',
      version: 2,
      docs: "The runtime's description of itself.",
      methods: [
        method('metadata', 'The metadata in version 14.', {}, opaqueMetadataType, ({ record }) =>
          fromHex(record.metadata[14]),
        ),
        method(
          'metadata_at_version',
          'The metadata in one version, if that is served.',
          { version: t.u32 },
          t.option(opaqueMetadataType),
          ({ record }, inputs) => {
            const version = METADATA_VERSIONS.find((served) => served === inputs.version);
            return version ? fromHex(record.metadata[version]) : null;
          },
        ),
        method('metadata_versions', 'The versions that are served.', {}, t.sequence(t.u32), () => [
          ...METADATA_VERSIONS,
        ]),
      ],
    },
    {
      name: 'BlockBuilder',
      id: '0x40fe3ad401f8959a',
      version: 6,
      docs: 'Trying an extrinsic out.',
      methods: [
        method(
          'apply_extrinsic',
          'What the extrinsic would do in the next block. Nothing is kept.',
          { extrinsic: extrinsicType },
          applyResultType,
          (site, { extrinsic }) => dryRun(site, opened(site, extrinsic)),
        ),
      ],
    },
    {
      name: 'TaggedTransactionQueue',
      id: '0xd2bc9897eed08f15',
      version: 3,
      docs: 'Whether the pool would take a transaction.',
      methods: [
        method(
          'validate_transaction',
          "The transaction's priority, tags and lifetime, or why it is invalid.",
          { source: sourceType, tx: extrinsicType, block_hash: t.hash },
          t.result(validTransactionType, validityErrorType),
          (site, { tx }) => orInvalid(() => validate(site, opened(site, tx))),
        ),
      ],
    },
    {
      name: 'AccountNonceApi',
      id: '0xbc9d89904f5b923f',
      version: 1,
      docs: 'Nonces.',
      methods: [
        method(
          'account_nonce',
          "The account's next nonce at this block, without the pool.",
          { account: t.account },
          t.u32,
          (site, { account }) => accountAt(site.parent().state, account).nonce,
        ),
      ],
    },
    {
      name: 'TransactionPaymentApi',
      id: '0x37c8bb1350a9a2a8',
      version: 4,
      docs: 'Fee estimates for extrinsics. They leave the tip out.',
      methods: [
        method('query_info', "An extrinsic's weight, class and fee.", byExtrinsic, dispatchInfoType, ofExtrinsic),
        method(
          'query_fee_details',
          "The parts of an extrinsic's fee.",
          byExtrinsic,
          feeDetailsType,
          (site, inputs) => ({ inclusion_fee: ofExtrinsic(site, inputs).fee, tip: 0n }),
        ),
        ...PRICE_METHODS,
      ],
    },
    {
      name: 'TransactionPaymentCallApi',
      id: '0xf3ff14d5ab527059',
      version: 3,
      docs: 'Fee estimates for calls that are not yet signed.',
      methods: [
        method(
          'query_call_info',
          "A call's weight, class and fee, in an extrinsic of `len` bytes.",
          byCall,
          dispatchInfoType,
          ofCall,
        ),
        method('query_call_fee_details', "The parts of a call's fee.", byCall, feeDetailsType, (site, inputs) => ({
          inclusion_fee: ofCall(site, inputs).fee,
          tip: 0n,
        })),
        ...PRICE_METHODS,
      ],
    },
  ];
}
