import { numberAtDate } from '../query/history/dates.ts';
import { decodeCursor } from '../query/ordered/cursor.ts';
import type { Services } from './services.ts';

export const FINALIZED = Symbol('finalized');

/** A way to name a block other than by its number or hash. A method never sees such a name, only the block's number. */
export type BlockName = Date | typeof FINALIZED;

export type Resolved<Params> = { [Field in keyof Params]: Exclude<Params[Field], BlockName> };

/** The fields that name the block which a cursor pins. */
const PINNED_FIELDS = ['at', 'to'];

/** The parameters, with the block's number in place of each name. */
export function resolveBlockNames({ chain }: Services, params: Record<string, unknown>): Record<string, unknown> {
  let resolved = params;
  for (const field in params) {
    const name = params[field];
    if (name !== FINALIZED && !(name instanceof Date)) continue;
    const number = name instanceof Date ? numberAtDate(chain, name, field) : chain.finalized.number;
    // By a later page, the name may have moved on to a newer block than the first page was read at.
    const { cursor } = params;
    const isPinned = typeof cursor === 'string' && PINNED_FIELDS.includes(field);
    const pinned = isPinned ? chain.requireNotReverted(decodeCursor(cursor).block).number : number;
    resolved = { ...resolved, [field]: Math.min(number, pinned) };
  }
  return resolved;
}
