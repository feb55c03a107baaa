import { expect, test } from 'vitest';
import { EVENTS_KEY } from '../../../src/primitives/well-known-keys.ts';
import { archiveEvents, follow, itemsOf, rawKey } from '../../api/rpc/support.ts';
import { localNode } from '../../support/dev-chain.ts';
import { until } from '../../support/rpc.ts';
import { pair } from '../../support/wallet.ts';
import { eventsOf, replayFollow } from './support.ts';

const KEY = rawKey('key');

/** Block 1 is final, and block 2 has written 0x01. */
async function started(options = {}) {
  const { node, rpc } = await localNode({ finality: 'manual', ...options });
  const write = (value) => rpc.call('dev_setStorage', [[[KEY, value]]]);
  const hashAt = (number) => rpc.call('chain_getBlockHash', [number]);
  await write('0x01');
  return { node, rpc, write, hashAt };
}

test('the three head subscriptions tell a reorganisation as Substrate does', async () => {
  const { rpc, write } = await started();
  const heads = await Promise.all(
    ['New', 'All', 'Finalized'].map((kind) => rpc.subscribe(`chain_subscribe${kind}Heads`)),
  );
  await write('0x02');
  const head = await rpc.call('dev_reorg', { depth: 2 });
  await rpc.call('engine_finalizeBlock', [head]);
  await eventsOf(heads[2], 2);
  const numbers = heads.map(({ events }) => events.map(({ number }) => Number(number)));
  expect(numbers).toEqual([
    [2, 3, 4],
    [2, 3, 2, 3, 4],
    [1, 4],
  ]);
  expect(heads[0].events.at(-1)).toEqual(await rpc.call('chain_getHeader', [head]));
});

test('chainHead_v1 reports both branches, one change of the best block, and the pruned hashes', async () => {
  const { rpc, write, hashAt } = await started();
  const follower = await follow(rpc, false);
  const [base, retracted] = [await hashAt(2), await write('0x02')];
  const told = follower.events.length;
  const head = await rpc.call('dev_reorg');
  const replacing = await hashAt(3);
  const late = await follow(rpc, false);
  expect(await rpc.call('archive_v1_hashByHeight', [3])).toEqual([replacing, retracted]);
  for (const hash of [base, replacing]) await rpc.call('engine_finalizeBlock', [hash]);
  expect(follower.events.slice(told)).toEqual([
    { event: 'newBlock', blockHash: replacing, parentBlockHash: base },
    { event: 'newBlock', blockHash: head, parentBlockHash: replacing },
    { event: 'bestBlockChanged', bestBlockHash: head },
    { event: 'finalized', finalizedBlockHashes: [base], prunedBlockHashes: [] },
    { event: 'finalized', finalizedBlockHashes: [replacing], prunedBlockHashes: [retracted] },
  ]);
  expect(replayFollow(late.events)).toEqual(replayFollow(follower.events));
  expect(await rpc.call('archive_v1_hashByHeight', [3])).toEqual([replacing]);

  await late.call('unfollow');
  expect(itemsOf(await follower.run('storage', retracted, [{ key: KEY, type: 'value' }], null))).toEqual([
    { key: KEY, value: '0x02' },
  ]);
  expect((await follower.run('body', retracted))[0].value).toHaveLength(1);
  expect((await follower.call('unpin', retracted)) ?? (await rpc.call('chain_getHeader', [retracted]))).toBeNull();
});

test('a retracted block answers by its hash as it did before', async () => {
  const { rpc, write, hashAt } = await started();
  const [parent, at] = [await hashAt(2), await write('0x02')];
  const page = { map: 'System.Account', limit: 1, at };
  const { cursor } = await rpc.call('ordered_v1_range', page);
  const read = () =>
    Promise.all([
      ...['chain_getBlock', 'state_getRuntimeVersion', 'archive_v1_body'].map((method) => rpc.call(method, [at])),
      rpc.call('state_getReadProof', [[KEY], at]),
      rpc.call('state_queryStorageAt', [[KEY], at]),
      rpc.call('state_queryStorage', [[KEY], parent, at]),
      rpc.call('state_call', ['Core_version', '0x', at]),
      rpc.call('ordered_v1_range', { ...page, cursor }),
      ...['history_v1_block', 'history_v1_changes'].map((method) => rpc.call(method, { at })),
      archiveEvents(rpc, 'storageDiff', [at, [{ key: KEY, returnType: 'value' }]]),
    ]);
  const before = await read();
  await rpc.call('dev_reorg', { depth: 2 });
  expect(await read()).toEqual(before);
  await expect(rpc.call('ordered_v1_range', { ...page, at: null, cursor })).rejects.toMatchObject({ code: 7003 });
  const ofBestChain = [
    ['ordered_v1_range', { map: 'Events', at }],
    ['ordered_v1_history', { map: 'Timestamp.Now', to: at, limit: 1 }],
    ['history_v1_blocks', { at }],
    ['history_v1_account', { account: pair('Alice').address, at }],
    ['history_v1_extrinsic', { hash: at, at }],
  ];
  for (const [method, params] of ofBestChain)
    await expect(rpc.call(method, params), method).rejects.toMatchObject({ code: 7003 });
  await expect(rpc.call('state_queryStorage', [[KEY], parent])).rejects.toMatchObject({ code: 4001 });
});

test('a storage subscription gets the restored value with the first replacing block, and no block twice', async () => {
  const { rpc, write, hashAt } = await started();
  const [value, events] = await Promise.all(
    [KEY, EVENTS_KEY].map((key) => rpc.subscribe('state_subscribeStorage', [[key]])),
  );
  const [base, retracted] = [await hashAt(2), await write('0x02')];
  const head = await rpc.call('dev_reorg');
  const replacing = await hashAt(3);
  expect(value.events).toEqual([
    { block: base, changes: [[KEY, '0x01']] },
    { block: retracted, changes: [[KEY, '0x02']] },
    { block: replacing, changes: [[KEY, '0x01']] },
  ]);
  expect(events.events.map(({ block }) => block)).toEqual([base, retracted, replacing, head]);
});

test('dev_setHead above the finalized block retracts, and below it stops the followers', async () => {
  const { rpc, write, hashAt } = await started();
  const [follower, finalized] = [await follow(rpc, false), await rpc.subscribe('chain_subscribeFinalizedHeads')];
  const [base, retracted] = [await hashAt(2), await write('0x02')];
  await rpc.call('dev_setHead', [-1]);
  expect(replayFollow(follower.events)).toMatchObject({ best: base, open: [base, retracted].sort(), isStopped: false });
  await rpc.call('engine_finalizeBlock', [base]);
  await rpc.call('dev_setHead', [1]);
  expect(replayFollow(follower.events).isStopped).toBe(true);
  expect(finalized.events.map(({ number }) => Number(number))).toEqual([1, 2, 1]);
});

test('queries answer at the best block or at "finalized", and a cursor stays at its block as finality moves', async () => {
  const { node, rpc, hashAt } = await started();
  const page = { map: 'System.Account', limit: 1 };
  expect((await rpc.call('ordered_v1_range', page)).block.number).toBe(2);
  const { block, cursor } = await rpc.call('ordered_v1_range', { ...page, at: 'finalized' });
  expect(block.number).toBe(1);
  expect((await rpc.call('history_v1_blocks', { at: 'finalized' })).blocks.map(({ number }) => number)).toEqual([1, 0]);
  await rpc.call('engine_finalizeBlock', [await hashAt(2)]);
  expect((await rpc.call('ordered_v1_range', { ...page, at: 'finalized', cursor })).block).toEqual(block);
  const overRest = await (await fetch(`${node.httpUrl}/v1/maps/System.Account/count?at=Finalized`)).json();
  expect(overRest.block.number).toBe(2);
});

test('a watcher hears reverted, and one with finalized: true hears only of final blocks', async () => {
  const { rpc, write, hashAt } = await started();
  const watch = (fields) => rpc.subscribe('ordered_v1_subscribe', { rawPrefix: KEY, snapshot: true, ...fields });
  const [best, final] = [await watch({}), await watch({ finalized: true })];
  const heard = ({ events }) =>
    events
      .filter(({ event }) => event !== 'progress')
      .map(({ event, block, entries, changes = entries ?? [] }) => [
        event,
        block.number,
        ...changes.map(({ value }) => value),
      ]);
  const expectHeard = async (watcher, expected) => {
    await until(() => heard(watcher).length >= expected.length, 'the watcher');
    expect(heard(watcher)).toEqual(expected);
  };
  await write('0x02');
  await expectHeard(best, [
    ['snapshot', 2, '0x01'],
    ['changes', 3, '0x02'],
  ]);
  await rpc.call('dev_reorg');
  await write('0x03');
  await expectHeard(best, [...heard(best).slice(0, 2), ['reverted', 2], ['changes', 5, '0x03']]);
  await expectHeard(final, [['snapshot', 1]]);
  await expect(watch({ finalized: true, snapshot: false, after: 2 })).rejects.toThrow('block 2 is not final');

  await rpc.call('engine_finalizeBlock', [await hashAt(4)]);
  await expectHeard(final, [
    ['snapshot', 1],
    ['changes', 2, '0x01'],
  ]);
  await rpc.call('dev_setFinality', ['instant']);
  await write('0x04');
  await expectHeard(final, [...heard(final).slice(0, 2), ['changes', 5, '0x03'], ['changes', 6, '0x04']]);
  await rpc.call('dev_setHead', [5]);
  await expectHeard(final, [...heard(final).slice(0, 4), ['reverted', 5]]);
});
