import { fromHex, type Hex, parseHex, toHex } from '../../base/bytes.ts';
import { decodeAddress, encodeAddress } from '../../crypto/ss58.ts';
import { itemType, listItems, listValue } from '../keys/order-key.ts';
import { asBits } from '../scale/bits.ts';
import {
  CodecError,
  type EnumShape,
  type Field,
  type IntegerShape,
  orUndefined,
  shapeOf,
  type Type,
  type Variant,
  within,
} from '../type.ts';
import { typeName } from '../type-name.ts';
import * as values from '../values.ts';

export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

const INTEGER_TEXT = /^(-?\d{1,80}|0x[0-9a-f]{1,64})$/i;

/** Accounts of this length have SS58 addresses. Others, as Ethereum's of 20 bytes, are written in hex. */
export const SS58_ACCOUNT_LENGTH = 32;

/** Names match whatever their letter case and underscores: `max_supply`, `maxSupply`; also `r#type`, `r_type`. */
export function looseName(name: string): string {
  return name.replace(/[_#]/g, '').toLowerCase();
}

export function accountJson(account: Hex, ss58Prefix: number): string {
  return account.length === 2 + 2 * SS58_ACCOUNT_LENGTH ? encodeAddress(account, ss58Prefix) : account;
}

function isUnit(type: Type): boolean {
  const shape = shapeOf(type);
  return shape.kind === 'tuple' && shape.items.length === 0;
}

export function toJson(type: Type, value: unknown, ss58Prefix: number): Json {
  const shape = shapeOf(type);
  switch (shape.kind) {
    case 'integer':
    case 'compact':
      return typeof value === 'number' ? value : String(value);
    case 'struct': {
      const struct = values.asRecord(value);
      const json: Record<string, Json> = {};
      for (const field of shape.fields) json[field[0]] = toJson(field[1], struct[field[0]], ss58Prefix);
      return json;
    }
    case 'fixed': {
      const hex = values.asFixed(shape.length, value);
      return shape.isAccount ? accountJson(hex, ss58Prefix) : hex;
    }
    case 'bits':
      return asBits(value);
    case 'bool':
      return values.asBoolean(value);
    case 'text':
      return values.asText(value);
    case 'bytes':
      return toHex(values.asBytes(value));
    case 'option':
      return value === null ? null : toJson(shape.of, value, ss58Prefix);
    case 'tuple': {
      const items = values.asTuple(shape.items.length, value);
      return shape.items.map((item, index) => toJson(item, items[index], ss58Prefix));
    }
    case 'enum': {
      const [{ name, payload }, inner] = values.asVariant(shape, value);
      return payload && !isUnit(payload) ? { [name]: toJson(payload, inner, ss58Prefix) } : name;
    }
    default:
      return listItems(shape, value).map((item) => toJson(itemType(shape), item, ss58Prefix));
  }
}

function integerFromJson(shape: IntegerShape, json: unknown): number | bigint {
  if (typeof json === 'number' && Number.isInteger(json) && !Number.isSafeInteger(json)) {
    throw new CodecError('this number is too large to be exact in JSON; write it as a string');
  }
  const text = typeof json === 'string' ? json.trim() : '';
  return values.integerValue(shape, values.asInteger(shape, INTEGER_TEXT.test(text) ? BigInt(text) : json));
}

export function bytesFromJson(json: unknown): Buffer {
  if (typeof json !== 'string') throw values.mismatch('0x hex, or text', json);
  if (!/^0x/i.test(json)) return Buffer.from(json);
  const hex = parseHex(json);
  if (hex === undefined) throw values.mismatch('whole bytes of hex after 0x', json);
  return fromHex(hex);
}

function accountFromJson(length: number, json: unknown): Hex {
  const text = typeof json === 'string' ? json.trim() : '';
  if (length !== SS58_ACCOUNT_LENGTH) return values.asFixed(length, text || json);
  const account = text.length === 66 ? parseHex(text) : decodeAddress(text);
  if (account === undefined) throw values.mismatch('an SS58 address with a right checksum, or a 0x public key', json);
  return account;
}

function structFromJson(fields: readonly Field[], json: unknown): unknown {
  const given = new Map<string, unknown>();
  const known = new Set(fields.map(([name]) => looseName(name)));
  for (const [name, value] of Object.entries(values.asRecord(json))) {
    if (!known.has(looseName(name))) throw values.mismatch(`a field among ${fields.map(([n]) => n).join(', ')}`, name);
    given.set(looseName(name), value);
  }
  return Object.fromEntries(
    fields.map(([name, type]) => [name, within(name, () => fromJson(type, given.get(looseName(name)) ?? null))]),
  );
}

export function variantCalled(shape: EnumShape, name: unknown): Variant | undefined {
  if (typeof name !== 'string') return undefined;
  return (
    shape.byName.get(name) ?? [...shape.byName.values()].find((each) => looseName(each.name) === looseName(name.trim()))
  );
}

function enumFromJson(shape: EnumShape, json: unknown): unknown {
  const [only, ...more] = values.isRecord(json) ? Object.entries(json) : [];
  const [name, inner] = only && more.length === 0 ? only : [json, null];
  if (typeof name !== 'string') throw values.unknownVariant(shape, json);
  const variant = variantCalled(shape, name);
  if (!variant) throw values.unknownVariant(shape, name);
  const { payload } = variant;
  if (payload && !only && orUndefined(() => fromJson(payload, null)) === undefined) {
    const form = `{"${variant.name}": …} with ${typeName(payload)}`;
    throw new CodecError(`the variant ${variant.name} has a payload, so its name alone is no value; give ${form}`);
  }
  if (payload) return { type: variant.name, value: within(variant.name, () => fromJson(payload, inner)) };
  if (inner !== null) throw values.mismatch(`nothing with ${variant.name}`, inner);
  return { type: variant.name };
}

function valueFromJson(type: Type, json: unknown): unknown {
  const shape = shapeOf(type);
  switch (shape.kind) {
    case 'bool':
      return values.asBoolean(json);
    case 'integer':
      return integerFromJson(shape, json);
    case 'compact':
      return integerFromJson(shape.of, json);
    case 'text':
      return values.asText(json);
    case 'bits':
      return asBits(json);
    case 'bytes':
      return values.asBytes(bytesFromJson(json), shape.max);
    case 'fixed':
      return shape.isAccount
        ? accountFromJson(shape.length, json)
        : values.asFixed(shape.length, toHex(bytesFromJson(json)));
    case 'option':
      return json === null ? null : fromJson(shape.of, json);
    case 'tuple': {
      const items = values.asTuple(shape.items.length, shape.items.length === 0 ? (json ?? []) : json);
      return shape.items.map((item, index) => within(index, () => fromJson(item, items[index])));
    }
    case 'struct':
      return structFromJson(shape.fields, json);
    case 'enum':
      return enumFromJson(shape, json);
    default:
      return listValue(
        shape,
        values.asArray(json).map((item, index) => within(index, () => fromJson(itemType(shape), item))),
      );
  }
}

/** Reads what `toJson` writes, and the other spellings that people use. */
export function fromJson<T>(type: Type<T>, json: unknown): T {
  // Cast: the value is built from the description.
  return valueFromJson(type, json) as T;
}

/**
 * The JSON that a piece of typed text stands for, as in a query string. Bytes and text are taken as they are; where the
 * type has structure or is an option, JSON is understood.
 */
export function jsonFromText(type: Type, text: string): unknown {
  const shape = shapeOf(type);
  if (shape.kind === 'option') return text === 'null' || text === '' ? null : jsonFromText(shape.of, text);
  const isBareName = shape.kind === 'enum' && !/^\s*["{]/.test(text);
  if (isBareName || ['integer', 'compact', 'text', 'bytes', 'fixed', 'bits'].includes(shape.kind)) return text;
  try {
    return JSON.parse(shape.kind === 'bool' ? text.toLowerCase() : text);
  } catch {
    return text;
  }
}
