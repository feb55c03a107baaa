import { afterEach, describe, expect, test, vi } from 'vitest';
import { SendBuffer } from '../../../dist/src/api/overload/send-buffer.js';
import { definePallet, keyPart, storageMap, t } from '../../../dist/src/index.js';
import { Watcher } from '../../../dist/src/query/watch/watcher.js';
import { BTree } from '../../../dist/src/store/btree/btree.js';
import { until } from '../../support/rpc.ts';
import { checkWatch, readBlocks, wholeEvents } from '../../support/watch-checks.ts';
import { labCall, lineRows, startLab } from '../support/lab.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from '../support/readers.ts';
import { sealCalls } from '../support/signing.ts';

const map = 'Lab.Line';

afterEach(() => vi.restoreAllMocks());

async function caughtUp(lab, params, open = TRANSPORTS.WebSocket) {
  const reader = await open(lab.node, params);
  await untilCaughtUp(reader);
  return reader;
}

const overBoth = (lab, params) => Promise.all(Object.values(TRANSPORTS).map((open) => caughtUp(lab, params, open)));
const ofKind = (kind, { events }) => events.filter(({ event }) => event === kind);

test('a write that was rolled back, or made and undone in one block, is never reported', async () => {
  const lab = await startLab();
  const readers = await overBoth(lab, { map });
  const raw = await caughtUp(lab, {
    rawPrefix: (await lab.call('ordered_v1_get', { map, key: [0, 1] })).storageKey.slice(0, 66),
  });
  await sealCalls(lab, 'Alice', [labCall('fail', 1), labCall('failWithin', 2)]);
  await sealCalls(lab, 'Alice', [labCall('keep', 3), labCall('remove', 3)]);
  await sealCalls(lab, 'Alice', [labCall('fail', 4), labCall('keep', 5)]);
  const kept = lab.head();
  await sealCalls(lab, 'Alice', [labCall('remove', 5), labCall('keep', 5), labCall('failWithin', 5)]);
  await sealCalls(lab, 'Alice', [labCall('remove', 5)]);

  for (const reader of [...readers, raw]) await untilAt(reader, lab.head());
  for (const reader of readers) {
    expect(ofKind('changes', reader).map(({ block, changes }) => [block, changes])).toEqual([
      [kept, [{ key: [0, 5], type: 'insert', value: 'kept', previous: null }]],
      [lab.head(), [{ key: [0, 5], type: 'remove', value: null, previous: 'kept' }]],
    ]);
  }
  expect(ofKind('changes', raw).map(({ changes }) => changes.map(({ type }) => type))).toEqual([
    ['insert'],
    ['remove'],
  ]);
});

test('readers that stall for 1,000 blocks hold a fixed buffer, delay nobody, and lose nothing', async () => {
  const lab = await startLab();
  const sends = vi.spyOn(SendBuffer.prototype, 'send');
  const [live, ...stalled] = [await caughtUp(lab, { map }), ...(await overBoth(lab, { map }))];
  const buffers = new Set(sends.mock.contexts);
  sends.mockRestore();
  const start = lab.head();
  const blocks = new Map([[start.hash, { ...start, entries: [] }]]);
  for (const reader of stalled) reader.pause();
  // Each reader is owed 16 MB, far more than the system buffers for a socket.
  for (let round = 0; round < 1000; round++) {
    const [parent, value] = [lab.head().hash, String(round).padEnd(8000, '.')];
    const block = await lab.write({ Line: [[[0, 0], value]] });
    blocks.set(block.hash, { ...block, parent, entries: [{ key: [0, 0], value }] });
  }
  await untilAt(live, lab.head());
  const behind = [...buffers].filter(({ isBehind }) => isBehind);
  expect(behind).toHaveLength(stalled.length);
  for (const { bufferedBytes } of behind) expect(bufferedBytes).toBeLessThan(300_000);

  for (const reader of stalled) reader.resume();
  for (const reader of [live, ...stalled]) {
    await untilAt(reader, lab.head());
    checkWatch({ connections: [reader], blocks, start: start.hash, head: lab.head().hash });
  }
});

test('a snapshot and a large block come in parts, and only the last part is one to resume after', async () => {
  const lab = await startLab({ rpcMaxResponseSize: 1 });
  const start = await lab.write({ Line: lineRows(0, 2100) });
  const readers = await Promise.all(Object.values(TRANSPORTS).map((open) => open(lab.node, { map, snapshot: true })));
  const head = await lab.write({ Line: lineRows(0, 300, 'w'.repeat(5000)) });
  const blocks = await readBlocks(lab.call, { map }, start.number, head.number);
  for (const reader of readers) {
    await untilCaughtUp(reader);
    await untilAt(reader, head);
    expect(ofKind('snapshot', reader).map(({ done }) => done)).toEqual([false, false, true]);
    expect(ofKind('changes', reader).map(({ done }) => done)).toEqual([false, true]);
    checkWatch({ connections: [reader], blocks, start: start.hash, head: head.hash });
  }
  const [, { events, ids, response }] = readers;
  expect(ids).toEqual(events.map(({ block, done }) => (done === false ? undefined : block.hash)));
  expect(response.headers).toMatchObject({ 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
});

test('a block wakes only the subscriptions that it matches, and equal ones share one reading', async () => {
  const lab = await startLab();
  const subscribe = (group) => lab.rpc.subscribe('ordered_v1_subscribe', { map, prefix: [group] });
  const others = await Promise.all(Array.from({ length: 500 }, (_, index) => subscribe(index + 1)));
  const equals = await Promise.all(Array.from({ length: 20 }, () => subscribe(0)));
  for (const reader of [...others, ...equals]) await untilCaughtUp(reader);
  const [wakes, readings] = [vi.spyOn(Watcher.prototype, 'wake'), vi.spyOn(BTree.prototype, 'comparedWith')];

  const block = await lab.write({ Line: lineRows(0, 3) });
  for (const reader of equals) await until(() => ofKind('changes', reader).length > 0, 'the changes');
  expect(equals.map((reader) => ofKind('changes', reader)[0].block)).toEqual(equals.map(() => block));
  expect(wakes).toHaveBeenCalledTimes(equals.length);
  expect(readings).toHaveBeenCalledTimes(1);
});

test('unsubscribing or hanging up leaves no watcher behind', async () => {
  const lab = await startLab();
  const { watches } = lab.services;
  const readers = await overBoth(lab, { map });
  const { id } = await lab.rpc.subscribe('ordered_v1_subscribe', { map });
  expect(watches.size).toBe(3);
  for (const existed of [true, false]) expect(await lab.call('ordered_v1_unsubscribe', [id])).toBe(existed);
  for (const reader of readers) await reader.close();
  await until(() => watches.size === 0, 'the watchers to go');
  expect(lab.services.chain.retention.holdCount).toBe(0);
});

describe('across an upgrade', () => {
  /** Every entry of the old map is dropped, but for `[0, 0]`, which gets this key and value. */
  function upgraded(idType, valueType, row) {
    const lineOf = (id, value) => storageMap({ keys: [keyPart('group', t.u16), keyPart('id', id)], value });
    const Lab = definePallet({ name: 'Lab', index: 120, storage: { Line: lineOf(idType, valueType) } });
    const migrate = () => Lab.storage.Line.translate(lineOf(t.u32, t.text), ([, id]) => (id === 0 ? row : undefined));
    return Lab.implement({ calls: {}, migrations: { Line: migrate } });
  }

  async function afterUpgrade(pallet) {
    const lab = await startLab();
    const before = await lab.write({ Line: lineRows(0, 1) });
    await lab.restart({ pallet });
    return { lab, before };
  }

  test('each side of a change is decoded by its own type', async () => {
    const { lab, before } = await afterUpgrade(upgraded(t.u32, t.u64, [[0, 0], 5n]));
    const changes = [{ key: [0, 0], type: 'update', value: '5', previous: 'v' }];
    expect(await lab.call('ordered_v1_diff', { map, from: before.number })).toMatchObject({ changes });
    expect(ofKind('changes', await caughtUp(lab, { map, after: before.number }))).toMatchObject([{ changes }]);
  });

  test('other key types are refused in a diff, and end a subscription with `stop`', async () => {
    const { lab, before } = await afterUpgrade(upgraded(t.u8, t.text, [[0, 0], 'v']));
    await expect(lab.call('ordered_v1_diff', { map, from: before.number })).rejects.toThrow(/key types .* changed/);
    const reader = await TRANSPORTS.SSE(lab.node, { map, after: before.number });
    await reader.closed;
    expect(wholeEvents(reader.events)).toEqual([
      { event: 'stop', block: before, reason: expect.stringContaining('other key types') },
    ]);
  });
});
