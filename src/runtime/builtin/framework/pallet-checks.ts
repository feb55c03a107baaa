import { types } from 'node:util';
import { t } from '../../../codec/describe.ts';
import { looseName } from '../../../codec/json/json.ts';
import { isHasher } from '../../../codec/keys/layout.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { CodecError, type Type } from '../../../codec/type.ts';
import { isRecord, mismatch } from '../../../codec/values.ts';
import { isDispatchClass, isWeight } from '../../../primitives/weight.ts';
import { checkedCount } from './checked.ts';

// A pallet may be plain JavaScript, where nothing has looked at its description yet. Each mistake gets one line that
// names its place and shows the right form, as the pallet is defined and long before a block depends on it.

const IDENTIFIER = /^[A-Za-z][A-Za-z0-9_]*$/;

function fault(place: string, expected: string, got: unknown): TypeError {
  return new TypeError(`${place}: ${mismatch(expected, typeof got === 'function' ? 'a function' : got).message}`);
}

/** An object with no fields but these. */
function record(place: string, value: unknown, fields: string[], form: string): Record<string, unknown> {
  if (!isRecord(value)) throw fault(place, form, value);
  const unknown = Object.keys(value).find((field) => !fields.includes(field));
  if (unknown !== undefined)
    throw new TypeError(`${place}: "${unknown}" is none of ${fields.join(', ')}; expected ${form}`);
  if (value.docs !== undefined && typeof value.docs !== 'string') throw fault(`${place}.docs`, 'text', value.docs);
  if (value.index !== undefined && !isByte(value.index)) throw fault(`${place}.index`, '0 to 255', value.index);
  return value;
}

function isByte(value: unknown): boolean {
  return typeof value === 'number' && value === (value & 0xff);
}

/** Clients turn names into camel case, so two may not differ by case or underscores alone. */
function checkNames(place: string, names: readonly unknown[]): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    if (typeof name !== 'string' || !IDENTIFIER.test(name)) throw fault(place, 'a name of letters, digits and _', name);
    const twin = seen.get(looseName(name));
    if (twin !== undefined) throw new TypeError(`${place}: clients cannot tell ${name} from ${twin}`);
    seen.set(looseName(name), name);
  }
}

function eachNamed(place: string, items: unknown, check: (place: string, item: unknown) => void): void {
  if (items === undefined) return;
  if (!isRecord(items)) throw fault(place, 'an object, by name', items);
  checkNames(place, Object.keys(items));
  for (const [name, item] of Object.entries(items)) check(`${place}.${name}`, item);
}

function isType(value: unknown): value is Type {
  return isRecord(value) && isRecord(value.shape) && typeof value.shape.kind === 'string';
}

function checkType(place: string, type: unknown): asserts type is Type {
  if (!isType(type)) throw fault(place, 'a type such as t.u32, t.text or t.bytes()', type);
  const { shape } = type;
  if ('max' in shape && shape.max !== undefined) checkedCount(`${place}: the bound`, shape.max);
  if (shape.kind === 'fixed') checkedCount(`${place}: the length`, shape.length);
  if (shape.kind === 'enum' && shape.byName.size < shape.byIndex.size)
    throw new TypeError(`${place}: two variants have the same name`);
  if (shape.kind === 'struct') eachNamed(place, Object.fromEntries(shape.fields), checkType);
  else if (shape.kind === 'tuple') for (const item of shape.items) checkType(place, item);
  else if (shape.kind === 'map') checkType(place, shape.entry);
  else if (shape.kind === 'enum') {
    for (const { name, payload } of shape.byName.values()) checkPayload(`${place}.${name}`, payload ?? t.unit);
  } else if (shape.kind !== 'compact' && 'of' in shape) checkType(place, shape.of);
}

function checkPayload(place: string, payload: unknown): void {
  checkType(place, payload);
  // In the metadata an empty struct looks like no payload, so the type would seem changed at every upgrade.
  if (!payload.path && payload.shape.kind === 'struct' && payload.shape.fields.length === 0) {
    throw new TypeError(`${place}: a variant without fields is written null`);
  }
}

function checkFields(place: string, fields: unknown): void {
  if (isType(fields)) throw new TypeError(`${place}: expected types by name, such as { amount: t.u128 }, got one type`);
  eachNamed(place, fields, checkType);
}

function checkValue(place: string, type: Type, value: unknown): void {
  try {
    encode(type, value);
  } catch (error) {
    throw error instanceof CodecError ? new TypeError(`${place}: ${error.message}`) : error;
  }
}

function checkSynchronous(place: string, value: unknown): void {
  if (typeof value !== 'function') throw fault(place, 'a function', value);
  if (types.isAsyncFunction(value) || types.isGeneratorFunction(value)) {
    throw new TypeError(`${place}: pallet code is synchronous, so it can be neither async nor a generator`);
  }
}

function checkMap(place: string, described: unknown): void {
  const form = 'storageMap({ keys, value })';
  const map = record(place, described, ['keys', 'value', 'default', 'docs'], form);
  if (!Array.isArray(map.keys)) throw fault(`${place}.keys`, `an array of keyPart(name, type), in ${form}`, map.keys);
  const names = map.keys.map((part: unknown, index) => {
    const at = `${place}.keys[${index}]`;
    const { name, type, hasher } = record(at, part, ['name', 'type', 'hasher'], 'keyPart(name, type)');
    checkType(at, type);
    if (!isHasher(hasher)) throw fault(at, 'the hasher Blake2_128Concat, Twox64Concat or Identity', hasher);
    return name;
  });
  checkNames(`${place}.keys`, names);
  checkType(`${place}.value`, map.value);
  if (map.default !== undefined) checkValue(`${place}.default`, map.value, map.default);
}

function checkEvent(place: string, event: unknown): void {
  const { fields } = record(place, event, ['fields', 'docs', 'index'], '{ fields: { who: t.account } }');
  checkFields(`${place}.fields`, fields);
}

function checkError(place: string, error: unknown): void {
  if (typeof error !== 'string') record(place, error, ['index', 'docs'], 'text that says what went wrong');
}

function checkConstant(place: string, constant: unknown): void {
  const { type, value } = record(place, constant, ['type', 'value', 'docs'], 'constant(type, value)');
  checkType(place, type);
  checkValue(place, type, value);
}

function checkCall(place: string, described: unknown): void {
  const call = record(place, described, ['args', 'weight', 'run', 'class', 'docs', 'index'], '{ args, weight, run }');
  checkFields(`${place}.args`, typeof call.args === 'function' ? call.args(t.unit) : call.args);
  if (typeof call.weight !== 'function' && !isWeight(call.weight)) {
    throw fault(`${place}.weight`, 'weight(picoseconds), such as weight(100_000_000)', call.weight);
  }
  if (call.class !== undefined && typeof call.class !== 'function' && !isDispatchClass(call.class)) {
    throw fault(`${place}.class`, 'Normal or Operational', call.class);
  }
  checkSynchronous(`${place}.run`, call.run);
}

/** Throws a `TypeError` at the first mistake. */
export function checkDescription(described: unknown): void {
  const fields = ['name', 'index', 'storage', 'events', 'errors', 'constants', 'docs', 'crate'];
  const form = 'definePallet({ name, index, … }).implement({ calls, migrations })';
  const { name, index, storage, events, errors, constants } = record('definePallet', described, fields, form);
  checkNames('definePallet.name', [name]);
  if (index === undefined) throw fault('definePallet.index', '0 to 255', index);
  eachNamed(`${name}.storage`, storage, checkMap);
  eachNamed(`${name}.events`, events, checkEvent);
  eachNamed(`${name}.errors`, errors, checkError);
  eachNamed(`${name}.constants`, constants, checkConstant);
}

export function checkBehaviour(pallet: string, maps: readonly string[], described: unknown): void {
  const { calls, migrations } = record(`${pallet}.implement`, described, ['calls', 'migrations'], '{ calls: { … } }');
  eachNamed(`${pallet}.calls`, calls, checkCall);
  eachNamed(`${pallet}.migrations`, migrations, checkSynchronous);
  const stray = Object.keys(migrations ?? {}).find((name) => !maps.includes(name));
  if (stray !== undefined) throw fault(`${pallet}.migrations`, `the name of a map (${maps.join(', ')})`, stray);
}
