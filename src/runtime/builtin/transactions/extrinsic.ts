import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import type { RuntimeMetadata } from '../../../codec/metadata/write.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { decode, read } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { CodecError, type Type, within } from '../../../codec/type.ts';
import type { SignatureCheck } from '../../../crypto/verifier.ts';
import { type Era, eraType, readEra } from '../../../primitives/era.ts';
import { extrinsicHash } from '../../../primitives/extrinsic.ts';
import type { Implicit } from '../../../primitives/signing.ts';
import { type Address, addressType, type Call, nameOf } from '../framework/call.ts';

export const TRANSACTION_VERSION = 1;

const MAX_CALL_ITEMS = 100_000;

/** A decoded call can take a hundred times its bytes, so a full pool holds only the short ones in that form. */
const MAX_KEPT_CALL_BYTES = 64;

const VERSION = 4;
const SIGNED = 0x80;

const signatureType = t.named(
  'sp_runtime::MultiSignature',
  t.enum({ Ed25519: t.fixedBytes(64), Sr25519: t.fixedBytes(64), Ecdsa: t.fixedBytes(65) }),
);
const nonceType = t.compact(t.u32);
const tipType = t.compact(t.u128);
const signerPart = t.struct({ address: addressType, signature: signatureType });
const paymentPart = t.struct({ nonce: nonceType, tip: tipType });

export interface Signed {
  address: Address;
  signature: { type: SignatureCheck['scheme']; value: Hex };
  era: Era;
  nonce: number;
  tip: bigint;
  /** Era, nonce and tip as they were sent. */
  extra: Uint8Array;
}

export interface Extrinsic {
  /** With the length prefix, as in a block. */
  bytes: Uint8Array;
  hash: Hex;
  signed: Signed | undefined;
  call(): Call;
  /** `Pallet.call` */
  callName: string;
  callBytes: Uint8Array;
}

/** `extra` travels in the extrinsic; `implicit` is only signed. */
function extension(
  module: string,
  name: string,
  extra?: Type,
  implicit: Type = t.unit,
): RuntimeMetadata['extrinsic']['extensions'][number] {
  return { name, extra: t.named(`${module}::${name}`, extra ?? t.struct({}), { T: undefined }), implicit };
}

const EXTENSIONS = [
  extension('frame_system::extensions::check_non_zero_sender', 'CheckNonZeroSender'),
  extension('frame_system::extensions::check_spec_version', 'CheckSpecVersion', undefined, t.u32),
  extension('frame_system::extensions::check_tx_version', 'CheckTxVersion', undefined, t.u32),
  extension('frame_system::extensions::check_genesis', 'CheckGenesis', undefined, t.hash),
  extension('frame_system::extensions::check_mortality', 'CheckMortality', eraType, t.hash),
  extension('frame_system::extensions::check_nonce', 'CheckNonce', nonceType),
  extension('frame_system::extensions::check_weight', 'CheckWeight'),
  extension('pallet_transaction_payment', 'ChargeTransactionPayment', tipType),
];

export function extrinsicMetadata(callType: Type): RuntimeMetadata['extrinsic'] & { type: Type<Uint8Array> } {
  const extra = t.tuple(...EXTENSIONS.map((each) => each.extra));
  const params = { Address: addressType, Call: callType, Signature: signatureType, Extra: extra };
  const type = t.named('sp_runtime::generic::unchecked_extrinsic::UncheckedExtrinsic', t.bytes(), params);
  return { type, address: addressType, signature: signatureType, extra, extensions: EXTENSIONS };
}

/** Reads all that comes before the call, which needs no metadata. */
function readEnvelope(reader: Reader): Signed | undefined {
  const length = within('length', () => reader.length());
  if (length !== reader.remaining) {
    throw new CodecError(`the length prefix says ${length} bytes, and ${reader.remaining} follow`);
  }
  const version = within('version', () => reader.byte());
  if ((version & ~SIGNED) !== VERSION) {
    throw new CodecError(`the extrinsic's version is ${version & ~SIGNED}, and only ${VERSION} is supported`);
  }
  if (version === VERSION) return undefined;
  const { address, signature } = read(signerPart, reader);
  const start = reader.position;
  const era = within('era', () => readEra(reader));
  const { nonce, tip } = read(paymentPart, reader);
  return { address, signature, era, nonce, tip, extra: reader.bytes.subarray(start, reader.position) };
}

function callOf(kept: Call | WeakRef<Call>, decodeAgain: () => Call): () => Call {
  return () => (kept instanceof WeakRef ? (kept.deref() ?? decodeAgain()) : kept);
}

export function decodeCall(callType: Type<Call>, bytes: Uint8Array, maxDepth: number): Call {
  return within('call', () => decode(callType, bytes, { maxDepth, maxItems: MAX_CALL_ITEMS }));
}

/** Strict: throws a `CodecError` that names the field. */
export function decodeExtrinsic(callType: Type<Call>, bytes: Uint8Array, maxDepth: number): Extrinsic {
  const reader = new Reader(bytes);
  const signed = readEnvelope(reader);
  const callBytes = bytes.subarray(reader.position);
  const decodeOwnCall = (): Call => decodeCall(callType, callBytes, maxDepth);
  const call = decodeOwnCall();
  const kept = callBytes.length <= MAX_KEPT_CALL_BYTES ? call : new WeakRef(call);
  return {
    bytes,
    hash: extrinsicHash(bytes),
    signed,
    callBytes,
    callName: nameOf(call),
    call: callOf(kept, decodeOwnCall),
  };
}

export function encodeUnsigned(callBytes: Uint8Array): Uint8Array {
  return new Writer()
    .compact(1 + callBytes.length)
    .byte(VERSION)
    .raw(callBytes)
    .finish();
}

export function signingPayload(callBytes: Uint8Array, signed: Signed, implicit: Implicit): Uint8Array {
  return new Writer(callBytes.length + 96)
    .raw(callBytes)
    .raw(signed.extra)
    .integer(implicit.specVersion, 4)
    .integer(implicit.transactionVersion, 4)
    .hex(implicit.genesisHash)
    .hex(implicit.birthHash)
    .finish();
}
