import { expect, test } from 'vitest';
import { accountEdit, accountId, expectSame, headOf, inStep, manyAccounts, startNode } from '../../remote/support.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';

const map = 'System.Account:data.free';
const TOP = { map, reverse: true, limit: 1000 };

test('a mirror and a fork of a real runtime keep the index that the chain itself keeps', async () => {
  const upstream = await startNode(['--runtime', await statemineSpecFile(), '--sealing', 'manual', '--index', map]);
  await upstream.call('dev_setStorage', manyAccounts(300));
  const [mirror, fork] = await Promise.all([
    startNode(['--mirror', upstream.url, '--maps', 'System.Account', '--index', map]),
    startNode(['--fork', upstream.url, '--no-fund', '--sealing', 'manual']),
  ]);
  const forkedAt = await headOf(fork);
  await fork.call('dev_createIndex', [map]);
  await inStep(mirror, upstream);
  expect((await expectSame(mirror, upstream, 'ordered_v1_range', TOP)).total).toBeGreaterThan(300);
  const { entries: before } = await expectSame(fork, upstream, 'ordered_v1_range', TOP);

  const edit = accountEdit([
    [accountId(1), '7'],
    [accountId(2), null],
    [accountId(999), `${10n ** 30n}`],
  ]);
  for (const node of [upstream, fork]) await node.call('dev_setStorage', edit);
  await inStep(mirror, upstream);
  const { entries } = await expectSame(mirror, upstream, 'ordered_v1_range', TOP);
  expect(entries[0].key[0]).toBe(`${10n ** 30n}`);
  expect((await fork.call('ordered_v1_range', TOP)).entries).toEqual(entries);
  await expectSame(mirror, upstream, 'ordered_v1_sum', { map, field: 'data.free' });
  await fork.call('dev_setHead', [forkedAt]);
  expect((await fork.call('ordered_v1_range', TOP)).entries).toEqual(before);

  await expect(mirror.call('dev_createIndex', ['Uniques.Asset:owner'])).rejects.toThrow('--maps');
  expect((await mirror.call('history_v1_changes', {})).maps).toContainEqual({ map: 'System.Account', count: 3 });
  await mirror.call('dev_dropIndex', [map]);
  await expect(mirror.call('ordered_v1_count', { map })).rejects.toThrow('there is no index');
}, 300_000);
