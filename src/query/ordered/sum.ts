import { Pacer } from '../../base/pacer.ts';
import { type FieldPath, fieldPath } from '../../codec/keys/field-path.ts';
import { IndexLayout } from '../../codec/keys/index-layout.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { CodecError, orUndefined, shapeOf, within } from '../../codec/type.ts';
import { typeName } from '../../codec/type-name.ts';
import { holding, treeOf, unindexed } from '../access.ts';
import { fromRequest, QueryError } from '../errors.ts';
import { catalogAt, type SelectionInput, select } from '../selection.ts';
import type { Source } from '../source.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { type JsonText, remainder, resultAt } from './page.ts';

export const MAX_SUMMED = 100_000;
const MAX_SUMMED_BYTES = 64 << 20;

export interface SumInput extends SelectionInput {
  field: string;
  at?: BlockRef;
  limit: number;
  cursor?: string;
}

/** A sum's cursor carries what was added so far, before its last key. */
const CARRIED = /^(-?\d{1,100}) (\d{1,16}) (\d{1,16}) (.*)$/s;

function integerField(map: MapLayout, text: string): FieldPath {
  const field = fieldPath(map, text);
  const outer = shapeOf(field.type);
  const { kind } = outer.kind === 'option' ? shapeOf(outer.of) : outer;
  if (kind === 'integer' || kind === 'compact') return field;
  throw new CodecError(
    `${field.name} is of the type ${typeName(field.type).slice(0, 100)}, and only an integer can be summed`,
  );
}

function isInteger(amount: unknown): amount is number | bigint {
  return typeof amount === 'number' || typeof amount === 'bigint';
}

/** The total so far, which is that of the whole selection once there is no cursor. An absent field adds 0. */
export function sum(source: Source, input: SumInput): Promise<JsonText> {
  const { chain } = source;
  const paging = new Paging(chain, input.at, input.cursor);
  const selected = select(catalogAt(chain, paging.block), input);
  const { layout, range } = selected;
  const map = layout instanceof IndexLayout ? layout.map : layout;
  const field = fromRequest(() => within('field', () => integerField(map, input.field)));
  const keyOf = (indexKey: string): unknown[] => {
    const parts = field.keyPosition === undefined ? [] : layout.partsOfIndexKey(indexKey);
    return layout instanceof IndexLayout && parts.length > 0 ? layout.mapKeyOf(parts) : parts;
  };
  const amountsOf = (indexKey: string, stored: string): unknown[] => {
    const [key, value] = [keyOf(indexKey), map.read(stored)];
    if (field.lists.length === 0) return [field.pick(key, value)];
    const items = layout instanceof IndexLayout ? layout.itemsOfRow(field, indexKey, value) : field.items(key, value);
    return items.map((item) => field.pick(key, value, item));
  };
  const carried = paging.resume('sum', range, field.name);
  const [, sumSoFar = '0', counted = '0', leftOut = '0', last] = CARRIED.exec(carried ?? '') ?? [];
  if (carried !== undefined && last === undefined)
    throw new QueryError('cursor: it is damaged; send it exactly as it was given');
  const tree = treeOf(source, paging.block, selected);
  return holding(source, paging.block, [selected], async () => {
    const pacer = new Pacer();
    let [total, count, skipped] = [BigInt(sumSoFar), Number(counted), Number(leftOut)];
    let [entries, bytes] = [0, 0];
    let end: string | undefined;
    let cursor: string | null = null;
    for (const { key, value } of tree.scan(remainder(range, last))) {
      if (entries++ === input.limit || bytes >= MAX_SUMMED_BYTES) {
        cursor = paging.cursorAfter(`${total} ${count} ${skipped} ${end}`);
        break;
      }
      // A row of history may be from a runtime that had no such field.
      const amounts = orUndefined(() => amountsOf(key, value))?.filter((amount) => amount !== null);
      if (amounts?.every(isInteger)) {
        for (const amount of amounts) total += BigInt(amount);
        count++;
      } else skipped++;
      [end, bytes] = [key, bytes + value.length];
      if (pacer.due) await pacer.pause();
    }
    return resultAt(paging.block, { sum: String(total), count, skipped, ...unindexed(tree, selected), cursor });
  });
}
