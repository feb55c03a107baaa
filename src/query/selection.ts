import type { ByteString } from '../base/bytes.ts';
import { fromJson, jsonFromText, looseName } from '../codec/json.ts';
import type { MapLayout, Selection } from '../codec/layout.ts';
import type { Schema } from '../codec/schema.ts';
import { CodecError, within } from '../codec/type.ts';
import type { Interval } from '../collections/intervals.ts';
import { at } from '../collections/search.ts';
import { fromRequest, QueryError } from './errors.ts';

/** A key part as it was typed into a query string: what JSON it stands for depends on its type. */
export class TypedText {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export interface SelectionInput extends Selection {
  map: string;
}

/** A selection, read against one block's metadata. */
export interface Selected {
  readonly layout: MapLayout;
  readonly range: Interval;
  /** How many parts the prefix has, and their index key. */
  readonly depth: number;
  readonly prefixKey: ByteString;
}

const LONGEST_NAME = 100;

function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index);
  for (let done = 0; done < left.length; done++) {
    const next = [done + 1];
    for (let index = 0; index < right.length; index++) {
      const substitution = at(row, index) + Number(left[done] !== right[index]);
      next.push(Math.min(substitution, at(row, index + 1) + 1, at(next, index) + 1));
    }
    row = next;
  }
  return at(row, right.length);
}

export function findMap(schema: Schema, name: string, field = 'map'): MapLayout {
  const layout = schema.map(name.trim());
  if (layout) return layout;
  const shown = name.slice(0, LONGEST_NAME);
  const distance = ({ name, item }: MapLayout): number =>
    Math.min(...[name, item].map((known) => editDistance(looseName(shown), looseName(known))));
  const nearest = schema.maps.reduce((best, map) => (distance(map) < distance(best) ? map : best));
  throw new QueryError(`${field}: there is no map ${JSON.stringify(shown)}; did you mean ${nearest.name}?`);
}

/** Reads the key parts from position `from` on. Throws a `CodecError` that names the part. */
export function readParts(layout: MapLayout, inputs: readonly unknown[], from = 0): unknown[] {
  const parts = layout.keys.slice(from);
  if (inputs.length > parts.length) {
    const expected = parts.length ? `at most ${parts.length} (${parts.map((part) => part.name).join(', ')})` : 'none';
    throw new CodecError(
      `too many parts: ${inputs.length} given, and ${layout.name} takes ${expected}${from ? ' after the prefix' : ''}`,
    );
  }
  return inputs.map((input, index) => {
    const { name, type } = at(parts, index);
    const read = (): unknown => fromJson(type, input instanceof TypedText ? jsonFromText(type, input.text) : input);
    return within(index, () => within(name, read));
  });
}

export function readKey(layout: MapLayout, inputs: readonly unknown[]): unknown[] {
  const { name, keys } = layout;
  if (inputs.length < keys.length) {
    throw new QueryError(
      `key: too few parts: ${inputs.length} given, and ${name} takes ${keys.length} (${keys.map((part) => part.name).join(', ')})`,
    );
  }
  return fromRequest(() => within('key', () => readParts(layout, inputs)));
}

/** `field` names the selection in errors, where a request has two. */
export function select(schema: Schema, input: SelectionInput, field?: string): Selected {
  const layout = findMap(schema, input.map, field ? `${field}.map` : 'map');
  const read = (): Selected => {
    const prefix = within('prefix', () => readParts(layout, input.prefix ?? []));
    const bound = (name: 'gt' | 'gte' | 'lt' | 'lte'): unknown[] | undefined => {
      const parts = input[name];
      return parts && within(name, () => readParts(layout, parts, prefix.length));
    };
    const range = layout.interval({ prefix, gt: bound('gt'), gte: bound('gte'), lt: bound('lt'), lte: bound('lte') });
    return { layout, range, depth: prefix.length, prefixKey: layout.indexKey(prefix) };
  };
  return fromRequest(() => (field ? within(field, read) : read()));
}
