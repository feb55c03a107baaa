import { toHex } from '../../../base/bytes.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { apiVersion } from '../../../primitives/api-version.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import { type DispatchInfo, weight } from '../../../primitives/weight.ts';
import type { Caller } from './transaction.ts';

const CLASSES = ['Normal', 'Operational', 'Mandatory'] as const;

export interface Price extends DispatchInfo {
  /** Without the tip. */
  fee: bigint;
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
