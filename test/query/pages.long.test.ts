import { expect, test } from 'vitest';
import { fillPage } from '../../dist/src/query/ordered/page.js';
import { connect } from '../support/rpc.ts';
import { lineRows, pagesOf, startLab } from './support/lab.ts';

const map = 'Lab.Line';
const ROWS = Array.from({ length: 12 }, (_, id) => [[id, id], `v${id}`]);
const entries = ROWS.map(([key, value]) => ({ key, value }));

test.each([
  ['range', { map }, 'entries', entries],
  ['range', { map, reverse: true, offset: 1 }, 'entries', entries.toReversed().slice(1)],
  ['distinct', { map }, 'parts', ROWS.map(([[part]]) => ({ part, count: 1 }))],
  ['diff', { map, from: 0 }, 'changes', entries.map((entry) => ({ ...entry, type: 'insert', previous: null }))],
  ['combine', { op: 'union', left: { map, lt: [5] }, right: { map } }, 'keys', ROWS.map(([key]) => key)],
])(
  "pages of %s %j are the first page's block, across writes, a reconnect and a restart",
  async (method, params, field, rows) => {
    const lab = await startLab();
    const block = await lab.write({ Line: ROWS });
    const upsets = [
      // All keys go, the cursor's own among them, and others come between them.
      () =>
        lab.write({
          Line: ROWS.flatMap(([[id]]) => [
            [[id, id], null],
            [[id, 99], 'new'],
          ]),
        }),
      async () => {
        await lab.rpc.close();
        lab.rpc = await connect(lab.node.url);
      },
      () => lab.restart(),
    ];
    const pages = await pagesOf(lab, `ordered_v1_${method}`, { ...params, limit: 3 }, () => upsets.shift()());
    expect(upsets).toEqual([]);
    expect(pages.flatMap((page) => page[field])).toEqual(rows);
    expect(pages.map((page) => page.block)).toEqual(Array(4).fill(block));
  },
);

test('a page has 100 rows by default, and ends early at the response limit', async () => {
  const lab = await startLab({ rpcMaxResponseSize: 1 });
  await lab.write({ Line: lineRows(0, 150, 'é'.repeat(5000)) });
  expect((await lab.call('ordered_v1_range', { map, keysOnly: true })).entries).toHaveLength(100);

  const pages = await pagesOf(lab, 'ordered_v1_range', { map, limit: 10_000 });
  expect(pages).toHaveLength(2);
  expect(Buffer.byteLength(JSON.stringify(pages[0]))).toBeLessThan(1 << 20);
  expect(pages.flatMap((page) => page.entries).map(({ key }) => key)).toEqual(lineRows(0, 150).map(([key]) => key));
});

test('a page that finds no rows ends after its steps, and says where to go on', async () => {
  function* endless() {
    for (let step = 1; ; step++) yield { key: String(step) };
  }
  const page = await fillPage(endless(), () => undefined, { rows: 10, bytes: 1000, steps: 500 });
  expect(page).toMatchObject({ count: 0, last: '500' });
});
