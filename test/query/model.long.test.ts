import { isDeepStrictEqual } from 'node:util';
import { compactAddLength, stringToU8a, u8aToHex } from '@polkadot/util';
import { beforeAll, expect, test } from 'vitest';
import { seededRandom } from '../support/random.ts';
import { changesBetween } from '../support/watch-checks.ts';
import { pagesOf, sharedLab } from './support/lab.ts';
import { keyOrder, modelChain, randomKey, randomSelection, selected } from './support/model.ts';

const MAPS = ['Lab.Grid', 'Lab.Twin'];
const CASES = 60;

const lab = sharedLab();
let chain;
beforeAll(async () => {
  const random = seededRandom();
  chain = modelChain(lab, random);
  for (let step = 1; step <= 30; step++) {
    await chain.writeRandomly(random.pick([0, 3, 200]));
    if (step % 10 === 7) await chain.goBack(2);
  }
});

/** A test of many cases, each with a block, a selection, and a way to name a block by number or by hash. */
function property(name, check) {
  test(`${name} agrees with the model at any block`, async () => {
    const random = seededRandom(name.length);
    const ref = (block) => (random.chance(0.5) ? block.number : block.hash);
    for (let left = CASES; left > 0; left--) {
      const selection = randomSelection(random, random.pick(MAPS), random.pick([0, 0, 1, 1, 1, 2, 2, 3, 4]));
      await check({ random, ref, selection, block: random.pick(chain.line) });
    }
  });
}

/** Reads in a few pages. All are at `block`, and all but the last are full. */
async function expectRows(random, block, method, params, field, rows) {
  const limit = 1 + Math.floor(rows.length / (1 + random.below(4)));
  const pages = await pagesOf(lab, `ordered_v1_${method}`, { ...params, limit });
  const joined = pages.flatMap((page) => page[field]);
  expect(joined, JSON.stringify(params)).toEqual(rows);
  expect(pages).toHaveLength(Math.max(1, Math.ceil(rows.length / limit)));
  for (const page of pages) expect(page.block).toEqual({ number: block.number, hash: block.hash });
  return pages;
}

property('range', async ({ random, ref, selection, block }) => {
  const all = selected(block, selection);
  const [reverse, keysOnly, raw] = [0.5, 0.2, 0.2].map(random.chance);
  const offset = random.chance(0.5) ? 0 : random.below(all.length + 2);
  const rows = (reverse ? all.toReversed() : all).slice(offset).map(({ key, value }) => {
    if (keysOnly) return { key };
    return { key, value: raw ? u8aToHex(compactAddLength(stringToU8a(value))) : value };
  });
  const params = { ...selection, at: ref(block), reverse, keysOnly, raw, offset };
  for (const page of await expectRows(random, block, 'range', params, 'entries', rows))
    expect(page.total).toBe(all.length);
});

property('each of get, count and maps', async ({ random, ref, selection, block }) => {
  const { map } = selection;
  const at = ref(block);
  const key = randomKey(random, map);
  const [entry] = selected(block, { map, prefix: key });
  expect(await lab.call('ordered_v1_get', { map, key, at })).toMatchObject({
    exists: entry !== undefined,
    value: entry?.value ?? null,
  });
  expect((await lab.call('ordered_v1_count', { ...selection, at })).count).toBe(selected(block, selection).length);
  const { maps } = await lab.call('ordered_v1_maps', { at });
  expect(maps.find(({ name }) => name === map).count).toBe(block.maps[map].length);
});

property('distinct', async ({ random, ref, selection: { map }, block }) => {
  const depth = random.below(4);
  const selection = randomSelection(random, map, depth);
  const parts = [];
  for (const { key } of selected(block, selection)) {
    if (isDeepStrictEqual(parts.at(-1)?.part, key[depth])) parts.at(-1).count++;
    else parts.push({ part: key[depth], count: 1 });
  }
  await expectRows(random, block, 'distinct', { ...selection, at: ref(block) }, 'parts', parts);
});

property('diff, forwards or backwards,', async ({ random, ref, selection, block }) => {
  const from = random.pick(chain.line);
  const changes = changesBetween(selected(from, selection), selected(block, selection), keyOrder(selection.map));
  await expectRows(random, block, 'diff', { ...selection, from: ref(from), to: ref(block) }, 'changes', changes);
});

const KEEPS = {
  union: () => true,
  intersection: (inLeft, inRight) => inLeft && inRight,
  difference: (inLeft, inRight) => inLeft && !inRight,
  symmetricDifference: (inLeft, inRight) => inLeft !== inRight,
};

property('each of combine and compare', async ({ random, ref, selection: left, block }) => {
  const depth = left.prefix.length;
  const isSamePrefix = depth === 0 || random.chance(0.2);
  const right = randomSelection(random, isSamePrefix ? left.map : random.pick(MAPS), depth);
  if (isSamePrefix) right.prefix = left.prefix;
  const [lefts, rights] = [left, right].map(
    (side) => new Set(selected(block, side).map(({ key }) => JSON.stringify(key.slice(depth)))),
  );
  const keysOf = (op) =>
    [...new Set([...lefts, ...rights])]
      .filter((key) => KEEPS[op](lefts.has(key), rights.has(key)))
      .map((key) => JSON.parse(key))
      .sort(keyOrder(left.map, depth));
  const sides = { left, right, at: ref(block) };
  for (const op of Object.keys(KEEPS)) await expectRows(random, block, 'combine', { op, ...sides }, 'keys', keysOf(op));
  const shared = keysOf('intersection').length;
  expect(await lab.call('ordered_v1_compare', sides), JSON.stringify(sides)).toMatchObject({
    isSubset: shared === lefts.size,
    isSuperset: shared === rights.size,
    isDisjoint: shared === 0,
  });
});
