import { expect, test } from 'vitest';
import { EspalierClient } from '../../../src/client/index.ts';
import { seededRandom } from '../../support/random.ts';
import { lineRows, pagesOf, rowsOf, sharedLab, startLab } from '../support/lab.ts';

const NOON = Date.parse('2100-01-31T12:00:00Z');
const HOUR = 3_600_000;

const numberAt = async (lab, at) => (await lab.call('ordered_v1_count', { map: 'Lab.Line', at })).block.number;

const shared = sharedLab();

test('a date names the last block at or before it, in each form that people write', async () => {
  for (const hours of [0, 1, 2]) await shared.call('dev_timeTravel', [NOON + hours * HOUR]);
  const second = shared.head().number - 1;
  const forms = [
    '2100-01-31T13:00:00Z',
    '2100-01-31t13:59:59.999z',
    ' 2100-01-31 13:30 UTC\n',
    '2100-01-31T15:00:00+02:00',
    '2100-01-31T08:00-0530',
    '2100-02-01T01:00:00,5+12',
  ];
  for (const at of forms) expect(await numberAt(shared, at), at).toBe(second);
  expect(await numberAt(shared, '2100-01-31T12:59:59.999Z')).toBe(second - 1);
  expect(await numberAt(shared, '2200-01-01T00:00Z')).toBe(second + 1);

  const get = async (path) => (await fetch(shared.node.httpUrl + path)).json();
  expect((await get('/v1/blocks/2100-01-31T15:00:00+02:00')).timestamp).toBe(NOON + HOUR);
  expect((await get('/v1/maps/Lab.Line/count?at=2100-01-31T15:00:00+02:00')).block.number).toBe(second);
  const between = { map: 'Timestamp.Now', from: new Date(NOON), to: new Date(NOON + HOUR) };
  expect((await new EspalierClient(shared.node.url).call('ordered_v1_diff', between)).changes).toMatchObject([
    { previous: String(NOON), value: String(NOON + HOUR) },
  ]);
  await shared.call('dev_setHead', [forms[0]]);
  expect(shared.head().number).toBe(second);
});

test.each([
  ['2100-01-31T13:00:00', /at: the date has no time zone/],
  ['2100-01-31', /at: the date has no time zone/],
  ['2100-02-30T13:00:00Z', /at: there is no such day or time/],
  ['2100-01-31T25:00:00Z', /at: there is no such day or time/],
  ['31/01/2100', /at: expected an ISO date/],
  [
    '1999-01-01T00:00:00Z',
    /at: 1999-01-01T00:00:00.000Z is before this node's first block with a time: block 1, of 20/,
  ],
])('%s is refused with the reason', async (at, message) => {
  await expect(numberAt(shared, at)).rejects.toMatchObject({ code: -32602, message: expect.stringMatching(message) });
});

test('dates agree with a list of all blocks, where time went backwards, states are pruned, and after a restart', async () => {
  const lab = await startLab({ statePruning: 4 });
  const random = seededRandom();
  for (let step = 1; step <= 12; step++) {
    await lab.call('dev_timeTravel', [NOON + random.below(20) * HOUR]);
    await lab.call('dev_newBlock', [{ count: 1 + random.below(2) }]);
    if (step % 5 === 0) await lab.call('dev_setHead', [-2]);
  }
  await lab.restart();
  const newestFirst = await rowsOf(lab, 'history_v1_blocks', {}, 'blocks');
  for (const time of newestFirst.slice(0, -2).flatMap(({ timestamp }) => [timestamp - 1, timestamp])) {
    const { block } = await lab.call('history_v1_block', { at: new Date(time) });
    expect(block.number).toBe(newestFirst.find(({ timestamp }) => timestamp <= time).number);
  }
});

test("later pages of a query at a date stay at the first page's block", async () => {
  const lab = await startLab();
  const block = await lab.write({ Line: lineRows(0, 3) });
  const params = { map: 'Lab.Line', at: '2200-01-01T00:00Z', limit: 1 };
  const pages = await pagesOf(lab, 'ordered_v1_range', params, () => lab.call('dev_newBlock', [{}]));
  expect(pages.map((page) => page.block)).toEqual([block, block, block]);
});
