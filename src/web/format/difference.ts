import type { Json } from '../../client/index.ts';
import { isRecord, variantOf } from './json.ts';

export interface Difference {
  path: string[];
  before: Json;
  after: Json;
}

/** A list that differs in more items is told as a whole. */
const MAX_DIFFERING_ITEMS = 8;

/** The smallest parts in which two values differ: `{a: 1, b: 2}` and `{a: 1, b: 3}` differ at `['b']`. */
export function differences(before: Json, after: Json, path: string[] = []): Difference[] {
  if (JSON.stringify(before) === JSON.stringify(after)) return [];
  const whole = [{ path, before, after }];
  if (Array.isArray(before) && Array.isArray(after) && before.length === after.length) {
    const parts = before.flatMap((item, index) => differences(item, after[index] ?? null, [...path, String(index)]));
    return parts.length > MAX_DIFFERING_ITEMS ? whole : parts;
  }
  if (!isRecord(before) || !isRecord(after) || variantOf(before) || variantOf(after)) return whole;
  if (Object.keys(before).join() !== Object.keys(after).join()) return whole;
  return Object.entries(before).flatMap(([name, field]) => differences(field, after[name] ?? null, [...path, name]));
}
