import type { Json } from '../../client/index.ts';
import { isRecord, variantOf } from './json.ts';

/** An XCM location as its number of steps up and its junctions; `undefined` for any other value. */
export function locationOf(json: Json): { parents: number; junctions: Json[] } | undefined {
  if (!isRecord(json) || Object.keys(json).length !== 2) return undefined;
  const { parents, interior } = json;
  if (typeof parents !== 'number') return undefined;
  if (interior === 'Here') return { parents, junctions: [] };
  const [name, junctions] = variantOf(interior) ?? [];
  if (junctions === undefined || !/^X\d$/.test(name ?? '')) return undefined;
  // Before version 4, `X1` held its junction without a list around it.
  return { parents, junctions: Array.isArray(junctions) ? junctions : [junctions] };
}
