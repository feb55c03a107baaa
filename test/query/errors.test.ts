import { beforeAll, expect, test } from 'vitest';
import { UNKNOWN_HASH } from '../api/rpc/support.ts';
import { httpCall } from '../support/rpc.ts';
import { lineRows, sharedLab } from './support/lab.ts';

const map = 'Lab.Line';
const lab = sharedLab();
beforeAll(() => lab.write({ Line: lineRows(0, 5) }));

const refused = (method, params, cause, code = -32602) =>
  expect(lab.call(`ordered_v1_${method}`, params)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(cause),
  });

test.each([
  ['range', {}, /map: it is required/],
  ['range', { map: 'Nfts.Itme' }, /no map "Nfts.Itme"; did you mean Nfts.Item\?/],
  ['range', { map: 'Attribute' }, /did you mean Nfts.Attribute\?/],
  ['range', { map, limt: 5 }, /unknown field "limt"; expected map, prefix/],
  ['range', { map, prefix: 7 }, /prefix: expected array/],
  ['range', { map, prefix: [0, 1, 2] }, /prefix: too many parts: 3 given, and Lab.Line takes at most 2 \(group, id\)/],
  ['range', { map, prefix: [0], lt: [1, 2] }, /lt: too many parts.*\(id\) after the prefix/],
  ['range', { map, prefix: [0], gt: ['x'] }, /gt\[0\]\.id: expected/],
  ['range', { map, gte: [6], lte: [5] }, /reversed: gte lies above lte/],
  ['range', { map, gte: [0, 6], lte: [0, 5] }, /reversed/],
  ['range', { map, gt: [5], lt: [5] }, /both exclude the same key/],
  ['range', { map, gt: [1], gte: [1] }, /give gt or gte, not both/],
  ['range', { map, limit: 0 }, /limit: .*1/],
  ['range', { map, limit: 10_001 }, /limit: .*10000/],
  ['range', { map, offset: -1 }, /offset: /],
  ['range', { map, at: 'latest' }, /at: expected a block number or hash/],
  ['get', { map, key: [0] }, /key: too few parts: 1 given, and Lab.Line takes 2/],
  ['distinct', { map, prefix: [0, 1] }, /prefix: .* no part follows it/],
  ['diff', { map }, /from: it is required/],
  ['combine', { op: 'xor', left: { map }, right: { map } }, /op: expected one of union/],
  ['combine', { op: 'union', left: { map }, right: { map, prefix: ['x'] } }, /right\.prefix\[0\]\.group/],
  ['compare', { left: { map, at: 1 }, right: { map } }, /left: unknown field "at"/],
  ['compare', { left: { map: 'Lab.Lin' }, right: { map } }, /left\.map: .*did you mean Lab.Line/],
  ['compare', { left: { map }, right: { map, prefix: [0] } }, /left has \(u16, u32\) and right has \(u32\)/],
  ['subscribe', {}, /give either map.* or rawPrefix/],
  ['subscribe', { map, rawPrefix: '0x' }, /give either map.* or rawPrefix/],
  ['subscribe', { rawPrefix: '0xabc' }, /rawPrefix: expected whole bytes/],
  ['subscribe', { map, snapshot: true, after: 0 }, /give snapshot or after, not both/],
])('%s %j is refused with its cause', (method, params, cause) => refused(method, params, cause));

test('equal bounds of which one is exclusive select nothing', async () => {
  for (const bounds of [
    { gte: [2], lt: [2] },
    { gt: [2], lte: [2] },
  ])
    expect((await lab.call('ordered_v1_count', { map, prefix: [0], ...bounds })).count).toBe(0);
});

test('an unknown block is 7001, in every field that names one', async () => {
  for (const block of [99, UNKNOWN_HASH]) {
    const cause = `block ${block} is unknown; the head is block 2`;
    await refused('count', { map, at: block }, cause, 7001);
    await refused('diff', { map, from: block }, cause, 7001);
    await refused('diff', { map, from: 0, to: block }, cause, 7001);
    await refused('subscribe', { map, after: block }, cause, 7001);
  }
});

test('a cursor with any character changed, lost or added is refused as damaged', async () => {
  const { cursor } = await lab.call('ordered_v1_range', { map, limit: 1 });
  const changed = Array.from(
    cursor,
    (old, at) => cursor.slice(0, at) + (old === 'A' ? 'B' : 'A') + cursor.slice(at + 1),
  );
  for (const damaged of [...changed, '', 'AA', cursor.slice(1), cursor.slice(0, -1), `${cursor}A`, `${cursor}!`])
    await refused('range', { map, cursor: damaged }, /cursor: it is damaged/);
});

test('a cursor is refused beside another query, but allows another page size or form of rows', async () => {
  const { cursor } = await lab.call('ordered_v1_range', { map, limit: 1 });
  for (const other of [{ map: 'Lab.Grid' }, { map, prefix: [0] }, { map, lt: [9] }, { map, reverse: true }])
    await refused('range', { ...other, cursor }, /cursor: it is from another query/);
  await refused('distinct', { map, cursor }, /cursor: it is from another query/);
  await refused('range', { map, cursor, at: 1 }, /cursor: it is from a query at block 2/);
  const { entries } = await lab.call('ordered_v1_range', { map: 'lab.line', cursor, limit: 2, keysOnly: true });
  expect(entries).toEqual([{ key: [0, 1] }, { key: [0, 2] }]);
});

test('a subscription by POST is told that it needs a WebSocket', async () => {
  await expect(httpCall(lab.node.httpUrl, 'ordered_v1_subscribe', { map })).rejects.toThrow(/needs a WebSocket/);
  expect(lab.services.watches.size).toBe(0);
});
