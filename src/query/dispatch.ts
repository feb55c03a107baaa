import { type ByteString, fromByteString, fromHex, type Hex, parseHex, toHex } from '../base/bytes.ts';
import { fromJson, type Json, looseName } from '../codec/json/json.ts';
import { fromWholeJson } from '../codec/json/lenient.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { errorOfEncoded, type Named, type NamedError, namedOf } from '../codec/named.ts';
import { STORED } from '../codec/scale/check.ts';
import { decode, encode } from '../codec/scale/scale.ts';
import { CodecError, orUndefined, within } from '../codec/type.ts';
import { isRecord, mismatch } from '../codec/values.ts';
import type { Dispatch, Outcome } from '../primitives/runtime.ts';
import { readEach } from '../store/missing-state.ts';
import type { Change } from '../store/trie/update.ts';
import { fromRequest, QueryError } from './errors.ts';
import { feeOf, innerErrorsOf } from './history/outcome.ts';
import { changeType, decodedJson, keyJson } from './render.ts';

// What dev_dispatch and dev_dryRun take and give.

export interface DecodedOutcome {
  success: boolean;
  error: NamedError | null;
  /** Left out if there are none. */
  innerErrors?: NamedError[];
  /** If an extrinsic paid its fee in an asset. */
  feeAsset?: Json;
  events: Named[];
}

/** For a key that is no entry of any map, `map` is `null` and the key and values are hex. */
export interface DecodedChange {
  map: string | null;
  key: Json;
  type: ReturnType<typeof changeType>;
  value: Json;
  previous: Json;
}

/**
 * A call runs without a pause, and no block's weight bounds a dispatched call. The usual longest batch fits this limit.
 */
const MAX_CALL_ITEMS = 16_384;

function readCall({ call: type }: Schema, json: unknown): Hex {
  const hex = typeof json === 'string' ? parseHex(json.trim()) : toHex(encode(type, fromWholeJson(type, json)));
  if (!hex) throw mismatch('0x hex, or {pallet, name, args}', json);
  decode(type, fromHex(hex), { ...STORED, maxItems: MAX_CALL_ITEMS });
  return hex;
}

function readAccount(schema: Schema, json: unknown): Dispatch['origin'] {
  return { type: 'Signed', account: toHex(encode(schema.account, fromJson(schema.account, json))) };
}

/** The origins of the System pallet, which every runtime has, though its metadata may not describe them. */
function readSystemOrigin(schema: Schema, json: unknown): Dispatch['origin'] | undefined {
  const entries = isRecord(json) ? Object.entries(json) : [[json, null] as const];
  const [name, inner] = (entries.length === 1 && entries[0]) || [];
  switch (typeof name === 'string' && looseName(name.trim())) {
    case 'root':
      return { type: 'Root' };
    case 'none':
      return { type: 'None' };
    case 'signed':
      return readAccount(schema, inner);
    case 'system':
      return inner === null ? undefined : readSystemOrigin(schema, inner);
    default:
      return undefined;
  }
}

function readOrigin(schema: Schema, json: unknown): Dispatch['origin'] {
  const known = readSystemOrigin(schema, json) ?? orUndefined(() => readAccount(schema, json));
  if (known) return known;
  const type = schema.origin;
  if (typeof json === 'string' && !parseHex(json))
    throw mismatch('Root, None, or an account with a right checksum', json);
  if (!type) throw new CodecError("the runtime's metadata describes no other origins than Root, None and an account");
  return { type: 'Other', value: toHex(encode(type, fromWholeJson(type, json))) };
}

/** Throws a `QueryError` that names the place of a mistake. */
export function readDispatch(schema: Schema, input: { call: unknown; origin: unknown }): Dispatch {
  if (schema.problem) throw new QueryError(`call: ${schema.problem}`);
  return fromRequest(() => ({
    call: within('call', () => readCall(schema, input.call)),
    origin: within('origin', () => readOrigin(schema, input.origin)),
  }));
}

/** `schema` is that of the runtime which ran the call. */
export function renderOutcome(schema: Schema, outcome: Outcome, ss58Prefix: number): DecodedOutcome {
  const { error } = outcome;
  const events = outcome.events.map((event) => namedOf(schema.event, fromHex(event), ss58Prefix));
  const { feeAsset } = feeOf(events);
  return {
    success: error === undefined,
    error: error === undefined ? null : errorOfEncoded(schema, fromHex(error)),
    ...innerErrorsOf(schema, events),
    ...(feeAsset !== null && { feeAsset }),
    events,
  };
}

/** The net changes that these writes make to `before`, whose reads may throw `MissingStateError`. */
export function renderChanges(
  schema: Schema,
  before: { get(key: Hex): Buffer | undefined },
  changes: readonly Change[],
  ss58Prefix: number,
): DecodedChange[] {
  const previousValues = readEach(changes, ({ key }) => before.get(key)?.toString('latin1'));
  return changes.flatMap(({ key, value }, index) => {
    const previous = previousValues[index];
    if (previous === value) return [];
    const map = schema.mapAt(key);
    const parts = map?.partsOfStorageKey(key);
    const jsonOf = (stored: ByteString | undefined): Json => {
      if (stored === undefined) return null;
      const bytes = fromByteString(stored);
      return map && parts ? decodedJson(map.value, bytes, ss58Prefix) : toHex(bytes);
    };
    const place =
      map && parts ? { map: map.name, key: keyJson(map, map.indexKey(parts), ss58Prefix) } : { map: null, key };
    return [{ ...place, type: changeType(previous, value), value: jsonOf(value), previous: jsonOf(previous) }];
  });
}
