import { fromHex, parseHex, toHex } from '../base/bytes.ts';
import { STORED } from './check.ts';
import { fromJson, looseName } from './json.ts';
import { arrayLength, itemType, type ListShape, listValue } from './order-key.ts';
import { decode } from './scale.ts';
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
} from './type.ts';
import * as values from './values.ts';
import { Writer } from './writer.ts';

// Values as people write them for tools built on polkadot.js, and as its `toJSON` and `toHuman` print them. Beside all
// that `fromJson` reads:
//
//   a struct    may lack fields, and if it has one field may be that field's value; it may be an array in field order
//   an enum     may lack its payload, be its index or be `{type, value}`; an address may be the account alone
//   an integer  may have commas or underscores
//   a map       may be an object
//   any of those, if it is no integer, may be its SCALE bytes in hex

const DEEPEST = 600;
const MOST_DEFAULT_ITEMS = 65_536;

function deeper(depth: number): number {
  if (depth >= DEEPEST) throw new CodecError(`it is nested more than ${DEEPEST} levels deep`);
  return depth + 1;
}

function withDefaultPayload({ name, payload }: Variant, depth: number): unknown {
  return payload ? { type: name, value: defaultValue(payload, depth) } : { type: name };
}

/** Zero, empty, `None`, or the first variant: what Rust mostly derives as `Default`. */
export function defaultValue(type: Type, depth = 0): unknown {
  const shape = shapeOf(type);
  const inner = (of: Type): unknown => defaultValue(of, deeper(depth));
  switch (shape.kind) {
    case 'bool':
      return false;
    case 'integer':
    case 'compact':
      return values.integerValue(shape.kind === 'compact' ? shape.of : shape, 0);
    case 'text':
    case 'bits':
      return '';
    case 'bytes':
      return Buffer.alloc(0);
    case 'fixed':
      values.checkBound(shape.length, MOST_DEFAULT_ITEMS);
      return toHex(Buffer.alloc(shape.length));
    case 'option':
      return null;
    case 'tuple':
      return shape.items.map(inner);
    case 'struct':
      return Object.fromEntries(shape.fields.map(([name, field]) => [name, inner(field)]));
    case 'enum': {
      const [first] = shape.byName.values();
      if (!first) throw new CodecError('its type has no values');
      return withDefaultPayload(first, deeper(depth));
    }
    default: {
      const length = arrayLength(shape) ?? 0;
      values.checkBound(length, MOST_DEFAULT_ITEMS);
      return listValue(
        shape,
        Array.from({ length }, () => inner(itemType(shape))),
      );
    }
  }
}

function readInteger(type: Type, shape: IntegerShape, json: unknown): unknown {
  if (typeof json === 'string') {
    const text = json.trim().replace(/(?<=\d)[,_](?=\d)/g, '');
    // A negative number is printed in two's complement, at its full width.
    const isFullWidth = shape.signed && text.length === 2 + 2 * shape.bytes && parseHex(text);
    return fromJson(type, isFullWidth ? BigInt.asIntN(8 * shape.bytes, BigInt(text)) : text);
  }
  // YAML and JavaScript write a large amount as 1e21. Such a number is taken if few enough digits spell it exactly.
  const [, digits = '', fraction = '', exponent] =
    /^(-?\d)\.?(\d{0,14})e\+(\d+)$/.exec(
      typeof json === 'number' && !Number.isSafeInteger(json) ? json.toExponential() : '',
    ) ?? [];
  const isRound = Number(exponent) >= 15;
  return fromJson(type, isRound ? BigInt(digits + fraction.padEnd(Number(exponent), '0')) : json);
}

function readStruct(fields: readonly Field[], json: unknown, base: unknown, depth: number): unknown {
  const names = fields.map(([name]) => looseName(name));
  const isByName =
    values.isRecord(json) && (fields.length !== 1 || Object.keys(json).every((key) => names.includes(looseName(key))));
  let given: [string, unknown][];
  if (isByName) given = Object.entries(json);
  else if (fields.length === 1) given = names.map((name) => [name, json]);
  else if (Array.isArray(json) && json.length === fields.length)
    given = names.map((name, index) => [name, json[index]]);
  else throw values.mismatch('an object', json);
  const byName = new Map(given.map(([name, value]) => [looseName(name), value]));
  const stranger = given.find(([name]) => !names.includes(looseName(name)));
  if (stranger) throw values.mismatch(`a field among ${fields.map(([name]) => name).join(', ')}`, stranger[0]);
  const bases = values.isRecord(base) ? base : {};
  return Object.fromEntries(
    fields.map(([name, type]) => [
      name,
      within(name, () => read(type, byName.get(looseName(name)), bases[name], depth)),
    ]),
  );
}

function variantCalled(shape: EnumShape, name: unknown): Variant | undefined {
  if (typeof name === 'number') return shape.byIndex.get(name);
  if (typeof name !== 'string') return undefined;
  const loose = looseName(name.trim());
  return shape.byName.get(name) ?? [...shape.byName.values()].find((variant) => looseName(variant.name) === loose);
}

function readEnum(type: Type, shape: EnumShape, json: unknown, depth: number): unknown {
  const entries = values.isRecord(json) ? Object.entries(json) : [];
  const isTagged =
    values.isRecord(json) &&
    variantCalled(shape, json.type) &&
    entries.every(([key]) => key === 'type' || key === 'value');
  const [name, inner] = isTagged ? [json.type, json.value] : (entries.length === 1 && entries[0]) || [json];
  const variant = variantCalled(shape, name);
  if (!variant) {
    const isAddress = typeof json === 'string' && type.path?.endsWith('::MultiAddress');
    if (isAddress) return readEnum(type, shape, { Id: json }, depth);
    throw values.unknownVariant(shape, name);
  }
  const { payload } = variant;
  if (payload) return { type: variant.name, value: within(variant.name, () => read(payload, inner, undefined, depth)) };
  const isNothing =
    inner === undefined || inner === null || (typeof inner === 'object' && Object.keys(inner).length === 0);
  if (!isNothing) throw values.mismatch(`nothing with ${variant.name}`, inner);
  return { type: variant.name };
}

/** An object's keys are text, so polkadot.js prints a map's structured keys as JSON. */
function keyOfObject(text: string): unknown {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

function readList(shape: ListShape, json: unknown, depth: number): unknown {
  const item = itemType(shape);
  const itemShape = shapeOf(item);
  const holdsPairs = itemShape.kind === 'tuple' && itemShape.items.length === 2 && arrayLength(shape) === undefined;
  let items = json;
  if (holdsPairs && values.isRecord(json))
    items = Object.entries(json).map(([key, value]) => [keyOfObject(key), value]);
  // XCM's `X1` held one junction before it held an array of one.
  else if (arrayLength(shape) === 1 && !Array.isArray(json)) items = [json];
  return listValue(
    shape,
    values.asArray(items).map((each, index) => within(index, () => read(item, each, undefined, depth))),
  );
}

function readTuple(items: readonly Type[], json: unknown, base: unknown, depth: number): unknown {
  const given = items.length === 1 && !Array.isArray(json) ? [json] : values.asTuple(items.length, json);
  const bases = Array.isArray(base) ? base : [];
  return items.map((item, index) => within(index, () => read(item, given[index], bases[index], depth)));
}

function read(type: Type, json: unknown, base: unknown, depth: number): unknown {
  const shape = shapeOf(type);
  if (json === undefined && base !== undefined) return base;
  if (json === undefined || json === null) return defaultValue(type);
  const fromScale = (): unknown => {
    const hex = typeof json === 'string' ? parseHex(json) : undefined;
    return hex && orUndefined(() => decode(type, fromHex(hex), STORED));
  };
  const next = deeper(depth);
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
      return read(shape.of, json, base ?? undefined, next);
    case 'struct':
      // Hex for a struct of one field is that field's.
      return (shape.fields.length > 1 && fromScale()) || readStruct(shape.fields, json, base, next);
    case 'tuple':
      return (shape.items.length > 1 && fromScale()) || readTuple(shape.items, json, base, next);
    case 'enum':
      return fromScale() ?? readEnum(type, shape, json, next);
    default:
      return fromScale() ?? readList(shape, json, next);
  }
}

function readByte(json: unknown): number {
  return Number(values.asInteger({ kind: 'integer', bytes: 1, signed: false }, json));
}

/** polkadot.js prints a bit sequence as its words, without the number of bits. */
function bitsOfHex(type: Type, json: string): unknown {
  const hex = parseHex(json);
  if (!hex) throw values.mismatch('whole bytes of hex after 0x', json);
  return decode(
    type,
    new Writer()
      .compact(4 * (hex.length - 2))
      .hex(hex)
      .finish(),
  );
}

/** What `json` leaves out comes from the value `base`, or else is its type's default. Throws a `CodecError`. */
export function fromLenientJson(type: Type, json: unknown, base?: unknown): unknown {
  return read(type, json, base, 0);
}
