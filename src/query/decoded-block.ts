import { fromHex, type Hex, parseHex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import type { Block } from '../chain/block.ts';
import { eventRecords } from '../chain/history.ts';
import { type Json, toJson } from '../codec/json.ts';
import { Reader } from '../codec/reader.ts';
import { decode } from '../codec/scale.ts';
import type { Schema } from '../codec/schema.ts';
import type { Type } from '../codec/type.ts';
import { asRecord, isRecord } from '../codec/values.ts';
import { at } from '../collections/search.ts';
import { encodeAddress } from '../crypto/ss58.ts';
import { extrinsicHash } from '../primitives/extrinsic.ts';
import { EVENTS_KEY } from '../primitives/well-known-keys.ts';
import { readEnvelope } from '../runtime/builtin/extrinsic.ts';
import type { Source } from './source.ts';

export interface DecodedEvent {
  pallet: string;
  name: string;
  fields: Record<string, unknown>;
}

export interface DecodedExtrinsic {
  index: number;
  hash: Hex;
  signer: string | null;
  nonce: number | null;
  tip: string | null;
  call: { pallet: string; name: string; args: Record<string, unknown> };
  /** These four come from the block's state, and are `null` where that is pruned. */
  success: boolean | null;
  error: { name: string; docs: string } | null;
  fee: string | null;
  events: DecodedEvent[] | null;
}

/** The one member of an enum's JSON: its variant and payload. */
function variantOf(json: unknown): [name: string, payload: unknown] {
  return (isRecord(json) && Object.entries(json)[0]) || [String(json), {}];
}

/** A block's extrinsics and events, found but not yet decoded, so that reading one of thousands stays cheap. */
export class DecodedBlock {
  readonly extrinsics: readonly Uint8Array[];
  /** For sizing a cache. */
  readonly bytes: number;
  readonly #schema: Schema;
  readonly #ss58Prefix: number;
  /** By extrinsic; under `undefined`, those of the block itself. */
  readonly #events: ReadonlyMap<number | undefined, Uint8Array[]> | undefined;

  private constructor(
    source: Source,
    block: Block,
    extrinsics: readonly Uint8Array[],
    events: Map<number | undefined, Uint8Array[]> | undefined,
  ) {
    this.extrinsics = extrinsics;
    this.#schema = source.chain.runtime(block).schema;
    this.#ss58Prefix = source.ss58Prefix;
    this.#events = events;
    this.bytes = [...extrinsics, ...[...(events?.values() ?? [])].flat()].reduce(
      (sum, bytes) => sum + 120 + bytes.length,
      500,
    );
  }

  static async load(source: Source, block: Block): Promise<DecodedBlock> {
    const { chain } = source;
    const extrinsics = chain.body(block);
    if (block.number < chain.retention.oldest) return new DecodedBlock(source, block, extrinsics, undefined);
    // A genesis that was exported from another chain holds that chain's last events, which are not this block's.
    const stored = block.number > 0 ? chain.state(block).trie.get(EVENTS_KEY) : undefined;
    const events = new Map<number | undefined, Uint8Array[]>();
    const pacer = new Pacer();
    for (const { extrinsic, event } of stored
      ? eventRecords(chain.runtime(block).schema, stored, { maxDepth: Infinity })
      : []) {
      const list = events.get(extrinsic) ?? [];
      list.push(event);
      events.set(extrinsic, list);
      if (pacer.due) await pacer.pause();
    }
    return new DecodedBlock(source, block, extrinsics, events);
  }

  /** Of one extrinsic, or of the block itself. */
  events(index: number | undefined): DecodedEvent[] | null {
    if (!this.#events) return null;
    return (this.#events.get(index) ?? []).map((bytes) => {
      const [pallet, name, fields] = this.#named(this.#schema.event, bytes);
      return { pallet, name, fields };
    });
  }

  extrinsic(index: number): DecodedExtrinsic {
    const bytes = at(this.extrinsics, index);
    const reader = new Reader(bytes);
    const signed = readEnvelope(reader);
    const [pallet, name, args] = this.#named(this.#schema.call, bytes.subarray(reader.position));
    const events = this.events(index);
    const fieldsOf = (eventPallet: string, eventName: string): DecodedEvent['fields'] | undefined =>
      events?.findLast((event) => event.pallet === eventPallet && event.name === eventName)?.fields;
    const failure = fieldsOf('System', 'ExtrinsicFailed');
    const fee = fieldsOf('TransactionPayment', 'TransactionFeePaid')?.actual_fee;
    return {
      index,
      hash: extrinsicHash(bytes),
      signer: signed?.address.type === 'Id' ? encodeAddress(signed.address.value, this.#ss58Prefix) : null,
      nonce: signed?.nonce ?? null,
      tip: signed ? String(signed.tip) : null,
      call: { pallet, name, args },
      success: events && !failure,
      error: failure ? this.#error(failure.dispatch_error) : null,
      fee: typeof fee === 'string' ? fee : null,
      events,
    };
  }

  /** A call or an event as its pallet, its name and its fields. */
  #named(type: Type, bytes: Uint8Array): [string, string, Record<string, unknown>] {
    const json: Json = toJson(type, decode(type, bytes, { maxDepth: Infinity }), this.#ss58Prefix);
    const [pallet, inner] = variantOf(json);
    const [name, fields] = variantOf(inner);
    return [pallet, name, asRecord(fields)];
  }

  #error(json: unknown): { name: string; docs: string } {
    const [kind, detail] = variantOf(json);
    if (typeof detail === 'string') return { name: `${kind}.${detail}`, docs: ERROR_TEXTS[detail] ?? '' };
    const { index, error } = asRecord(detail);
    const code = typeof error === 'string' ? parseHex(error) : undefined;
    const known =
      typeof index === 'number' && code ? this.#schema.moduleError(index, fromHex(code).readUInt8()) : undefined;
    return known ?? { name: kind, docs: ERROR_TEXTS[kind] ?? '' };
  }
}

/** The errors that belong to no pallet, for which the metadata has no text. */
const ERROR_TEXTS: Readonly<Record<string, string>> = {
  Other: "The pallet threw an unexpected error; the node's log has it.",
  CannotLookup: 'An address is not of the kind Id.',
  BadOrigin: 'This call needs another origin: root, or a signer.',
  ConsumerRemaining: 'The account would fall below the existential deposit while it still holds a deposit.',
  NoProviders: 'The account does not exist.',
  FundsUnavailable: 'The free balance is too low.',
  BelowMinimum: 'The receiver would hold less than the existential deposit.',
  Frozen: 'The account must keep the existential deposit while it holds other deposits.',
  NotExpendable: 'The sender would fall below the existential deposit.',
  Underflow: 'An amount is larger than all that exists.',
  Overflow: 'A number would grow too large.',
};
