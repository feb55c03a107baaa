import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import type { Tag, Validity } from '../../../primitives/transaction.ts';
import { InvalidTransaction, readValidityError } from '../../../primitives/validity.ts';
import { apiVersion } from '../../../primitives/version.ts';
import { type Caller, checkDecodes } from './transaction.ts';

/** The `TransactionSource` of what comes by RPC. */
const EXTERNAL = 2;

/** A longevity from here on is for ever. */
const ENDLESS = 2n ** 32n;

/** The API took the source from its version 2 on, and the block's hash from 3 on. */
function inputOf(parent: Parent, extrinsic: Uint8Array): Uint8Array {
  const version = apiVersion(parent.runtime.version, 'TaggedTransactionQueue');
  const writer = new Writer(extrinsic.length + 33);
  if (version >= 2) writer.byte(EXTERNAL);
  writer.raw(extrinsic);
  return (version >= 3 ? writer.hex(parent.hash) : writer).finish();
}

function readVerdict(parent: Parent, output: Uint8Array): Omit<Validity, 'cost'> | InvalidTransaction {
  const reader = new Reader(output);
  if (reader.byte() === 1) return readValidityError(output.subarray(1));
  const readTags = (): Tag[] => [
    ...new Set(Array.from({ length: reader.length() }, () => reader.hex(reader.length()))),
  ];
  const [priority, requires, provides, longevity] = [reader.wide(8), readTags(), readTags(), reader.wide(8)];
  if (provides.length === 0)
    return new InvalidTransaction(
      'NoTags',
      'the runtime gives it no tag, so nothing would keep it from being repeated',
    );
  return {
    priority,
    requires,
    provides,
    death: longevity < ENDLESS ? parent.number + 1 + Number(longevity) : Infinity,
  };
}

/** Asks `TaggedTransactionQueue`. Throws a `CodecError` for bytes that are no transaction of this runtime. */
export function askRuntime(
  caller: Caller,
  parent: Parent,
  extrinsic: Uint8Array,
  options?: Parameters<Caller['call']>[3],
): Omit<Validity, 'cost'> | InvalidTransaction {
  try {
    const method = 'TaggedTransactionQueue_validate_transaction';
    return readVerdict(parent, caller.call(parent, method, inputOf(parent, extrinsic), options));
  } catch (error) {
    if (!(error instanceof RuntimeCallError)) throw error;
    checkDecodes(parent.runtime.schema, extrinsic);
    return new InvalidTransaction('Trap', `the runtime failed on it: ${error.message}`);
  }
}
