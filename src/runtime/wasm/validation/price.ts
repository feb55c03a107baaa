import { toHex } from '../../../base/bytes.ts';
import { type Json, toJson } from '../../../codec/json/json.ts';
import type { Schema } from '../../../codec/metadata/schema.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { isRecord } from '../../../codec/values.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import type { Envelope } from '../../../primitives/extrinsic.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import { apiVersion } from '../../../primitives/version.ts';
import { type DispatchInfo, weight } from '../../../primitives/weight.ts';
import type { Caller } from './transaction.ts';

const CLASSES = ['Normal', 'Operational', 'Mandatory'] as const;

export interface Price extends DispatchInfo {
  /** Without the tip. */
  fee: bigint;
}

/** The asset that a transaction asks to pay its fee in, if any. */
export function feeAssetOf(schema: Schema, envelope: Envelope | undefined): Json | undefined {
  for (const { name, extra } of schema.extrinsic.extensions) {
    const part = /^Charge.*Payment$/.test(name) ? envelope?.extensions.get(name) : undefined;
    const json = part && toJson(extra, part.value, schema.ss58Prefix ?? 0);
    if (isRecord(json)) return json.asset_id ?? undefined;
  }
  return undefined;
}

/** What `TransactionPaymentApi` says of an extrinsic; `undefined` if the runtime has none, or fails on it. */
export function priceOf(caller: Caller, parent: Parent, extrinsic: Uint8Array): Price | undefined {
  const version = apiVersion(parent.runtime.version, 'TransactionPaymentApi');
  if (version === 0) return undefined;
  try {
    const input = new Writer(extrinsic.length + 4).raw(extrinsic).integer(extrinsic.length, 4).finish();
    const reader = new Reader(caller.call(parent, 'TransactionPaymentApi_query_info', input));
    const used = version >= 2 ? weight(reader.compact(), reader.compact()) : weight(reader.wide(8));
    const dispatchClass = CLASSES[reader.byte()] ?? 'Normal';
    // The rest is a balance, of whatever width the runtime's are.
    return { weight: used, class: dispatchClass, fee: BigInt(toHex(reader.take(reader.remaining).toReversed())) };
  } catch (error) {
    if (error instanceof RuntimeCallError) return undefined;
    throw error;
  }
}
