import { type Hex, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { eventRecords } from '../../codec/events.ts';
import { accountJson } from '../../codec/json/json.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { type Named, type NamedError, namedError, namedOf, UNKNOWN } from '../../codec/named.ts';
import { orUndefined } from '../../codec/type.ts';
import { at } from '../../collections/search.ts';
import { extrinsicHash, readExtrinsic } from '../../primitives/extrinsic.ts';

export interface DecodedExtrinsic {
  index: number;
  hash: Hex;
  signer: string | null;
  nonce: number | null;
  tip: string | null;
  call: { pallet: string; name: string; args: Named['fields'] };
  /** These four come from the block's state, and are `null` where that is pruned. */
  success: boolean | null;
  error: NamedError | null;
  fee: string | null;
  events: Named[] | null;
}

interface Events {
  /** By extrinsic; under `undefined`, those of the block itself. */
  byExtrinsic: Map<number | undefined, Uint8Array[]>;
  /** All from the first record that does not decode. */
  rest?: Uint8Array;
}

function undecodable(bytes: Uint8Array): Named {
  return { pallet: UNKNOWN, name: UNKNOWN, fields: { undecodable: toHex(bytes) } };
}

async function findEvents(schema: Schema, stored: Uint8Array, extrinsicCount: number): Promise<Events> {
  const events: Events = { byExtrinsic: new Map() };
  const pacer = new Pacer();
  for (const { extrinsic, event, isUndecodable } of eventRecords(schema, stored)) {
    if (isUndecodable) return { ...events, rest: event };
    // What a runtime does after its inherents, such as a migration's step, has the phase of an extrinsic that may not come.
    const owner = extrinsic !== undefined && extrinsic < extrinsicCount ? extrinsic : undefined;
    const list = events.byExtrinsic.get(owner) ?? [];
    list.push(event);
    events.byExtrinsic.set(owner, list);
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
    const parts = [extrinsics, ...(events?.byExtrinsic.values() ?? [])].flat();
    this.bytes = parts.reduce((sum, bytes) => sum + 120 + bytes.length, 500 + (events?.rest?.length ?? 0));
  }

  /** `schema` is that of the runtime which executed the block. `events` is absent where its state is gone. */
  static async load(
    schema: Schema,
    ss58Prefix: number,
    extrinsics: readonly Uint8Array[],
    events: Uint8Array | undefined,
  ): Promise<DecodedBlock> {
    return new DecodedBlock(
      schema,
      ss58Prefix,
      extrinsics,
      events && (await findEvents(schema, events, extrinsics.length)),
    );
  }

  /** Of one extrinsic, or of the block itself. */
  events(index: number | undefined): Named[] | null {
    if (!this.#events) return null;
    const { byExtrinsic, rest } = this.#events;
    const named = (byExtrinsic.get(index) ?? []).map((bytes) => namedOf(this.#schema.event, bytes, this.#ss58Prefix));
    return rest && index === undefined ? [...named, undecodable(rest)] : named;
  }

  extrinsic(index: number): DecodedExtrinsic {
    const bytes = at(this.extrinsics, index);
    const envelope = orUndefined(() => readExtrinsic(this.#schema, bytes));
    const call = envelope ? namedOf(this.#schema.call, envelope.call, this.#ss58Prefix) : undecodable(bytes);
    const events = this.events(index);
    const fieldsOf = (pallet: string, name: string): Named['fields'] | undefined =>
      events?.findLast((event) => event.pallet === pallet && event.name === name)?.fields;
    const failure = fieldsOf('System', 'ExtrinsicFailed');
    const fee = fieldsOf('TransactionPayment', 'TransactionFeePaid')?.actual_fee;
    return {
      index,
      hash: extrinsicHash(bytes),
      signer: envelope?.signer ? accountJson(envelope.signer, this.#ss58Prefix) : null,
      nonce: envelope?.nonce ?? null,
      tip: envelope?.tip?.toString() ?? null,
      call: { pallet: call.pallet, name: call.name, args: call.fields },
      success: failure || fieldsOf('System', 'ExtrinsicSuccess') ? !failure : null,
      error: failure ? namedError(this.#schema, failure.dispatch_error ?? failure[0] ?? UNKNOWN) : null,
      fee: typeof fee === 'string' || typeof fee === 'number' ? String(fee) : null,
      events,
    };
  }
}
