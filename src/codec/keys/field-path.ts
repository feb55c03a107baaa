import { at } from '../../collections/search.ts';
import { enumOf } from '../describe.ts';
import { looseName } from '../json/json.ts';
import { CodecError, shapeOf, type Type } from '../type.ts';
import { asArray, asRecord } from '../values.ts';
import type { MapLayout } from './layout.ts';
import { itemType, listItems } from './order-key.ts';

// A path to a part of a map's entry:
//
//   data.free         fields of structs, in any letter case
//   0                 a position in a tuple or an array
//   status.Live.since a variant's payload; null for other variants, as for a path through an option that is None
//   key.1             a part of the key, which a longer path may enter
//   value             the whole value, unless that has a field of this name
//   targets.*         each item of a sequence, array, set or map; a list that is absent has no items
//   status.$variant   an enum's variant without its payload

const EACH = '*';
const VARIANT = '$variant';

/** An item of a list, with the item of the outer list that holds it. */
export interface ListItem {
  readonly value: unknown;
  /** Its positions in all those lists, which no other item of the entry has. */
  readonly place: string;
  readonly outer: ListItem | undefined;
  /** How many lists it lies in. */
  readonly depth: number;
}

export interface FieldPath {
  /** The path in its canonical spelling. */
  readonly name: string;
  readonly type: Type;
  /** If the path leads into a part of the key, the position of that part. */
  readonly keyPosition: number | undefined;
  /** Whether the path names a whole part of the key. */
  readonly isKeyPart: boolean;
  /** The path up to each `*`, outermost first. */
  readonly lists: readonly string[];
  /** The items of the innermost list. A path through no list has one item: the value or the key part. */
  items(key: readonly unknown[], value: unknown): ListItem[];
  /** A path through a list takes one of its `items`, or an item of a list within that one. */
  pick(key: readonly unknown[], value: unknown, item?: ListItem): unknown;
}

interface Step {
  name: string;
  type: Type;
  /** Gives `null` where the value has no such part. The step `*` gives an array of the items. */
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
    case 'set':
    case 'map': {
      const of = itemType(shape);
      const length = shape.kind === 'sequence' ? Math.min(shape.length ?? 0, MAX_POSITIONS) : 0;
      const each: Step = { name: EACH, type: of, pick: (value) => listItems(shape, value), mayBeAbsent: false };
      return [each, ...positions(Array.from({ length }, () => of))];
    }
    case 'enum': {
      const variants = [...shape.byName.values()];
      const payloads = variants.flatMap(({ name, payload }) => {
        const pick = (value: unknown): unknown => (asRecord(value).type === name ? asRecord(value).value : null);
        return payload ? [{ name, type: payload, pick, mayBeAbsent: true }] : [];
      });
      const bare = enumOf(variants.map(({ name, index }) => ({ name, index })));
      const pick = (value: unknown): unknown => ({ type: asRecord(value).type });
      return [{ name: VARIANT, type: bare, pick, mayBeAbsent: false }, ...payloads];
    }
    default:
      return [];
  }
}

/** Shorter paths first. */
function pathsUnder(prefix: readonly string[], type: Type): string[] {
  const paths: string[] = [];
  let level = [{ path: prefix, type }];
  for (let depth = 0; depth < MAX_LISTED_DEPTH && paths.length <= MAX_LISTED_FIELDS; depth++) {
    level = level
      .filter(({ path }) => path.at(-1) !== VARIANT)
      .flatMap(({ path, type }) => stepsInto(type).map((step) => ({ path: [...path, step.name], type: step.type })));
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

function follow(steps: readonly Step[], from: unknown): unknown {
  return steps.reduce((part, step) => (part === null ? null : step.pick(part)), from);
}

function itemsWithin(outer: ListItem, toList: readonly Step[]): ListItem[] {
  const items = asArray(follow(toList, outer.value) ?? []);
  return items.map((value, index) => ({ value, place: `${outer.place}.${index}`, outer, depth: outer.depth + 1 }));
}

/** The item itself, or the item of an outer list that holds it. */
export function itemAtDepth(item: ListItem, depth: number): ListItem {
  return item.outer && item.depth > depth ? itemAtDepth(item.outer, depth) : item;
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
  // The steps up to and with each `*`, and then the steps after the last one.
  const stepsToLists: Step[][] = [];
  let steps: Step[] = [];
  const lists: string[] = [];
  let type = keyPosition === undefined ? map.value : at(map.keys, keyPosition).type;
  for (const segment of segments) {
    if (names.at(-1) === VARIANT) throw new CodecError(`${VARIANT} ends a path, so nothing can follow it`);
    const step = stepCalled(type, segment);
    if (!step) throw noSuchField(map, text, names.length > 0 ? pathsUnder(names, type) : []);
    // These two follow what they are of: `value.*`.
    if (names.length === 0 && [EACH, VARIANT].includes(step.name) && !stepCalled(type, 'value')) names.push('value');
    steps.push(step);
    names.push(step.name);
    type = step.type;
    if (step.name !== EACH) continue;
    lists.push(names.join('.'));
    stepsToLists.push(steps);
    steps = [];
  }
  const needsOption = steps.some((step) => step.mayBeAbsent) && shapeOf(type).kind !== 'option';
  const rootOf = (key: readonly unknown[], value: unknown): unknown =>
    keyPosition === undefined ? value : key[keyPosition];
  return {
    name: names.join('.') || 'value',
    type: needsOption ? { shape: { kind: 'option', of: type } } : type,
    keyPosition,
    isKeyPart: keyPosition !== undefined && segments.length === 0,
    lists,
    items: (key, value) =>
      stepsToLists.reduce<ListItem[]>(
        (outers, toList) => outers.flatMap((outer) => itemsWithin(outer, toList)),
        [{ value: rootOf(key, value), place: '', outer: undefined, depth: 0 }],
      ),
    pick: (key, value, item) =>
      follow(steps, item && lists.length > 0 ? itemAtDepth(item, lists.length).value : rootOf(key, value)),
  };
}
