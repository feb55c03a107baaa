import { isDeepStrictEqual } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Tasks } from '../../../dist/src/base/tasks.js';
import { verifyChain } from '../../../dist/src/chain/verify/chain.js';
import { ValueIndexes } from '../../../dist/src/query/value-indexes.js';
import { seededRandom } from '../../support/random.ts';
import {
  changesBetween,
  checkAtomic,
  checkGapless,
  checkOrdered,
  checkResumable,
  checkUnique,
} from '../../support/watch-checks.ts';
import {
  bankPallet,
  compareKeys,
  INDEXES,
  modelChain,
  randomKey,
  randomSelection,
  randomValue,
  selected,
} from '../support/holdings.ts';
import { pagesOf, rowsOf, sharedLab, startLab } from '../support/lab.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from '../support/readers.ts';

const NAMES = Object.keys(INDEXES);
const CASES = 30;

describe('after random writes and going back', () => {
  const lab = sharedLab({ pallet: bankPallet() });
  let chain;
  let indexed;

  beforeAll(async () => {
    const random = seededRandom();
    chain = modelChain(lab.call, random, lab.head());
    await chain.writeRandomly(150);
    for (const name of NAMES) await lab.call('dev_createIndex', [name]);
    for (let step = 1; step <= 20; step++) {
      await chain.writeRandomly(random.pick([0, 3, 80]));
      if (step % 7 === 0) await chain.goBack(2);
    }
    indexed = chain.line.slice(1);
  });

  function property(name, check) {
    test(`${name} on an index agrees with sorting the model`, async () => {
      const random = seededRandom(name.length);
      for (let left = CASES; left > 0; left--) {
        const [selection, block] = [randomSelection(random, random.pick(NAMES)), random.pick(indexed)];
        const params = { ...selection, at: block.hash };
        await check({ random, selection, block, params, rows: selected(block.holdings, selection) });
      }
    });
  }

  property('each of range, count and get', async ({ random, params, rows }) => {
    const [reverse, offset] = [random.chance(0.5), random.below(3)];
    const entries = await rowsOf(lab, 'ordered_v1_range', { ...params, reverse, offset, limit: 40 }, 'entries');
    expect(entries).toEqual((reverse ? rows.toReversed() : rows).slice(offset));
    expect((await lab.call('ordered_v1_count', params)).count).toBe(rows.length);
    for (const { key, value } of rows.slice(0, 1)) {
      const found = await lab.call('ordered_v1_get', { map: params.map, at: params.at, key });
      expect(found.value).toEqual(value);
      expect(await lab.call('state_getStorage', [found.storageKey, params.at])).not.toBeNull();
    }
  });

  property('sum', async ({ params, rows }) => {
    const pages = await pagesOf(lab, 'ordered_v1_sum', { ...params, field: 'amount', limit: 40 });
    const sum = rows.reduce((total, { value }) => total + BigInt(value.amount), 0n);
    expect(pages).toHaveLength(Math.max(1, Math.ceil(rows.length / 40)));
    expect(pages.at(-1)).toMatchObject({ sum: String(sum), count: rows.length, skipped: 0 });
  });

  property('distinct', async ({ params, rows }) => {
    const parts = [];
    for (const { key } of rows) {
      if (isDeepStrictEqual(parts.at(-1)?.part, key[params.prefix.length])) parts.at(-1).count++;
      else parts.push({ part: key[params.prefix.length], count: 1 });
    }
    expect(await rowsOf(lab, 'ordered_v1_distinct', { ...params, limit: 20 }, 'parts')).toEqual(parts);
  });

  property('a diff', async ({ random, selection, block, rows }) => {
    const from = random.pick(indexed);
    const params = { ...selection, from: from.hash, to: block.hash, limit: 50 };
    const changes = changesBetween(selected(from.holdings, selection), rows, compareKeys);
    expect(await rowsOf(lab, 'ordered_v1_diff', params, 'changes')).toEqual(changes);
  });

  property('each of combine and compare', async ({ random, selection: left, block, rows }) => {
    const depth = left.prefix.length;
    const right = randomSelection(random, left.map, depth);
    const [lefts, rights] = [rows, selected(block.holdings, right)].map((side) =>
      side.map(({ key }) => key.slice(depth)),
    );
    const shared = lefts.filter((key) => rights.some((other) => compareKeys(key, other) === 0));
    const sides = { left, right, at: block.hash };
    expect(await rowsOf(lab, 'ordered_v1_combine', { op: 'intersection', ...sides }, 'keys')).toEqual(shared);
    expect(await lab.call('ordered_v1_compare', sides)).toMatchObject({
      isSubset: shared.length === lefts.length,
      isDisjoint: shared.length === 0,
    });
  });

  test('subscriptions to an index keep their guarantees', async () => {
    const [random, readers] = [seededRandom(9), []];
    for (const [at, map] of NAMES.entries()) {
      const start = [{ after: indexed[0].hash }, { snapshot: true }][at % 2];
      const selection = randomSelection(random, map, at >> 1);
      const reader = await TRANSPORTS[at < 2 ? 'WebSocket' : 'SSE'](lab.node, { ...selection, ...start });
      await untilCaughtUp(reader);
      readers.push({ reader, selection, after: start.after, start: start.after ?? lab.head().hash });
    }
    for (let step = 1; step <= 12; step++) {
      await chain.writeRandomly(random.pick([0, 3, 40]));
      if (step % 5 === 0) await chain.goBack(2);
    }
    // So that each has a last event of the head.
    const everything = [0, 1, 256].flatMap((asset) => Array.from({ length: 60 }, (_, id) => [asset, id]));
    await chain.write(everything.map((key) => [key, { ...randomValue(random), note: 'last' }]));
    for (const { reader, selection, after, start } of readers) {
      await untilAt(reader, lab.head());
      const withEntries = ([hash, block]) => [hash, { ...block, entries: selected(block.holdings, selection) }];
      const blocks = new Map([...chain.blocks].map(withEntries));
      const record = {
        connections: [{ after, events: reader.events }],
        blocks,
        start,
        head: lab.head().hash,
        compareKeys,
      };
      for (const check of [checkOrdered, checkUnique, checkGapless, checkAtomic, checkResumable]) check(record);
    }
  });
});

test('an index that is built in small pieces, amid writes, going back and restarts, ends as the sorted model', async () => {
  const random = seededRandom(3);
  const lab = await startLab({ pallet: bankPallet() });
  const chain = modelChain(lab.call, random, lab.head());
  await chain.write(Array.from({ length: 400 }, () => [randomKey(random), randomValue(random)]));
  const log = { info() {}, warn: expect.unreachable, error: expect.unreachable };
  const start = async (names) => {
    await lab.services.indexes.close();
    return ValueIndexes.start({ chain: lab.services.chain, tasks: new Tasks(), log, names, pieceSize: 6 });
  };
  let indexes = await start(NAMES.slice(0, 3));
  onTestFinished(() => indexes.close());
  let stepsAmidBuilds = 0;
  for (let step = 1; step <= 60; step++) {
    await chain.writeRandomly(8);
    if (random.chance(0.15)) await chain.goBack(1 + random.below(Math.min(4, chain.line.length - 2)));
    if (step % 20 === 0) {
      await indexes.close();
      indexes = await start([]);
    }
    const { maps } = await lab.call('ordered_v1_maps', {});
    if (maps.filter(({ indexOf }) => indexOf).length < 3) stepsAmidBuilds++;
  }
  expect(stepsAmidBuilds).toBeGreaterThan(10);
  for (const map of NAMES.slice(0, 3)) {
    await indexes.built(map);
    const { maps } = await lab.call('ordered_v1_maps', {});
    for (const block of chain.line.filter(({ number }) => number >= maps.find(({ name }) => name === map).since)) {
      const { entries } = await lab.call('ordered_v1_range', { map, at: block.hash, limit: 1000 });
      expect(entries, `${map} at ${block.number}`).toEqual(selected(block.holdings, { map }));
    }
  }
  await indexes.close();
  for await (const finding of verifyChain(lab.services.chain, () => {})) expect.unreachable(JSON.stringify(finding));
});
