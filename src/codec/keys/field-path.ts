import { at } from '../../collections/search.ts';
import { looseName } from '../json/json.ts';
import { CodecError, shapeOf, type Type } from '../type.ts';
import { asArray, asRecord } from '../values.ts';
import type { MapLayout } from './layout.ts';

// A path to a part of a map's entry:
//
//   data.free         fields of structs, in any letter case
//   0                 a position in a tuple or an array
//   status.Live.since a variant's payload; null for other variants, as for a path through an option that is None
//   key.1             a part of the key, which a longer path may enter
//   value             the whole value, unless that has a field of this name

export interface FieldPath {
  /** The path in its canonical spelling. */
  readonly name: string;
  readonly type: Type;
  /** If the path leads into a part of the key, the position of that part. */
  readonly keyPosition: number | undefined;
  /** Whether the path names a whole part of the key. */
  readonly isKeyPart: boolean;
  pick(key: readonly unknown[], value: unknown): unknown;
}

interface Step {
  name: string;
  type: Type;
  /** Gives `null` where the value has no such part. */
  pick(value: unknown): unknown;
  mayBeAbsent: boolean;
}

const MAX_LISTED_FIELDS = 40;
const MAX_LISTED_DEPTH = 4;
const MAX_POSITIONS = 256;

function stepsInto(type: Type): Step[] {
  const shape = shapeOf(type);
  const positions = (items: readonly Type[]): Step[] =>
    items.map((item, index) => ({
      name: String(index),
      type: item,
      pick: (value) => asArray(value)[index],
      mayBeAbsent: false,
    }));
  switch (shape.kind) {
    case 'option':
      return stepsInto(shape.of).map((step) => ({ ...step, mayBeAbsent: true }));
    case 'struct':
      return shape.fields.map(([name, field]) => ({
        name,
        type: field,
        pick: (value) => asRecord(value)[name],
        mayBeAbsent: false,
      }));
    case 'tuple':
      return positions(shape.items);
    case 'sequence':
      return positions(Array.from({ length: Math.min(shape.length ?? 0, MAX_POSITIONS) }, () => shape.of));
    case 'enum':
      return [...shape.byName.values()].flatMap(({ name, payload }) => {
        const pick = (value: unknown): unknown => (asRecord(value).type === name ? asRecord(value).value : null);
        return payload ? [{ name, type: payload, pick, mayBeAbsent: true }] : [];
      });
    default:
      return [];
  }
}

/** Shorter paths first. */
function pathsUnder(prefix: readonly string[], type: Type): string[] {
  const paths: string[] = [];
  let level = [{ path: prefix, type }];
  for (let depth = 0; depth < MAX_LISTED_DEPTH && paths.length <= MAX_LISTED_FIELDS; depth++) {
    level = level.flatMap(({ path, type }) =>
      stepsInto(type).map((step) => ({ path: [...path, step.name], type: step.type })),
    );
    paths.push(...level.slice(0, MAX_LISTED_FIELDS + 1).map(({ path }) => path.join('.')));
  }
  return paths;
}

function noSuchField(map: MapLayout, text: string, near: readonly string[]): CodecError {
  const keys = map.keys.map((_, position) => `key.${position}`);
  const all = [...new Set([...near, 'value', ...keys, ...pathsUnder([], map.value)])];
  const listed = all.slice(0, MAX_LISTED_FIELDS).join(', ') + (all.length > MAX_LISTED_FIELDS ? ', …' : '');
  return new CodecError(`${map.name} has no field ${JSON.stringify(text.slice(0, 100))}; it has ${listed}`);
}

function stepCalled(type: Type, name: string): Step | undefined {
  const steps = stepsInto(type);
  return steps.find((step) => step.name === name) ?? steps.find((step) => looseName(step.name) === looseName(name));
}

/** For an unknown path, throws a `CodecError` that lists the map's paths. */
export function fieldPath(map: MapLayout, text: string): FieldPath {
  let segments = text.split('.').map((segment) => segment.trim());
  const [first = '', second = ''] = segments;
  const keyPosition = looseName(first) === 'key' && /^\d+$/.test(second) ? Number(second) : undefined;
  if (keyPosition !== undefined && keyPosition >= map.keys.length) throw noSuchField(map, text, []);
  if (keyPosition !== undefined) segments = segments.slice(2);
  else if (looseName(first) === 'value' && !stepCalled(map.value, first)) segments = segments.slice(1);

  const names = keyPosition === undefined ? [] : ['key', String(keyPosition)];
  const steps: Step[] = [];
  let type = keyPosition === undefined ? map.value : at(map.keys, keyPosition).type;
  for (const segment of segments) {
    const step = stepCalled(type, segment);
    if (!step) throw noSuchField(map, text, names.length > 0 ? pathsUnder(names, type) : []);
    steps.push(step);
    names.push(step.name);
    type = step.type;
  }
  const needsOption = steps.some((step) => step.mayBeAbsent) && shapeOf(type).kind !== 'option';
  return {
    name: names.join('.') || 'value',
    type: needsOption ? { shape: { kind: 'option', of: type } } : type,
    keyPosition,
    isKeyPart: keyPosition !== undefined && steps.length === 0,
    pick: (key, value) =>
      steps.reduce(
        (part, step) => (part === null ? null : step.pick(part)),
        keyPosition === undefined ? value : key[keyPosition],
      ),
  };
}
