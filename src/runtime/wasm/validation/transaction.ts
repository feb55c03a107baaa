import type { Schema } from '../../../codec/metadata/schema.ts';
import { STORED } from '../../../codec/scale/check.ts';
import { decode } from '../../../codec/scale/scale.ts';
import { CodecError, orUndefined, within } from '../../../codec/type.ts';
import type { SignatureCheck } from '../../../crypto/verifier.ts';
import { birthOf } from '../../../primitives/era.ts';
import { type Envelope, extrinsicHash, readExtrinsic } from '../../../primitives/extrinsic.ts';
import { afterLengthPrefix } from '../../../primitives/framing.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import type { Transaction } from '../../../primitives/transaction.ts';

/** The runtime alone judges it. What the metadata can read of it serves to list it and to explain a refusal. */
export interface WasmTransaction extends Transaction {
  readonly envelope: Envelope | undefined;
  /** The first block of its era; 0 if it is immortal. */
  readonly birth: number;
}

/** Calls a runtime API on a block's state, and keeps nothing. Signatures pass as for the host's `CallOptions`. */
export interface Caller {
  call(
    parent: Parent,
    method: string,
    input: Uint8Array,
    options?: { signatures?: 'any' | SignatureCheck[] },
  ): Uint8Array;
}

export function readTransaction({ runtime, number }: Parent, bytes: Uint8Array): WasmTransaction {
  // A runtime ignores bytes past the length, and a block with them could not be read by any client.
  if (!afterLengthPrefix(bytes)) readExtrinsic(runtime.schema, bytes);
  const envelope = orUndefined(() => readExtrinsic(runtime.schema, bytes));
  return {
    extrinsic: { bytes, hash: extrinsicHash(bytes) },
    envelope,
    birth: birthOf(envelope?.era ?? null, number + 1),
  };
}

/** A runtime panics on bytes that it cannot decode, and does not say where. Throws a `CodecError` that does, if it can. */
export function checkDecodes(schema: Schema, bytes: Uint8Array): void {
  if (schema.version === 0) return;
  const { version, call } = readExtrinsic(schema, bytes);
  const { versions } = schema.extrinsic;
  if (!versions.includes(version))
    throw new CodecError(`it is of version ${version}, and the runtime's metadata lists ${versions.join(' and ')}`);
  within('call', () => decode(schema.call, call, STORED));
}
