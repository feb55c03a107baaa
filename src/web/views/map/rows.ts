import type { Entry, Json, MapInfo } from '../../../client/index.ts';
import type { Answer } from '../../data/query.ts';
import { isRecord, valueAt, variantOf } from '../../format/json.ts';
import { compareKeys } from '../../format/key.ts';
import { idOf, type Live, type Mark } from './live.ts';

const MAX_REMOVED_ROWS = 50;
const MAX_NESTED_COLUMNS = 10;
/** A wide table scrolls sideways, which is better than fields that cannot be sorted by. */
const MAX_COLUMNS = 32;

export interface Row {
  key: Json[];
  value: Json;
  /** In the selection, from 1; a removed row has none. */
  position?: number;
  mark?: Mark;
}

/** A page's rows with their marks, and between them the rows that were removed from there. */
export function rowsOf(map: MapInfo, { params, result }: Answer<'ordered_v1_range'>, live: Live | undefined): Row[] {
  const { offset = 0, reverse } = params;
  const { entries, total } = result;
  const rows = entries.map(
    ({ key, value = null }, index): Row => ({
      key,
      value,
      position: offset + index + 1,
      mark: live?.marks.get(idOf(key)),
    }),
  );
  // The watch may be ahead of the page, which then still lists a row that is marked as removed.
  const listed = new Set(rows.map(({ mark }) => mark));
  const order = (left: Entry, right: Entry): number => (reverse ? -1 : 1) * compareKeys(map.keys, left.key, right.key);
  const first = offset > 0 ? entries[0] : undefined;
  const last = offset + entries.length < total ? entries.at(-1) : undefined;
  const isOnPage = (mark: Mark): boolean => (!first || order(first, mark) < 0) && (!last || order(mark, last) < 0);
  const marks = offset > 0 && entries.length === 0 ? [] : [...(live?.marks.values() ?? [])];
  const removed = marks.filter((mark) => mark.type === 'remove' && !listed.has(mark) && isOnPage(mark));
  for (const mark of removed.slice(-MAX_REMOVED_ROWS)) {
    const before = rows.findIndex((row) => order(mark, row) < 0);
    rows.splice(before < 0 ? rows.length : before, 0, { key: mark.key, value: mark.previous, mark });
  }
  return rows;
}

/** The fields that all these structs have, or none if they are not all alike. */
function sharedFields(values: readonly (Json | undefined)[]): string[] {
  const shapes = new Set(
    values.map((value) => (isRecord(value) && !variantOf(value) ? Object.keys(value).join() : '')),
  );
  const [shape] = shapes;
  return shape && shapes.size === 1 ? shape.split(',') : [];
}

/**
 * The path to each column's value. Tuples and structs get a column for each member, two levels deep while those stay
 * few; a set, whose values are `()`, gets none.
 */
export function valuePaths(map: MapInfo, values: readonly Json[]): string[][] {
  const isTuple = map.value.startsWith('(') && values.every(Array.isArray);
  const shallow = (isTuple ? Object.keys(values[0] ?? []) : sharedFields(values)).map((member) => [member]);
  if (isTuple && shallow.length === 0) return [];
  const deep = shallow.flatMap((path) => {
    const inner = sharedFields(values.map((value) => valueAt(value, path)));
    return inner.length > 0 ? inner.map((field) => [...path, field]) : [path];
  });
  if (shallow.length === 0 || shallow.length > MAX_COLUMNS) return [[]];
  return deep.length <= MAX_NESTED_COLUMNS ? deep : shallow;
}
