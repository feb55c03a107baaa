import { fromHex, parseHex, toHex } from '../../base/bytes.ts';
import { defaultValue } from '../default-value.ts';
import { arrayLength, itemType, type ListShape, listValue } from '../keys/order-key.ts';
import { STORED } from '../scale/check.ts';
import { decode } from '../scale/scale.ts';
import { Writer } from '../scale/writer.ts';
import {
  CodecError,
  type EnumShape,
  type Field,
  type IntegerShape,
  orUndefined,
  shapeOf,
  type Type,
  within,
} from '../type.ts';
import * as values from '../values.ts';
import { bytesFromJson, fromJson, looseName, variantCalled } from './json.ts';

// Values as people write them for tools built on polkadot.js, and as its `toJSON` prints them. Beside all that
// `fromJson` reads:
//
//   a struct    may be an array in field order; one of a single field may be that field's value
//   an enum     may be its index, or `{type, value}`; an address may be the account alone
//   a call      may be `{callIndex, args}`, or `{pallet, name, args}` as history writes it; an event may be `{index, data}`
//   a map       may be an object
//   all those   may be their SCALE bytes in hex
//   an integer  may have commas or underscores between its thousands

const DEEPEST = 1500;

function fromScale(type: Type, json: unknown): unknown {
  const hex = typeof json === 'string' ? parseHex(json.trim()) : undefined;
  return hex && orUndefined(() => decode(type, fromHex(hex), STORED));
}

function readInteger(type: Type, shape: IntegerShape, json: unknown): unknown {
  if (typeof json !== 'string') return fromJson(type, json);
  const text = json.trim().replace(/(?<=\d)[,_](?=\d{3}(\D|$))/g, '');
  // A negative number is printed in two's complement, at its full width.
  const isFullWidth = shape.signed && text.length === 2 + 2 * shape.bytes && parseHex(text);
  return fromJson(type, isFullWidth ? BigInt.asIntN(8 * shape.bytes, BigInt(text)) : text);
}

function readByte(json: unknown): number {
  return Number(values.asInteger({ kind: 'integer', bytes: 1, signed: false }, json));
}

/** polkadot.js prints a bit sequence as its words, without the number of bits. */
function bitsOfHex(type: Type, json: string): unknown {
  const words = bytesFromJson(json);
  return decode(
    type,
    new Writer()
      .compact(8 * words.length)
      .raw(words)
      .finish(),
  );
}

/** An object's keys are text, so polkadot.js prints a map's structured keys as JSON. */
function keyOfObject(text: string): unknown {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

/** The variant, by name or index, and the payload that an enum's JSON stands for. */
function variantIn(type: Type, shape: EnumShape, json: unknown): [variant: unknown, payload?: unknown] {
  if (!values.isRecord(json)) {
    const isAccount = typeof json === 'string' && type.path?.endsWith('::MultiAddress') && !variantCalled(shape, json);
    return isAccount ? ['Id', json] : [json];
  }
  const keys = Object.keys(json);
  const hasOnly = (...names: string[]): boolean => keys.every((key) => names.includes(key));
  if (typeof json.type === 'string' && hasOnly('type', 'value') && variantCalled(shape, json.type))
    return [json.type, json.value];
  if (typeof json.name === 'string' && 'pallet' in json && hasOnly('pallet', 'name', 'args'))
    return [json.pallet, new Chosen(json.name, json.args)];
  const indices = hasOnly('callIndex', 'args') ? json.callIndex : hasOnly('index', 'data') && json.data && json.index;
  if (typeof indices === 'string') {
    const [pallet, variant] = fromHex(values.asFixed(2, indices));
    return [pallet, new Chosen(variant, json.args ?? json.data)];
  }
  const [only = ''] = keys;
  if (keys.length !== 1) return [json];
  // An identity's text is one of 33 variants, by its length.
  const isRawData = looseName(only) === 'raw' && shape.byName.has('Raw0');
  return [isRawData ? `Raw${bytesFromJson(json[only]).length}` : only, json[only]];
}

/** polkadot.js lists an event's fields in an array, even a single one. */
function ofListedFields({ shape, path }: Type, json: unknown): unknown {
  if (!Array.isArray(json) || json.length !== 1) return json;
  const [field] = !path && shape.kind === 'struct' ? shape.fields : [];
  return field ? { [field[0]]: json[0] } : json[0];
}

function eraBytes(json: unknown): unknown {
  return values.isRecord(json) ? (json.mortalEra ?? json.immortalEra) : undefined;
}

/** A call or event within its pallet, which no JSON can be mistaken for. */
class Chosen {
  readonly variant: unknown;
  readonly payload: unknown;

  constructor(variant: unknown, payload: unknown) {
    this.variant = variant;
    this.payload = payload;
  }
}

/**
 * Is told of a field that its struct lacks; the field is then passed over. Without this callback, the field is refused.
 */
export type OnUnknownField = (name: string) => void;

class LenientReader {
  readonly #fillsIn: boolean;
  readonly #onUnknownField: OnUnknownField | undefined;
  #depth = 0;

  constructor(fillsIn: boolean, onUnknownField?: OnUnknownField) {
    this.#fillsIn = fillsIn;
    this.#onUnknownField = onUnknownField;
  }

  read(type: Type, json: unknown, base?: unknown): unknown {
    if (json === undefined && base !== undefined) return base;
    if (json === undefined || json === null) return this.#fillsIn ? defaultValue(type) : this.#absent(type);
    if (++this.#depth > DEEPEST) throw new CodecError(`it is nested more than ${DEEPEST} levels deep`);
    const value = this.#given(type, json, base);
    this.#depth--;
    return value;
  }

  #absent(type: Type): unknown {
    const shape = shapeOf(type);
    if (shape.kind === 'struct') return this.#struct(shape.fields, {}, undefined);
    if (shape.kind === 'option' || (shape.kind === 'tuple' && shape.items.length === 0)) return defaultValue(type);
    throw new CodecError('it is required');
  }

  #given(type: Type, json: unknown, base: unknown): unknown {
    const shape = shapeOf(type);
    switch (shape.kind) {
      case 'integer':
      case 'compact':
        return readInteger(type, shape.kind === 'compact' ? shape.of : shape, json);
      case 'bool':
        return fromJson(type, typeof json === 'string' && /^(true|false)$/i.test(json) ? /^t/i.test(json) : json);
      case 'bytes':
      case 'fixed':
        return fromJson(type, Array.isArray(json) ? toHex(Uint8Array.from(json, readByte)) : json);
      case 'bits':
        return typeof json === 'string' && /^0x/i.test(json) ? bitsOfHex(type, json) : fromJson(type, json);
      case 'text':
        return fromJson(type, json);
      case 'option':
        return this.read(shape.of, json, base ?? undefined);
      // For a struct or tuple of one part, hex is read as that part.
      case 'struct':
        return (shape.fields.length > 1 && fromScale(type, json)) || this.#struct(shape.fields, json, base);
      case 'tuple':
        return (shape.items.length > 1 && fromScale(type, json)) || this.#tuple(shape.items, json, base);
      case 'enum':
        return fromScale(type, eraBytes(json) ?? json) ?? this.#enum(type, shape, json);
      default:
        return fromScale(type, json) ?? this.#list(shape, json);
    }
  }

  #struct(fields: readonly Field[], json: unknown, base: unknown): unknown {
    const names = fields.map(([name]) => looseName(name));
    const entries = values.isRecord(json) ? Object.entries(json) : undefined;
    const unknown = entries?.map(([name]) => name).filter((name) => !names.includes(looseName(name))) ?? [];
    const [first] = fields;
    const firstKind = first && shapeOf(first[1]).kind;
    const mayBeItsField =
      fields.length === 1 && (!entries || firstKind === 'struct' || firstKind === 'enum' || firstKind === 'option');
    let given: readonly unknown[];
    if (entries && (unknown.length === 0 || (this.#onUnknownField && !mayBeItsField))) {
      for (const name of unknown) this.#onUnknownField?.(name);
      given = names.map((name) => entries.findLast(([key]) => looseName(key) === name)?.[1]);
    } else if (mayBeItsField) given = [json];
    else if (entries) throw values.mismatch(`a field among ${fields.map(([name]) => name).join(', ')}`, unknown[0]);
    else if (Array.isArray(json) && json.length === fields.length) given = json;
    else throw values.mismatch('an object', json);
    const bases = values.isRecord(base) ? base : {};
    return Object.fromEntries(
      fields.map(([name, type], index) => [name, within(name, () => this.read(type, given[index], bases[name]))]),
    );
  }

  #tuple(items: readonly Type[], json: unknown, base: unknown): unknown {
    const isBare = items.length === 1 && !(Array.isArray(json) && json.length === 1);
    const given = isBare ? [json] : values.asTuple(items.length, json);
    const bases = Array.isArray(base) ? base : [];
    return items.map((item, index) => within(index, () => this.read(item, given[index], bases[index])));
  }

  #enum(type: Type, shape: EnumShape, json: unknown): unknown {
    const [name, inner] = json instanceof Chosen ? [json.variant, json.payload] : variantIn(type, shape, json);
    const variant = typeof name === 'number' ? shape.byIndex.get(name) : variantCalled(shape, name);
    if (!variant) throw values.unknownVariant(shape, name);
    const { payload } = variant;
    const given = payload && json instanceof Chosen ? ofListedFields(payload, inner) : inner;
    if (payload) return { type: variant.name, value: within(variant.name, () => this.read(payload, given)) };
    const isNothing = inner === undefined || (typeof inner === 'object' && Object.keys(inner ?? {}).length === 0);
    if (!isNothing) throw values.mismatch(`nothing with ${variant.name}`, inner);
    return { type: variant.name };
  }

  #list(shape: ListShape, json: unknown): unknown {
    const item = itemType(shape);
    const itemShape = shapeOf(item);
    const length = arrayLength(shape);
    const holdsPairs = itemShape.kind === 'tuple' && itemShape.items.length === 2 && length === undefined;
    let items = json;
    if (holdsPairs && values.isRecord(json))
      items = Object.entries(json).map(([key, value]) => [keyOfObject(key), value]);
    // XCM's `X1` held one junction before it held an array of one.
    else if (length === 1 && !Array.isArray(json)) items = [json];
    return listValue(
      shape,
      values.asArray(items).map((each, index) => within(index, () => this.read(item, each))),
    );
  }
}

/** What `json` leaves out comes from the value `base`, or else is its type's default. Throws a `CodecError`. */
export function fromLenientJson(type: Type, json: unknown, base?: unknown, onUnknownField?: OnUnknownField): unknown {
  return new LenientReader(true, onUnknownField).read(type, json, base);
}

/** The same forms, but only options may be left out. */
export function fromWholeJson(type: Type, json: unknown): unknown {
  return new LenientReader(false).read(type, json);
}
