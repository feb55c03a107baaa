import { Reader } from '../../codec/scale/reader.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { CodecError } from '../../codec/type.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import { type Header, headerType, ZERO_HASH } from '../../primitives/header.ts';
import { InvalidTransaction, readValidityError } from '../../primitives/validity.ts';
import type { DigestItem } from './consensus/engine.ts';
import { type Clock, claimSlot } from './consensus/index.ts';
import { type BlockContext, NO_INPUT, query } from './context.ts';
import type { CallOptions } from './host/index.ts';

/** `ExtrinsicInclusionMode` */
const ONLY_INHERENTS = 1;

/** Reads what an entry point gave, and blames the runtime if that does not decode. */
export function readAnswer<T>(entry: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof CodecError)) throw error;
    throw new RuntimeCallError(`the answer of ${entry} cannot be read: ${error.message}`);
  }
}

/** Whether an `ApplyExtrinsicResult` says that the extrinsic is in the block, even if its call failed. */
export function isIncluded(result: Uint8Array): boolean {
  return result[0] === 0;
}

/** What `Core_initialize_block` takes. */
export function openingHeader({ hash, number }: BlockContext['parent'], logs: DigestItem[]): Uint8Array {
  const roots = { state_root: ZERO_HASH, extrinsics_root: ZERO_HASH };
  return encode(headerType, { parent_hash: hash, number: number + 1, ...roots, digest: { logs } });
}

function splitExtrinsics(list: Buffer): Uint8Array[] {
  const reader = new Reader(list);
  const extrinsics: Uint8Array[] = [];
  for (let left = reader.length(); left > 0; left--) {
    const start = reader.position;
    reader.skip(reader.length());
    extrinsics.push(list.subarray(start, reader.position));
  }
  return extrinsics;
}

/** One block as the runtime runs it: its start and inherents, any extrinsics, and its end. */
export class Execution {
  readonly context: BlockContext;
  readonly time: number;
  readonly takesTransactions: boolean;
  readonly extrinsics: Uint8Array[] = [];

  constructor(context: BlockContext, clock: Clock) {
    const { code, overlay, parent } = context;
    const { time, digests, inherentData } = claimSlot(context, clock);
    this.context = context;
    this.time = time;
    this.takesTransactions =
      code.call('Core_initialize_block', openingHeader(parent, digests), overlay)[0] !== ONLY_INHERENTS;

    const entry = 'BlockBuilder_inherent_extrinsics';
    for (const inherent of readAnswer(entry, () => splitExtrinsics(query(context, entry, inherentData)))) {
      const result = this.apply(inherent);
      // As in Substrate, the block goes on without an inherent that is not mandatory.
      if (!isIncluded(result) && readValidityError(result.subarray(1)).kind === 'BadMandatory') {
        throw new RuntimeCallError(`the runtime's own inherent ${this.extrinsics.length} failed, and is mandatory`);
      }
    }
  }

  /** Gives the `ApplyExtrinsicResult`. If the extrinsic is not included, or this throws, nothing has changed. */
  apply(extrinsic: Uint8Array, options?: CallOptions): Buffer {
    const { code, overlay } = this.context;
    let result: Buffer | undefined;
    overlay.begin();
    try {
      result = code.call('BlockBuilder_apply_extrinsic', extrinsic, overlay, options);
      return result;
    } finally {
      if (result && isIncluded(result)) {
        overlay.commit();
        this.extrinsics.push(extrinsic);
      } else overlay.rollback();
    }
  }

  /** The same, but an extrinsic that is not included throws `InvalidTransaction`, even for a trap. */
  include(extrinsic: Uint8Array): Buffer {
    let result: Buffer;
    try {
      result = this.apply(extrinsic);
    } catch (error) {
      throw error instanceof RuntimeCallError ? new InvalidTransaction('Trap', error.message) : error;
    }
    if (isIncluded(result)) return result;
    throw readValidityError(result.subarray(1));
  }

  finalize(): Header {
    const { code, overlay } = this.context;
    const entry = 'BlockBuilder_finalize_block';
    return readAnswer(entry, () => decode(headerType, code.call(entry, NO_INPUT, overlay)));
  }
}
