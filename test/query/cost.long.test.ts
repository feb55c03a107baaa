import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { PagesAhead } from '../../dist/src/query/ordered/pages-ahead.js';
import { range } from '../../dist/src/query/ordered/ranges.js';
import { combine, compare } from '../../dist/src/query/ordered/sets.js';
import { NodeStore } from '../../dist/src/store/nodes.js';
import { lineRows, sharedLab } from './support/lab.ts';

// Cost is the number of tree nodes that a call loads, from the cache or the disk.

const map = 'Lab.Line';
const [GROUPS, PER_GROUP] = [4, 3000];
const VALUE = 'v'.repeat(200);
const FEW = [10, 1500, 2990];
/** The most levels that the index has here. */
const DEPTH = 4;

const lab = sharedLab();
beforeAll(async () => {
  const many = Array.from({ length: GROUPS }, (_, group) => lineRows(group, PER_GROUP, VALUE)).flat();
  await lab.write({ Line: [...many, ...FEW.map((id) => [[9, id], VALUE])] });
  await lab.write({ Line: FEW.map((id) => [[1, id], 'changed']) });
});
afterEach(() => vi.restoreAllMocks());

async function measured(method, params) {
  const load = vi.spyOn(NodeStore.prototype, 'load');
  const result = await lab.call(`ordered_v1_${method}`, params);
  const reads = load.mock.calls.length;
  load.mockRestore();
  return { ...result, reads };
}

const side = (group) => ({ map, prefix: [group] });

test('for scale: a scan of one group reads hundreds of nodes', async () => {
  const { entries, reads } = await measured('range', { ...side(0), limit: PER_GROUP, keysOnly: true });
  expect(entries).toHaveLength(PER_GROUP);
  expect(reads).toBeGreaterThan(200);
});

test('a count takes two descents', async () => {
  const { count, reads } = await measured('count', { map, gte: [0, 5], lt: [GROUPS] });
  expect(count).toBe(GROUPS * PER_GROUP - 5);
  expect(reads).toBeLessThanOrEqual(2 * DEPTH);
});

test.each([
  [false, [3, 1000]],
  [true, [0, 1999]],
])('an offset and a total take a few descents, with reverse %s', async (reverse, key) => {
  const { entries, total, reads } = await measured('range', { map, lt: [GROUPS], offset: 10_000, limit: 1, reverse });
  expect([entries[0].key, total]).toEqual([key, GROUPS * PER_GROUP]);
  expect(reads).toBeLessThanOrEqual(6 * DEPTH);
});

test('distinct seeks from one part to the next', async () => {
  const { parts, reads } = await measured('distinct', { map });
  expect(parts.map(({ count }) => count)).toEqual([...Array(GROUPS).fill(PER_GROUP), FEW.length]);
  expect(reads).toBeLessThanOrEqual(6 * DEPTH * parts.length);
});

test('a diff costs by what changed', async () => {
  const { changes, reads } = await measured('diff', { map, from: 2, to: 3 });
  expect(changes.map(({ key }) => key[1])).toEqual(FEW);
  expect(reads).toBeLessThanOrEqual(4 * DEPTH * FEW.length);
});

test.each([
  ['combine', { op: 'intersection', left: side(0), right: side(9) }, { keys: FEW.map((id) => [id]) }],
  ['combine', { op: 'intersection', left: side(9), right: side(0) }, { keys: FEW.map((id) => [id]) }],
  ['combine', { op: 'difference', left: side(9), right: side(0) }, { keys: [] }],
  ['combine', { op: 'union', left: side(0), right: side(1), limit: 2 }, { keys: [[0], [1]] }],
  ['compare', { left: side(9), right: side(0) }, { isSubset: true, isSuperset: false }],
  ['compare', { left: side(0), right: side(9) }, { isSubset: false, isSuperset: true }],
  ['compare', { left: { ...side(0), lt: [1500] }, right: { ...side(1), gte: [1500] } }, { isDisjoint: true }],
  ['compare', { left: { map, lt: [3] }, right: { map } }, { isSubset: true }],
])('%s %j does not walk the large side', async (method, params, expected) => {
  const result = await measured(method, params);
  expect(result).toMatchObject(expected);
  expect(result.reads).toBeLessThanOrEqual(20 * DEPTH);
});

test.each([
  ['range', range, { ...side(0), limit: PER_GROUP }],
  ['combine', combine, { op: 'difference', left: side(0), right: side(1), limit: 1 }],
  ['compare', compare, { left: side(0), right: side(1) }],
])('a long %s lets other work run', async (_, query, params) => {
  // A clock by which each look at it is a millisecond later, so that the machine's speed does not matter.
  let now = performance.now();
  vi.spyOn(performance, 'now').mockImplementation(() => ++now);
  let [turns, isDone] = [0, false];
  const otherWork = () => isDone || setImmediate(otherWork, turns++);
  otherWork();
  await query(lab.services, params);
  isDone = true;
  expect(turns).toBeGreaterThan(3);
});

test('a long scan is read one page ahead, for the same parameters and a block that still stands', async () => {
  const { block } = await lab.write({ Line: [[[2, 2500], 'last']] }).then(() => lab.call('ordered_v1_count', side(2)));
  const query = { ...side(2), limit: 1000 };
  const third = (await lab.call('ordered_v1_range', { ...query, offset: 2000 })).entries;
  const toSecondPage = async () => {
    const { cursor } = await lab.call('ordered_v1_range', query);
    const started = vi.spyOn(PagesAhead.prototype, 'start');
    const second = await lab.call('ordered_v1_range', { ...query, cursor });
    // A read of the same page, begun later, ends after the one that runs ahead.
    await started.mock.calls[0][1]();
    await lab.call('ordered_v1_count', side(2));
    started.mockRestore();
    return second.cursor;
  };

  const cursor = await toSecondPage();
  const keysOnly = await lab.call('ordered_v1_range', { ...query, cursor, keysOnly: true });
  expect(keysOnly.entries).toEqual(third.map(({ key }) => ({ key })));
  const ahead = await measured('range', { ...query, cursor });
  expect(ahead).toMatchObject({ entries: third, cursor: null });
  expect(ahead.reads).toBeLessThanOrEqual(2 * DEPTH);

  await toSecondPage();
  await lab.call('dev_setHead', [block.number - 1]);
  await expect(lab.call('ordered_v1_range', { ...query, cursor })).rejects.toMatchObject({ code: 7003 });
});
