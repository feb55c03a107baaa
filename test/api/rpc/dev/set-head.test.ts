import { expect, test, vi } from 'vitest';
import { Database, Table } from '../../../../src/store/database.ts';
import { findingsIn, freeOf, headNumber, localNode, signedRemark, withChain } from '../../../support/dev-chain.ts';
import { seededRandom } from '../../../support/random.ts';
import { tempFolder } from '../../../support/temp.ts';
import { pair } from '../../../support/wallet.ts';
import { follow, rawKey, rawPairs, UNKNOWN_HASH } from '../support.ts';

const [alice, newcomer] = ['Alice', 'Newcomer'].map((name) => pair(name).address);

test('it takes a hash, a number or a distance, and the undone blocks are gone', async () => {
  const { rpc } = await localNode();
  const undone = await rpc.call('dev_newBlock', [{ to: 9 }]);
  const hashes = await rpc.call('chain_getBlockHash', [[0, 1, 2, 3, 4, 5, 6, 7]]);
  for (const [target, number] of [
    [hashes[7], 7],
    [5, 5],
    [-2, 3],
    [3, 3],
    [0, 0],
  ]) {
    expect(await rpc.call('dev_setHead', [target])).toBe(hashes[number]);
    expect(await rpc.call('chain_getFinalizedHead')).toBe(hashes[number]);
    expect(await rpc.call('chain_getBlockHash', [number + 1])).toBeNull();
  }
  expect(await rpc.call('chain_getHeader', [undone])).toBeNull();
  for (const target of [1, UNKNOWN_HASH, undone])
    await expect(rpc.call('dev_setHead', [target])).rejects.toMatchObject({ code: 7001 });
  await expect(rpc.call('dev_setHead', [-1])).rejects.toThrow('before genesis');
});

test('a watcher gets `reverted` and goes on, a follower gets `stop`, and a cursor is refused', async () => {
  const { rpc } = await localNode();
  const watch = await rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account', prefix: [newcomer] });
  const kept = await rpc.call('dev_setBalance', [newcomer, 1e9]);
  const undone = await rpc.call('dev_setBalance', [newcomer, 2e9]);
  await watch.next(({ block }) => block.hash === undone);
  const follower = await follow(rpc);
  const page = { map: 'System.Account', limit: 1 };
  const { cursor } = await rpc.call('ordered_v1_range', page);

  await rpc.call('dev_setHead', [kept]);
  await rpc.call('dev_setBalance', [newcomer, 3e9]);

  const isNews = ({ event }) => event !== 'progress';
  expect(await watch.next(isNews)).toEqual({ event: 'reverted', block: { number: 2, hash: kept } });
  expect((await watch.next(isNews)).changes).toMatchObject([
    { previous: { data: { free: '1000000000' } }, value: { data: { free: '3000000000' } } },
  ]);
  expect(follower.events.slice(2)).toEqual([{ event: 'stop' }]);
  await expect(rpc.call('ordered_v1_range', { ...page, cursor })).rejects.toMatchObject({ code: 7003 });
  const resumed = rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account', after: undone });
  await expect(resumed).rejects.toMatchObject({ code: 7003 });
});

test('history forgets an undone transaction, the pool is checked again, and a restart changes neither', async () => {
  const options = { basePath: tempFolder(), sealing: 'manual' };
  const { node, rpc, close } = await localNode(options);
  await rpc.call('dev_setBalance', [newcomer, 1e12]);
  const first = await signedRemark(node, 'Alice');
  const hash = await rpc.call('author_submitExtrinsic', [first]);
  await rpc.call('dev_newBlock');
  for (const transaction of [await signedRemark(node, 'Alice', 1), await signedRemark(node, 'Newcomer')])
    await rpc.call('author_submitExtrinsic', [transaction]);
  expect(await rpc.call('pool_v1_status', {})).toMatchObject({ ready: 2, future: 0 });
  expect((await rpc.call('history_v1_extrinsic', { hash })).included).toHaveLength(1);

  await rpc.call('dev_setHead', [1]);
  await rpc.call('dev_newBlock', [{ count: 2 }]);

  const expectForgotten = async (client) => {
    expect(await headNumber(client)).toBe(3);
    expect(await freeOf(client, newcomer)).toBeUndefined();
    expect((await client.call('history_v1_extrinsic', { hash })).included).toEqual([]);
    expect((await client.call('history_v1_account', { account: alice })).extrinsics).toEqual([]);
    expect(await client.call('pool_v1_content', {})).toMatchObject({
      ready: [],
      future: [{ signer: alice, missingNonce: 0 }],
    });
  };
  await expectForgotten(rpc);
  await close();
  const restarted = await localNode(options);
  await expectForgotten(restarted.rpc);
  await restarted.rpc.call('dev_newBlock', [{ transactions: [first] }]);
  expect((await restarted.rpc.call('history_v1_account', { account: alice })).extrinsics).toHaveLength(2);
});

test('going back reads no tree node, whatever the undone blocks wrote', async () => {
  const basePath = tempFolder();
  const { rpc, close } = await localNode({ basePath });
  await rpc.call('dev_setStorage', [rawPairs('many', 2000, 40)]);
  await close();
  await withChain(basePath, async (chain) => {
    const reads = ['get', 'rows', 'clear'].map((method) => vi.spyOn(Database.prototype, method));
    await chain.revert(chain.block(1));
    const tables = reads.flatMap((spy) => spy.mock.calls.map(([table]) => table));
    vi.restoreAllMocks();
    expect(tables).toEqual([Table.block]);
  });
});

test('random writes, going back, pruning and restarts leave the state of a plain model', async () => {
  const random = seededRandom(71);
  const options = { basePath: tempFolder(), statePruning: 12, dbCache: 1 };
  const states = [new Map(), new Map()];
  for (let round = 0; round < 3; round++) {
    const { rpc, close } = await localNode(options);
    let highest = states.length - 1;
    for (let step = 0; step < 40; step++) {
      const target = states.length - 1 - random.below(4);
      if (random.chance(0.25) && target >= Math.max(1, highest - 6)) {
        await rpc.call('dev_setHead', [target]);
        states.length = target + 1;
      } else {
        const edit = Array.from({ length: 8 }, () => [rawKey(random.below(60)), random.pick([null, '0x01', '0x0202'])]);
        await rpc.call('dev_setStorage', [edit]);
        highest = Math.max(highest, states.push(new Map([...states.at(-1), ...edit])) - 1);
      }
      const expected = [...states.at(-1)].filter(([, value]) => value).sort(([a], [b]) => (a < b ? -1 : 1));
      expect(await rpc.call('state_getPairs', [rawKey('')])).toEqual(expected);
    }
    await close();
    expect(await findingsIn(options.basePath)).toEqual([]);
  }
});
