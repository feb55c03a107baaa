import { type Hex, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import type { EventRecord } from '../../codec/events.ts';
import { accountJson, type Json } from '../../codec/json/json.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { type Named, type NamedError, namedError, namedOf, UNKNOWN } from '../../codec/named.ts';
import { orUndefined } from '../../codec/type.ts';
import { at } from '../../collections/search.ts';
import { extrinsicHash, readExtrinsic } from '../../primitives/extrinsic.ts';
import { feeOf, innerErrorsOf } from './outcome.ts';

export interface DecodedEvent extends Named {
  /** The event's position among all events of the block. */
  index: number;
}

export interface DecodedExtrinsic {
  index: number;
  hash: Hex;
  signer: string | null;
  nonce: number | null;
  tip: string | null;
  call: { pallet: string; name: string; args: Named['fields'] };
  /** The remaining fields come from the block's events, and are `null` if the events are pruned or do not decode. */
  success: boolean | null;
  error: NamedError | null;
  innerErrors?: NamedError[];
  fee: string | null;
  feeAsset: Json;
  events: DecodedEvent[] | null;
}

interface Events {
  records: EventRecord[];
  /** Positions in `records`, by extrinsic; under `undefined`, those of the block itself. */
  byExtrinsic: Map<number | undefined, number[]>;
}

function undecodable(bytes: Uint8Array): Named {
  return { pallet: UNKNOWN, name: UNKNOWN, fields: { undecodable: toHex(bytes) } };
}

function isEnding({ pallet, name }: Named): boolean {
  return pallet === 'System' && (name === 'ExtrinsicSuccess' || name === 'ExtrinsicFailed');
}

async function groupEvents(records: Iterable<EventRecord>, extrinsicCount: number): Promise<Events> {
  const events: Events = { records: [], byExtrinsic: new Map() };
  const pacer = new Pacer();
  for (const record of records) {
    const { extrinsic } = record;
    // What a runtime does after its inherents, such as a migration's step, has the phase of an extrinsic that may not come.
    const owner = extrinsic !== undefined && extrinsic < extrinsicCount ? extrinsic : undefined;
    const positions = events.byExtrinsic.get(owner) ?? [];
    positions.push(events.records.push(record) - 1);
    events.byExtrinsic.set(owner, positions);
    if (pacer.due) await pacer.pause();
  }
  return events;
}

/** A block's extrinsics and events, found but not yet decoded, so that reading one of thousands stays cheap. */
export class DecodedBlock {
  readonly extrinsics: readonly Uint8Array[];
  /** For sizing a cache. */
  readonly bytes: number;
  readonly #schema: Schema;
  readonly #ss58Prefix: number;
  readonly #events: Events | undefined;

  private constructor(schema: Schema, ss58Prefix: number, extrinsics: readonly Uint8Array[], events?: Events) {
    this.extrinsics = extrinsics;
    this.#schema = schema;
    this.#ss58Prefix = ss58Prefix;
    this.#events = events;
    const parts = [extrinsics, events?.records.map(({ event }) => event) ?? []].flat();
    this.bytes = parts.reduce((sum, bytes) => sum + 160 + bytes.length, 500);
  }

  /** `schema` is that of the runtime which executed the block. `records` is absent where the events are gone. */
  static async load(
    schema: Schema,
    ss58Prefix: number,
    extrinsics: readonly Uint8Array[],
    records: Iterable<EventRecord> | undefined,
  ): Promise<DecodedBlock> {
    return new DecodedBlock(schema, ss58Prefix, extrinsics, records && (await groupEvents(records, extrinsics.length)));
  }

  #event(index: number): DecodedEvent {
    const { event, isUndecodable } = at(this.#events?.records ?? [], index);
    return { index, ...(isUndecodable ? undecodable(event) : namedOf(this.#schema.event, event, this.#ss58Prefix)) };
  }

  /** The events of one extrinsic, or of the block itself; `null` if they are not known. */
  events(extrinsic: number | undefined): DecodedEvent[] | null {
    if (!this.#events) return null;
    const { byExtrinsic, records } = this.#events;
    const events = (byExtrinsic.get(extrinsic) ?? []).map((index) => this.#event(index));
    const isCutOff = extrinsic !== undefined && records.at(-1)?.isUndecodable && !events.some(isEnding);
    if (!isCutOff) return events;
    // The record that does not decode hides the rest of this extrinsic's events, or all of them.
    return events.at(-1)?.index === records.length - 2 ? [...events, this.#event(records.length - 1)] : null;
  }

  extrinsic(index: number): DecodedExtrinsic {
    const bytes = at(this.extrinsics, index);
    const envelope = orUndefined(() => readExtrinsic(this.#schema, bytes));
    const call = envelope ? namedOf(this.#schema.call, envelope.call, this.#ss58Prefix) : undecodable(bytes);
    const events = this.events(index);
    const ending = events?.findLast(isEnding);
    const failure = ending?.name === 'ExtrinsicFailed' ? ending.fields : undefined;
    return {
      index,
      hash: extrinsicHash(bytes),
      signer: envelope?.signer ? accountJson(envelope.signer, this.#ss58Prefix) : null,
      nonce: envelope?.nonce ?? null,
      tip: envelope?.tip?.toString() ?? null,
      call: { pallet: call.pallet, name: call.name, args: call.fields },
      success: ending ? !failure : null,
      error: failure ? namedError(this.#schema, failure.dispatch_error ?? failure[0] ?? UNKNOWN) : null,
      ...innerErrorsOf(this.#schema, events ?? []),
      ...feeOf(events ?? []),
      events,
    };
  }
}
