import { expect, test } from 'vitest';
import { EspalierClient } from '../../../src/client/index.ts';
import { seededRandom } from '../../support/random.ts';
import { pagesOf, rowsOf, startLab } from '../support/lab.ts';

const map = 'Lab.Line';
const brief = (versions) => versions.map(({ block, value }) => [block.number, value]);

test("an entry's history agrees with reading it at every block, in both directions, across going back and a restart", async () => {
  const lab = await startLab();
  const random = seededRandom();
  for (let step = 1; step <= 40; step++) {
    await lab.write({ Line: [[[0, random.below(4)], random.pick(['a', 'b', null])]] });
    if (random.below(5) === 0) await lab.call('dev_newBlock', [{ count: 1 + random.below(6) }]);
    if (step % 12 === 0) await lab.call('dev_setHead', [-3]);
  }
  await lab.restart();
  const head = lab.head().number;
  for (const id of [0, 1, 2, 3, 4]) {
    const key = [0, id];
    // The pallet came with block 1.
    const values = [null];
    for (let at = 1; at <= head; at++) values.push((await lab.call('ordered_v1_get', { map, key, at })).value);
    const [low, high] = [1 + random.below(head), 1 + random.below(head)].sort((left, right) => left - right);
    for (const range of [{}, { from: low, to: high }]) {
      const { from = 0, to = head } = range;
      const isVersion = (at) => values[at] !== (values[at - 1] ?? null) || (at === from && values[at] !== null);
      const expected = [...values.entries()].filter(([at]) => at >= from && at <= to && isVersion(at));
      for (const reverse of [false, true]) {
        const params = { map, key, ...range, reverse, limit: 1 + random.below(3) };
        const found = brief(await rowsOf(lab, 'ordered_v1_history', params, 'versions'));
        expect(found, JSON.stringify(params)).toEqual(reverse ? expected.toReversed() : expected);
      }
    }
  }
});

test('the client gives versions with their times, between two dates', async () => {
  const lab = await startLab();
  const times = [1, 2, 3].map((day) => Date.parse(`2100-01-0${day}T00:00Z`));
  for (const time of times) await lab.call('dev_timeTravel', [time]);
  const params = { map: 'Timestamp.Now', from: '2100-01-01T12:00Z', to: new Date(times[1]), limit: 1 };
  const found = [];
  for await (const { timestamp, value } of new EspalierClient(lab.node.url).history(params))
    found.push([timestamp, value]);
  expect(found).toEqual(times.slice(0, 2).map((time) => [time, String(time)]));
});

test('on a pruned node it begins at the oldest kept state and says so, and an earlier start is refused', async () => {
  const lab = await startLab({ statePruning: 4 });
  for (const value of 'abcdef') await lab.write({ Line: [[[0, 0], value]] });
  const params = { map, key: [0, 0], limit: 3 };
  await expect(lab.call('ordered_v1_history', { ...params, from: 2 })).rejects.toMatchObject({ code: 7002 });
  const pages = await pagesOf(lab, 'ordered_v1_history', params, () => lab.call('dev_newBlock', [{}]));
  expect(pages.map(({ covers }) => covers)).toEqual(Array(2).fill({ from: 3, gaps: [] }));
  expect(pages.flatMap(({ versions }) => versions.map(({ value }) => value))).toEqual([...'bcdef']);
});

test('a wrong request is refused with its cause', async () => {
  const lab = await startLab();
  await lab.call('dev_newBlock', [{}]);
  const refusal = (params) => lab.call('ordered_v1_history', { map, key: [0, 0], ...params }).catch(String);
  expect(await refusal({ key: [0] })).toMatch('too few parts');
  expect(await refusal({ from: 2, to: 1 })).toMatch('block 2 comes after block 1');
  expect(await refusal({ map: 'Lab.Line:value' })).toMatch('an index has no history');
});
