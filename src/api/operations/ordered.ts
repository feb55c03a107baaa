import * as z from 'zod';
import { isRecord } from '../../codec/values.ts';
import { onMaps } from '../../query/history/maps.ts';
import { maps } from '../../query/maps.ts';
import { count, diff, distinct, get, range } from '../../query/ordered/ranges.ts';
import { combine, compare } from '../../query/ordered/sets.ts';
import { MAX_SUMMED, sum } from '../../query/ordered/sum.ts';
import { defineMethod, defineUnsubscribe, type Method, sinkOf } from '../method.ts';
import { blockRef, hex, hexResult, oneOf } from '../schemas.ts';
import { atBlock, blockId, covers, cursor, pageParams } from './results.ts';

export const WATCH_NOTIFICATION = 'ordered_v1_event';

const parts = z.array(z.unknown());
const map = z
  .string()
  .describe(
    'The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an index by value, as Pallet.Item:field.',
  );
const at = blockRef.optional().describe('A block number, hash or date, or "finalized"; by default the head.');

const bounds = {
  prefix: parts.optional().describe('The leading key parts.'),
  gt: parts.optional().describe('Only keys above these parts, which follow the prefix.'),
  gte: parts.optional().describe('Only keys from these parts on.'),
  lt: parts.optional().describe('Only keys below these parts.'),
  lte: parts.optional().describe('Only keys up to these parts, and all that begin with them.'),
};

export const selection = { map, ...bounds };

/** As at the top level, `null` counts as left out. */
const side = z.preprocess(
  (json) => (isRecord(json) ? Object.fromEntries(Object.entries(json).filter(([, value]) => value !== null)) : json),
  z.strictObject(selection).meta({ id: 'Selection', description: 'A map, with an optional prefix and bounds.' }),
);

export const rawPrefix = hex.describe('A prefix of storage keys as 0x hex, in place of a selection.');

export const watchStart = {
  snapshot: z.boolean().optional().describe('Begin with all entries as they are now.'),
  after: blockRef.optional().describe('Begin with the changes of the block after this one.'),
  finalized: z.boolean().optional().describe('Tell only of final blocks, which no reorganisation retracts.'),
};

const historyCovers = covers.optional().describe('For a map of history.');
const unindexed = z
  .int()
  .optional()
  .describe("For an index: the map's entries that it lacks, as they do not decode or have too many items.");

function answer(shape: z.ZodRawShape): z.ZodType {
  return atBlock({ ...shape, covers: historyCovers, unindexed });
}

const entry = z
  .object({ key: parts.describe('The whole key.'), value: z.unknown().optional().describe('Absent with keysOnly.') })
  .meta({ id: 'Entry' });

const change = z
  .object({
    key: parts.describe('The whole key.'),
    type: z.enum(['insert', 'update', 'remove']),
    value: z.unknown().describe('null after a removal.'),
    previous: z.unknown().describe('null before an insertion.'),
  })
  .meta({ id: 'Change' });

function eventOf(entry: z.ZodType, change: z.ZodType): z.ZodType {
  const done = z.boolean().describe('false if more of this block follows.');
  const kind = (name: string, fields: z.ZodRawShape = {}): z.ZodType =>
    z.object({ event: z.literal(name), block: blockId, ...fields });
  return z.union([
    kind('snapshot', { entries: z.array(entry), done, covers: historyCovers }).describe(
      'The selection at the block, in pages.',
    ),
    kind('changes', { changes: z.array(change), done }).describe("One block's net changes."),
    kind('progress').describe('All up to the block was delivered.'),
    kind('reverted').describe('The chain went back to the block; undo what came after it.'),
    kind('gap', { from: z.int(), to: z.int() }).describe(
      'A mirror missed the blocks from and to these, which follow the block. The next changes are net of them.',
    ),
    kind('stop', { reason: z.string() }).describe('The end; the block is the last one delivered.'),
  ]);
}

export const mapEvent = eventOf(entry, change).meta({ id: 'MapEvent' });

export const rawEvent = eventOf(
  z.object({ key: hexResult, value: hexResult }),
  change.extend({ key: hexResult, value: hexResult.nullable(), previous: hexResult.nullable() }),
).meta({ id: 'RawEvent' });

const keyPart = z.object({
  name: z.string(),
  type: z.string(),
  hasher: z.string(),
  preimage: z.string().optional().describe('The type that was hashed, for a part that is listed by its hash.'),
  variants: z.array(z.object({ name: z.string(), type: z.string().nullable() })).optional(),
});

const mapInfo = z.object({
  name: z.string(),
  keys: z.array(keyPart),
  value: z.string(),
  count: z.int().nullable().describe('null for a map that a fork or mirror does not hold.'),
  indexOf: z.string().optional().describe('For an index by value: its map.'),
  since: z.int().optional().describe('For an index: the first block that has it.'),
  skipped: z
    .int()
    .optional()
    .describe("For an index: the map's entries that are left out, as they do not decode or have too many items."),
});

export const orderedMethods: Method[] = [
  defineMethod({
    name: 'ordered_v1_maps',
    rest: { method: 'GET', path: '/v1/maps' },
    summary: 'Every map and index by value, with its key parts, its value type and its number of entries.',
    takesObject: true,
    params: {
      at,
      history: z.boolean().optional().describe('List the maps of events and calls in place of those of state.'),
    },
    result: answer({ maps: z.array(mapInfo) }),
    run: (params, { node }) => onMaps(node, params, maps),
  }),
  defineMethod({
    name: 'ordered_v1_get',
    rest: { method: 'GET', path: '/v1/maps/{map}/entry' },
    summary: 'One entry, by its whole key.',
    takesObject: true,
    params: { map, key: parts.default([]).describe('All key parts.'), at },
    result: answer({
      exists: z.boolean(),
      value: z.unknown(),
      storageKey: hexResult.nullable().describe('null for a map of history.'),
    }),
    run: (params, { node }) => onMaps(node, params, get),
  }),
  defineMethod({
    name: 'ordered_v1_range',
    rest: { method: 'GET', path: '/v1/maps/{map}/entries' },
    summary: 'The entries of a selection, in the order of their keys.',
    takesObject: true,
    isHeavy: true,
    params: {
      ...selection,
      at,
      reverse: z.boolean().optional().describe('From the highest key down.'),
      offset: z.int().min(0).optional().describe('Entries to pass over before the first page.'),
      keysOnly: z.boolean().optional().describe('Leave the values out.'),
      raw: z.boolean().optional().describe('Give values as SCALE hex.'),
      ...pageParams,
    },
    result: answer({ entries: z.array(entry), total: z.int(), cursor }),
    run: (params, { node }) => onMaps(node, params, range),
  }),
  defineMethod({
    name: 'ordered_v1_count',
    rest: { method: 'GET', path: '/v1/maps/{map}/count' },
    summary: 'The number of entries in a selection.',
    takesObject: true,
    params: { ...selection, at },
    result: answer({ count: z.int() }),
    run: (params, { node }) => onMaps(node, params, count),
  }),
  defineMethod({
    name: 'ordered_v1_sum',
    rest: { method: 'GET', path: '/v1/maps/{map}/sum' },
    summary: 'The exact total of an integer field over a selection.',
    takesObject: true,
    isHeavy: true,
    params: {
      ...selection,
      field: z
        .string()
        .max(1000)
        .default('value')
        .describe('A path into the value, such as data.free, others.*.value or key.0.'),
      at,
      limit: z.int().min(1).max(MAX_SUMMED).default(MAX_SUMMED).describe('The most entries that this call adds.'),
      cursor: pageParams.cursor,
    },
    result: answer({
      sum: z
        .string()
        .regex(/^-?\d+$/)
        .describe('The total of this page and all before it.'),
      count: z.int().describe('The entries added so far.'),
      skipped: z.int().describe('The entries left out so far, as they do not decode.'),
      cursor,
    }),
    run: (params, { node }) => onMaps(node, params, sum),
  }),
  defineMethod({
    name: 'ordered_v1_distinct',
    rest: { method: 'GET', path: '/v1/maps/{map}/distinct' },
    summary: 'The values of the key part after the prefix, each with its number of entries.',
    takesObject: true,
    isHeavy: true,
    params: { ...selection, at, ...pageParams },
    result: answer({ parts: z.array(z.object({ part: z.unknown(), count: z.int() })), cursor }),
    run: (params, { node }) => onMaps(node, params, distinct),
  }),
  defineMethod({
    name: 'ordered_v1_diff',
    rest: { method: 'GET', path: '/v1/maps/{map}/diff' },
    summary: 'The net changes to a selection between two blocks.',
    takesObject: true,
    isHeavy: true,
    params: {
      ...selection,
      from: blockRef.describe('The block before the changes, by number, hash or date.'),
      to: at,
      ...pageParams,
    },
    result: answer({ changes: z.array(change), cursor }),
    run: (params, { node }) => onMaps(node, params, diff),
  }),
  defineMethod({
    name: 'ordered_v1_combine',
    rest: { method: 'POST', path: '/v1/sets/combine' },
    summary: 'The union, intersection or difference of two selections, as sets of the key parts after their prefixes.',
    takesObject: true,
    isHeavy: true,
    params: {
      op: oneOf('union', 'intersection', 'difference', 'symmetricDifference').describe(
        'A difference is left without right.',
      ),
      left: side,
      right: side,
      at,
      ...pageParams,
    },
    result: answer({ keys: z.array(parts), cursor }),
    run: (params, { node }) => onMaps(node, params, combine),
  }),
  defineMethod({
    name: 'ordered_v1_compare',
    rest: { method: 'POST', path: '/v1/sets/compare' },
    summary: 'Whether the left selection lies within the right one, holds it, or shares nothing with it.',
    takesObject: true,
    isHeavy: true,
    params: { left: side, right: side, at },
    result: answer({ isSubset: z.boolean(), isSuperset: z.boolean(), isDisjoint: z.boolean() }),
    run: (params, { node }) => onMaps(node, params, compare),
  }),
  defineMethod({
    name: 'ordered_v1_subscribe',
    summary: `Sends every change to a selection, or under a raw storage prefix, as ${WATCH_NOTIFICATION}.`,
    takesObject: true,
    params: {
      ...selection,
      map: map.optional(),
      rawPrefix: rawPrefix.optional(),
      ...watchStart,
    },
    result: z.string(),
    run(params, request) {
      const subscription = request.subscribe(WATCH_NOTIFICATION);
      subscription.onClose(request.node.watches.subscribe(params, () => sinkOf(subscription)));
      return subscription.id;
    },
  }),
  defineUnsubscribe('ordered_v1_unsubscribe', WATCH_NOTIFICATION),
];
