import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { eventRecords } from '../../codec/events.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { nameOfEncoded } from '../../codec/named.ts';
import type { Type } from '../../codec/type.ts';
import { blake2_256String } from '../../crypto/hash.ts';
import { signerAndCall } from '../../primitives/extrinsic.ts';
import { sized, u32BE } from '../../store/record.ts';
import { hashKey } from '../block.ts';
import type { Runtimes } from '../runtimes.ts';
import { ACCOUNT_EVENTS, BLOCKS, CALLS, EVENTS, EVENTS_BY_KIND, kindPrefix, UNREADABLE_BLOCKS } from './keys.ts';
import { findCalls, settleCalls } from './nested-calls.ts';
import {
  encodeNestedCall,
  encodeOutcome,
  encodePhase,
  encodeStamp,
  hashMark,
  type Stamp,
  wholeCall,
} from './records.ts';

/** All that a block's history is made from. The runtime is the one that executed the block. */
export interface BlockContent extends Stamp {
  readonly number: number;
  readonly hash: Hex;
  readonly extrinsics: readonly Uint8Array[];
  /** The value of `System.Events`. */
  readonly events: Uint8Array;
}

export interface Row {
  readonly key: ByteString;
  readonly value: ByteString;
  /** The whole record, which `value` may only point to. */
  readonly record: ByteString;
}

interface Kind {
  readonly name: string;
  readonly prefix: ByteString;
}

/** How an extrinsic ended. */
interface Ending {
  success: boolean | null;
  readonly events: Uint8Array[];
}

const kinds = new WeakMap<Type, Map<number, Kind>>();

function kindOf(space: typeof EVENTS_BY_KIND | typeof CALLS, outer: Type, bytes: Uint8Array): Kind {
  const known = kinds.get(outer) ?? new Map<number, Kind>();
  const code = 256 * (bytes[0] ?? 256) + (bytes[1] ?? 0);
  let kind = known.get(code);
  if (!kind) {
    const name = nameOfEncoded(outer, bytes);
    kind = { name, prefix: kindPrefix(space, name) };
    kinds.set(outer, known.set(code, kind));
  }
  return kind;
}

/** Rows arrive in the order of their blocks and places, so only the prefixes before those have to be sorted. */
class Rows {
  readonly #byPrefix = new Map<ByteString, Row[]>();
  readonly pacer = new Pacer();

  add(prefix: ByteString, place: ByteString, value: ByteString, record = value): void {
    const row = { key: prefix + place, value, record };
    const rows = this.#byPrefix.get(prefix);
    if (rows) rows.push(row);
    else this.#byPrefix.set(prefix, [row]);
  }

  sorted(): Row[] {
    const all: Row[] = [];
    for (const prefix of [...this.#byPrefix.keys()].sort())
      for (const row of this.#byPrefix.get(prefix) ?? []) all.push(row);
    return all;
  }
}

async function addEvents(rows: Rows, schema: Schema, content: BlockContent, stamp: ByteString): Promise<Ending[]> {
  const endings = content.extrinsics.map((): Ending => ({ success: null, events: [] }));
  const block = u32BE(content.number);
  const named = new Set<ByteString>();
  let index = 0;
  for (const { extrinsic, event, isUndecodable } of eventRecords(schema, content.events, (each) => named.add(each))) {
    // What a runtime does after its inherents has the phase of an extrinsic that may not come.
    const ending = extrinsic === undefined ? undefined : endings[extrinsic];
    const place = block + u32BE(index++);
    const record = stamp + encodePhase(ending && extrinsic, isUndecodable) + toByteString(event);
    rows.add(EVENTS, place, record);
    if (isUndecodable) {
      rows.add(UNREADABLE_BLOCKS, block, '');
      break;
    }
    const { name, prefix } = kindOf(EVENTS_BY_KIND, schema.event, event);
    rows.add(prefix, place, '', record);
    for (const account of named) rows.add(ACCOUNT_EVENTS + account, place, '', record);
    if (named.size > 0) named.clear();
    ending?.events.push(event);
    if (ending && name.startsWith('System.Extrinsic')) ending.success = name === 'System.ExtrinsicSuccess';
    if (index % 64 === 0 && rows.pacer.due) await rows.pacer.pause();
  }
  return endings;
}

async function addBlock(rows: Rows, schema: Schema, content: BlockContent): Promise<void> {
  const [block, stamp] = [u32BE(content.number), encodeStamp(content)];
  rows.add(BLOCKS, block, hashMark(content.hash) + stamp);
  for (const [index, ending] of (await addEvents(rows, schema, content, stamp)).entries()) {
    const bytes = content.extrinsics[index];
    const envelope = bytes && signerAndCall(schema, bytes);
    if (!envelope) continue;
    const { call, signer } = envelope;
    const calls = findCalls(schema, call);
    settleCalls(schema, call, calls, ending);
    const opening =
      encodeOutcome(ending.success) + stamp + sized(signer ? hashKey(signer) : '') + blake2_256String(bytes);
    const outer = { record: opening + toByteString(call), prefix: kindOf(CALLS, schema.call, call).prefix };
    for (const [position, each] of calls.entries()) {
      const place = block + u32BE(index) + u32BE(position);
      const value = position === 0 ? outer.record : encodeNestedCall(each, outer.prefix, opening.length);
      const { prefix } = position === 0 ? outer : kindOf(CALLS, schema.call, call.subarray(each.start));
      rows.add(prefix, place, value, position === 0 ? value : wholeCall(place, value, () => outer.record));
      if (rows.pacer.due) await rows.pacer.pause();
    }
  }
}

/** The rows of all maps for these blocks, sorted by key. What does not decode never stops a block. */
export async function rowsOf(runtimes: Runtimes, contents: readonly BlockContent[]): Promise<Row[]> {
  const rows = new Rows();
  for (const content of contents.toSorted((left, right) => left.number - right.number))
    await addBlock(rows, runtimes.get(content.runtimeId).schema, content);
  return rows.sorted();
}
