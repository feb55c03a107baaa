import type { ByteString, Hex } from '../base/bytes.ts';
import { nearest } from '../base/nearest.ts';
import type { Block } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import { historyLayout, historyNames, isHistoryName } from '../chain/history-maps/layouts.ts';
import { indexLayoutOf } from '../chain/indexes/definition.ts';
import { compareTypes } from '../codec/compare-types.ts';
import { t } from '../codec/describe.ts';
import { fromJson, jsonFromText, looseName } from '../codec/json/json.ts';
import { IndexLayout, splitIndexName } from '../codec/keys/index-layout.ts';
import type { MapLayout, Selection } from '../codec/keys/layout.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { CodecError, orUndefined, type Type, within } from '../codec/type.ts';
import { isRecord } from '../codec/values.ts';
import type { Interval } from '../collections/intervals.ts';
import { at } from '../collections/search.ts';
import { fromRequest, QueryError } from './errors.ts';

/** A key part as it was typed into a query string. Which JSON the text stands for depends on the part's type. */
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
  /** The prefix of the storage keys of all the selected entries. */
  readonly storagePrefix: Hex;
}

const MAX_NAME_LENGTH = 100;

/** The maps that a request may name. A runtime's `Schema` is one, with the maps of its state alone. */
export interface Catalog extends Pick<Schema, 'map' | 'maps' | 'problem'> {
  readonly historyNames?: readonly string[];
}

/** The maps of a block's state, and those of history, which are the same at every block. */
export function catalogAt(chain: Chain, block: Block): Catalog {
  return {
    map: (name) => (isHistoryName(name) ? historyLayout(chain, name) : chain.runtime(block).schema.map(name)),
    get maps() {
      return chain.runtime(block).schema.maps;
    },
    get problem() {
      return chain.runtime(block).schema.problem;
    },
    get historyNames() {
      return historyNames(chain.runtime(chain.head).schema);
    },
  };
}

/** The whole name, the name without its first segment, and an event's or call's name without its pallet. */
function spellingsOf(name: string): string[] {
  const whole = looseName(name);
  return [whole, whole.replace(/^[^.]*\./, ''), whole.replace(/\..*\./, '.')];
}

export function findMap(catalog: Catalog, name: string, field = 'map'): MapLayout {
  const layout = catalog.map(name.trim());
  if (layout) return layout;
  const shown = name.slice(0, MAX_NAME_LENGTH);
  const [ofHistory, isHistory] = [catalog.historyNames ?? [], isHistoryName(name)];
  const names = isHistory ? ofHistory : [...catalog.maps.map((map) => map.name), ...ofHistory];
  const maxEdits = isHistory ? Infinity : Math.max(2, Math.floor(shown.length / 3));
  const guess = nearest(looseName(shown), names, spellingsOf, maxEdits);
  const hint = guess ? `did you mean ${guess}?` : (catalog.problem ?? 'ordered_v1_maps lists them');
  throw new QueryError(`${field}: there is no map ${JSON.stringify(shown)}; ${hint}`);
}

/** An index by value as this runtime would lay it out, whether or not any block has it. */
export function readIndexName(catalog: Catalog, name: string, field: string): IndexLayout {
  const parts = splitIndexName(name);
  if (!parts) throw new QueryError(`${field}: expected a map and its fields, such as System.Account:data.free`);
  const map = findMap(catalog, parts.map, field);
  return fromRequest(() => within(field, () => new IndexLayout(map, parts.fields)));
}

export function findMapOrIndex(catalog: Catalog, name: string, field = 'map'): MapLayout {
  return splitIndexName(name) ? readIndexName(catalog, name, field) : findMap(catalog, name, field);
}

/** The map or index that another runtime's layout of this name has become. */
export function layoutCalled(schema: Schema, name: string): MapLayout | undefined {
  return splitIndexName(name) ? indexLayoutOf(schema, name) : schema.map(name);
}

/** Whether an index key that fits both layouts means the same in both. */
export function haveSameKeys(left: MapLayout, right: MapLayout): boolean {
  return (
    left === right ||
    (left.indexPrefix === right.indexPrefix && compareTypes(left.keyTypes, right.keyTypes) !== undefined)
  );
}

function readValue(type: Type, input: unknown): unknown {
  return fromJson(type, input instanceof TypedText ? jsonFromText(type, input.text) : input);
}

/**
 * A part with an opaque hasher is given as it is listed, by its hash. Anything else, and whatever is wrapped as
 * `{"preimage": …}`, is hashed first.
 */
function readPart(layout: MapLayout, position: number, input: unknown): unknown {
  const { type, opaque } = at(layout.keys, position);
  if (!opaque) return readValue(type, input);
  const given = input instanceof TypedText ? input.text : input;
  const hash = typeof given === 'string' && /^0x/i.test(given) ? orUndefined(() => fromJson(type, given)) : undefined;
  if (hash) return hash;
  const wrapped = orUndefined(() => readValue(t.struct({ preimage: opaque.preimage }), input));
  return layout.listedParts([isRecord(wrapped) ? wrapped.preimage : readValue(opaque.preimage, input)], position)[0];
}

/** Reads the key parts from position `from` on. Throws a `CodecError` that names the part. */
function readParts(layout: MapLayout, inputs: readonly unknown[], from = 0): unknown[] {
  const parts = layout.keys.slice(from);
  if (inputs.length > parts.length) {
    const expected = parts.length ? `at most ${parts.length} (${parts.map((part) => part.name).join(', ')})` : 'none';
    throw new CodecError(
      `too many parts: ${inputs.length} given, and ${layout.name} takes ${expected}${from ? ' after the prefix' : ''}`,
    );
  }
  return inputs.map((input, index) => {
    return within(index, () => within(at(parts, index).name, () => readPart(layout, from + index, input)));
  });
}

/** Throws a `CodecError` unless so many parts are a whole key. */
export function requireWholeKey({ name, keys }: MapLayout, count: number): void {
  if (count === keys.length) return;
  const takes = `${name} takes ${keys.length} (${keys.map((part) => part.name).join(', ')})`;
  throw new CodecError(`too ${count < keys.length ? 'few' : 'many'} parts: ${count} given, and ${takes}`);
}

export function readKey(layout: MapLayout, inputs: readonly unknown[]): unknown[] {
  const read = (): unknown[] => {
    const parts = readParts(layout, inputs);
    requireWholeKey(layout, parts.length);
    return parts;
  };
  return fromRequest(() => within('key', read));
}

/** `field` names the selection in errors, where a request has two. */
export function select(catalog: Catalog, input: SelectionInput, field?: string): Selected {
  const layout = findMapOrIndex(catalog, input.map, field ? `${field}.map` : 'map');
  const read = (): Selected => {
    const prefix = within('prefix', () => readParts(layout, input.prefix ?? []));
    const bound = (name: 'gt' | 'gte' | 'lt' | 'lte'): unknown[] | undefined => {
      const parts = input[name];
      return parts && within(name, () => readParts(layout, parts, prefix.length));
    };
    const range = layout.interval({ prefix, gt: bound('gt'), gte: bound('gte'), lt: bound('lt'), lte: bound('lte') });
    return {
      layout,
      range,
      depth: prefix.length,
      prefixKey: layout.indexKey(prefix),
      storagePrefix: layout.storageKey(prefix),
    };
  };
  return fromRequest(() => (field ? within(field, read) : read()));
}
