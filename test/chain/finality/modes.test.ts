import { expect, test, vi } from 'vitest';
import { MAX_RIVALS } from '../../../src/chain/branches.ts';
import { settle } from '../../../src/node/options.ts';
import { embeddedNode } from '../../api/rpc/embedded.ts';
import { follow, rawKey, UNKNOWN_HASH } from '../../api/rpc/support.ts';
import { localNode, signedRemark } from '../../support/dev-chain.ts';
import { tempFolder } from '../../support/temp.ts';
import { numbersOf, replayFollow } from './support.ts';

test('by default every block is final at once, and finalize: false says once which flag it needs', async () => {
  const { rpc, services } = await embeddedNode();
  const warn = vi.spyOn(services.log, 'warn').mockImplementation(() => {});
  await rpc.call('engine_createBlock', [true, true]);
  expect(warn).not.toHaveBeenCalled();
  const { hash } = await rpc.call('engine_createBlock', [true, false]);
  await rpc.call('engine_createBlock', [true, false]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('--finality manual')]]);
  expect(await rpc.call('engine_finalizeBlock', [hash, null])).toBe(true);
  expect(await numbersOf(rpc)).toEqual({ head: 4, finalized: 4 });
  await expect(rpc.call('dev_reorg')).rejects.toThrow(/block 4 is final.*--finality/);
});

test('finality trails by a lag, waits for a request, and catches up when the mode changes', async () => {
  const { node, rpc } = await localNode({ finality: 3 });
  expect(await numbersOf(rpc)).toEqual({ head: 1, finalized: 1 });
  const steps = [
    ['dev_newBlock', { count: 3 }, 4, 1],
    ['dev_setStorage', [[[rawKey('a'), '0x01']]], 5, 2],
    ['engine_createBlock', [true, false], 6, 3],
    ['dev_setFinality', [' Manual '], 6, 3],
    ['dev_newBlock', { count: 4 }, 10, 3],
    ['dev_setFinality', ['5'], 10, 5],
    ['dev_setFinality', [8], 10, 5],
    ['engine_createBlock', [true, true], 11, 11],
    ['dev_newBlock', {}, 12, 11],
    ['dev_setFinality', [0], 12, 12],
  ];
  for (const [method, params, head, finalized] of steps) {
    await rpc.call(method, params);
    expect(await numbersOf(rpc), `${method} ${JSON.stringify(params)}`).toEqual({ head, finalized });
    expect(await rpc.call('archive_v1_finalizedHeight')).toBe(finalized);
    const metrics = await (await fetch(`${node.httpUrl}/metrics`)).text();
    expect(metrics).toMatch(new RegExp(`status="finalized".*} ${finalized}\n`));
  }
});

test('what cannot be retracted or finalized is refused with the reason, and nothing changes', async () => {
  const { node, rpc } = await localNode({ finality: 'manual', sealing: 'manual' });
  const final = (await rpc.call('engine_createBlock', [true, true])).hash;
  const retracted = await rpc.call('dev_newBlock');
  await rpc.call('dev_reorg');
  const first = await rpc.call('chain_getBlockHash', [1]);
  const follower = await follow(rpc);
  const before = [await rpc.call('node_v1_status', {}), follower.events.length];
  const refusals = [
    ['dev_reorg', { depth: 3 }, -32602, 'block 2 is final, and cannot be retracted; the head is block 4'],
    ['dev_reorg', { depth: 99 }, -32602, 'block 2 is final'],
    ['dev_reorg', { depth: 0 }, -32602, 'depth'],
    ['dev_reorg', { depth: 1.5 }, -32602, 'depth'],
    ['dev_reorg', { drop: 'yes' }, -32602, 'drop'],
    ['engine_createBlock', [true, false, first], -32602, 'block 2 is final'],
    ['engine_createBlock', [true, false, retracted], -32602, 'was retracted'],
    ['engine_createBlock', [true, false, UNKNOWN_HASH], 13000, "doesn't exist"],
    ['engine_createBlock', [false, false, final], 12000, 'pool is empty'],
    ['engine_finalizeBlock', [retracted], -32602, 'was retracted'],
    ['engine_finalizeBlock', [UNKNOWN_HASH], 13000, "doesn't exist"],
    ['engine_finalizeBlock', ['0x12'], -32602, '32-byte hash'],
    ['dev_setHead', [retracted], -32602, 'was retracted'],
    ['dev_newBlock', { empty: true, transactions: [await signedRemark(node, 'Alice')] }, -32602, 'not both'],
    ...['soon', -1, 1.5, '', 1e12].map((mode) => ['dev_setFinality', [mode], -32602, 'instant, manual or']),
  ];
  for (const [method, params, code, reason] of refusals) {
    const error = await rpc.call(method, params).catch((error) => error);
    expect([method, error.code, error.message]).toEqual([method, code, expect.stringContaining(reason)]);
  }
  expect([await rpc.call('node_v1_status', {}), follower.events.length]).toEqual(before);
  expect(await rpc.call('pool_v1_status', {})).toMatchObject({ ready: 0 });
});

test('past the limit of retracted blocks a reorganisation is refused, and dev_setHead undoes them', async () => {
  const { rpc } = await localNode({ finality: 'manual' });
  await rpc.call('dev_newBlock', { count: MAX_RIVALS + 1 });
  const follower = await follow(rpc, false);
  await expect(rpc.call('dev_reorg', { depth: MAX_RIVALS + 1 })).rejects.toThrow(`at most ${MAX_RIVALS} retracted`);
  await rpc.call('dev_setHead', [1]);
  expect(replayFollow(follower.events).isStopped).toBe(true);
  expect(await numbersOf(rpc)).toEqual({ head: 1, finalized: 1 });
});

test('a follower that cannot pin every block that is not final is stopped', async () => {
  const { rpc } = await localNode({ finality: 'manual', rpcMaxPinnedBlocks: 4 });
  await rpc.call('dev_newBlock', { count: 9 });
  const follower = await follow(rpc, false);
  await follower.next(({ event }) => event === 'stop');
  expect(replayFollow(follower.events).reported.size).toBe(4);
});

test('the pointer and the retracted blocks survive a restart, and the default mode then finalizes all', async () => {
  const basePath = tempFolder();
  const first = await localNode({ basePath, finality: 'manual', statePruning: 1 });
  await first.rpc.call('engine_createBlock', [true, true]);
  await first.rpc.call('dev_newBlock', { count: 5 });
  const retracted = await first.rpc.call('dev_setStorage', [[[rawKey('a'), '0x01']]]);
  await first.rpc.call('dev_reorg');
  await first.close();

  const second = await localNode({ basePath, finality: 'manual', statePruning: 1 });
  expect(await numbersOf(second.rpc)).toEqual({ head: 9, finalized: 2 });
  expect(await second.rpc.call('state_getStorage', [rawKey('a'), retracted])).toBe('0x01');
  const count = (at) => second.rpc.call('ordered_v1_count', { map: 'System.Account', at });
  expect((await count('finalized')).block.number).toBe(2);
  await expect(count(1)).rejects.toMatchObject({ code: 7002, data: { oldest: 2 } });
  await second.close();

  const third = await localNode({ basePath });
  expect(await numbersOf(third.rpc)).toEqual({ head: 9, finalized: 9 });
  expect(await third.rpc.call('chain_getHeader', [retracted])).toBeNull();
});

test.each([
  [{ finality: 'soon' }, /--finality.*instant, manual or a number of blocks/],
  [{ finality: -1 }, /--finality/],
  [{ finality: 2, cluster: 'nats://127.0.0.1:1', role: 'author' }, /--cluster needs --finality instant/],
  [{ finality: 2, mirror: 'ws://127.0.0.1:1' }, /a mirror shows only final blocks/],
])('%j is refused at the start', (options, reason) => {
  expect(() => settle(options)).toThrow(reason);
});
