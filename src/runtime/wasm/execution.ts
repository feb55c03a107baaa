import { Reader } from '../../codec/scale/reader.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { CodecError } from '../../codec/type.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import { type Header, headerType, ZERO_HASH } from '../../primitives/header.ts';
import { InvalidTransaction, readValidityError } from '../../primitives/validity.ts';
import type { DigestItem } from './consensus/engine.ts';
import { type Clock, claimSlot } from './consensus/index.ts';
import { type BlockContext, NO_INPUT } from './context.ts';
import type { CallOptions } from './host/index.ts';
import { lackBehind } from './lacks.ts';
import { tentatively } from './storage.ts';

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
  readonly #hasConsensus: boolean;

  constructor(context: BlockContext, clock: Clock) {
    const { parent } = context;
    const { time, digests, inherentData, beginsEpoch, afterStart } = claimSlot(context, clock);
    if (beginsEpoch) context.beforeEpoch(context);
    this.context = context;
    this.time = time;
    this.#hasConsensus = digests.length > 0;
    const header = openingHeader(parent, [...digests, ...(context.digests ?? [])]);
    this.takesTransactions = this.#call('Core_initialize_block', header)[0] !== ONLY_INHERENTS;
    afterStart();

    const entry = 'BlockBuilder_inherent_extrinsics';
    const inherents = tentatively(context.overlay, () => this.#call(entry, inherentData));
    for (const inherent of readAnswer(entry, () => splitExtrinsics(inherents))) {
      const result = this.#namingLack('BlockBuilder_apply_extrinsic', () => this.apply(inherent));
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

  /** Like `apply`, but an extrinsic that is not included throws `InvalidTransaction`, even for a trap. */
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
    const entry = 'BlockBuilder_finalize_block';
    return readAnswer(entry, () => decode(headerType, this.#call(entry, NO_INPUT)));
  }

  #call(entry: string, input: Uint8Array): Buffer {
    return this.#namingLack(entry, () => this.context.code.call(entry, input, this.context.overlay));
  }

  #namingLack<T>(entry: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof RuntimeCallError)) throw error;
      const lack = lackBehind(entry, error.message, this.#hasConsensus);
      throw lack ? new RuntimeCallError(`${lack}: ${error.message.replaceAll('\n', ' ')}`) : error;
    }
  }
}
