import { fromHex, parseHex, toHex } from '../base/bytes.ts';
import { t } from './describe.ts';
import { type Json, toJson } from './json/json.ts';
import type { Schema } from './metadata/schema.ts';
import { STORED } from './scale/check.ts';
import { decode } from './scale/scale.ts';
import { orUndefined, shapeOf, type Type, type Variant } from './type.ts';
import { isRecord } from './values.ts';

// Calls, events and dispatch errors by their names, as explorers show them.

export interface Named {
  pallet: string;
  name: string;
  /** Fields without names, as old runtimes' events have them, go by their positions. */
  fields: Record<string, Json>;
}

export interface NamedError {
  name: string;
  docs: string;
}

/** The name of a pallet, call, event or error that the metadata does not have. */
export const UNKNOWN = 'Unknown';

function variantOf(type: Type | undefined, index: number | undefined): Variant | undefined {
  const shape = type && shapeOf(type);
  return shape?.kind === 'enum' && index !== undefined ? shape.byIndex.get(index) : undefined;
}

/** The pallet's variant and its own, from the first two bytes of a call or event. */
export function variantsOf(outer: Type, bytes: Uint8Array): [Variant | undefined, Variant | undefined] {
  const pallet = variantOf(outer, bytes[0]);
  return [pallet, variantOf(pallet?.payload, bytes[1])];
}

function variantsIn(type: Type | undefined): Variant[] {
  const shape = type && shapeOf(type);
  return shape?.kind === 'enum' ? [...shape.byName.values()] : [];
}

/** Every call or event of a runtime, each with its name as `Pallet.name`. */
export function kindsIn(outer: Type): { name: string; pallet: string; variant: Variant }[] {
  return variantsIn(outer).flatMap(({ name: pallet, payload }) =>
    variantsIn(payload).map((variant) => ({ name: `${pallet}.${variant.name}`, pallet, variant })),
  );
}

/** `Pallet.name` of an encoded call or event, without decoding the rest. */
export function nameOfEncoded(outer: Type, bytes: Uint8Array): string {
  return variantsOf(outer, bytes)
    .map((variant) => variant?.name ?? UNKNOWN)
    .join('.');
}

/** A variant's fields: a struct, or a tuple if they have no names. A payload with a path of its own is one field. */
export function fieldsType({ payload }: Variant): Type {
  if (!payload) return t.unit;
  const isSeveral = !payload.path && (payload.shape.kind === 'struct' || payload.shape.kind === 'tuple');
  return isSeveral ? payload : t.tuple(payload);
}

function fieldsOf(type: Type, bytes: Uint8Array, ss58Prefix: number): Named['fields'] | undefined {
  const json = orUndefined(() => toJson(type, decode(type, bytes, STORED), ss58Prefix));
  if (Array.isArray(json)) return Object.fromEntries(json.entries());
  return isRecord(json) ? json : undefined;
}

/** `outer` is `schema.call` or `schema.event`. Bytes that do not decode give the one field `undecodable`. */
export function namedOf(outer: Type, bytes: Uint8Array, ss58Prefix: number): Named {
  const [pallet, variant] = variantsOf(outer, bytes);
  const fields = variant && fieldsOf(fieldsType(variant), bytes.subarray(2), ss58Prefix);
  return {
    pallet: pallet?.name ?? UNKNOWN,
    name: variant?.name ?? UNKNOWN,
    fields: fields ?? { undecodable: toHex(bytes) },
  };
}

/** The errors that belong to no pallet, for which the metadata has no text. */
const ERROR_TEXTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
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
  }),
);

/** From the JSON of a `DispatchError`. */
export function namedError(schema: Schema, json: unknown): NamedError {
  const [kind, detail] = (isRecord(json) && Object.entries(json)[0]) || [String(json), undefined];
  if (typeof detail === 'string') return { name: `${kind}.${detail}`, docs: ERROR_TEXTS.get(detail) ?? '' };
  const { index, error } = isRecord(detail) ? detail : {};
  // Before 2022 a module's error was one byte, and since then it is the first of four.
  const bytes = typeof error === 'string' ? parseHex(error) : undefined;
  const code = bytes ? fromHex(bytes)[0] : error;
  const known = typeof index === 'number' && typeof code === 'number' ? schema.moduleError(index, code) : undefined;
  return known ?? { name: kind, docs: ERROR_TEXTS.get(kind) ?? '' };
}

/** From a `DispatchError` in SCALE. */
export function errorOfEncoded(schema: Schema, bytes: Uint8Array): NamedError {
  const type = schema.dispatchError;
  const json = orUndefined(() => toJson(type, decode(type, bytes), 0));
  return json === undefined ? { name: UNKNOWN, docs: toHex(bytes) } : namedError(schema, json);
}
