import { expect, onTestFinished, test, vi } from 'vitest';
import { HOLD_GRACE_BLOCKS } from '../../src/chain/retention.ts';
import { settle } from '../../src/node/options.ts';
import { launch } from '../../src/node/start.ts';
import { Table } from '../../src/store/database.ts';
import { follow, itemsOf, rawKey } from '../api/rpc/support.ts';
import { findingsIn, localNode } from '../support/dev-chain.ts';
import { connect, until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';

const KEEP = 4;
const KEYS = Array.from({ length: 100 }, (_, index) => rawKey(index));

const hexOf = (round) => `0x${round.toString(16).padStart(8, '0')}`;

/** A pruning node whose database the test can look into. It caches too little to hide a deleted node for long. */
async function pruningNode() {
  const basePath = tempFolder();
  const settings = settle({ basePath, rpcPort: 0, statePruning: KEEP, dbCache: 1, logLevel: 'silent' });
  const { node, services } = await launch(settings);
  const rpc = await connect(node.url);
  onTestFinished(node.close);
  const { chain } = services;
  const count = async (table, range = {}) => {
    let rows = 0;
    for await (const _row of chain.store.database.rows(table, range)) rows++;
    return rows;
  };
  return {
    ...{ basePath, node, rpc, chain, watches: services.watches },
    /** Each block writes its own number to every key. */
    async write(blocks) {
      for (let left = blocks; left > 0; left--)
        await rpc.call('dev_setStorage', [KEYS.map((key) => [key, hexOf(chain.head.number + 1)])]);
    },
    /** Waits until all is deleted that block `number` does not need, and gives the number of tree nodes. */
    async prunedTo(number = chain.head.number - KEEP) {
      const isDone = async () =>
        (await count(Table.stale)) === chain.head.number - number && !(await count(Table.undone));
      await until(isDone, 'the pruning');
      return count(Table.node);
    },
  };
}

test('older state is refused at once, its blocks stay, and a restart as an archive does not bring it back', async () => {
  const { basePath, node, rpc, write, prunedTo } = await pruningNode();
  await write(9);
  const pruned = { code: 7002, data: { oldest: 6 } };
  const expectPruned = async (client) => {
    await expect(client.call('ordered_v1_count', { map: 'System.Account', at: 5 })).rejects.toMatchObject(pruned);
    await expect(client.subscribe('ordered_v1_subscribe', { rawPrefix: '0x', after: 5 })).rejects.toMatchObject(pruned);
    await expect(client.call('dev_setHead', [5])).rejects.toMatchObject(pruned);
    const [gone, kept] = await client.call('chain_getBlockHash', [[5, 6]]);
    expect((await client.call('chain_getBlock', [gone])).block.header.number).toBe('0x5');
    expect(await client.call('state_getStorage', [KEYS[0], kept])).toBe(hexOf(6));
  };
  await expectPruned(rpc);
  await prunedTo();
  await node.close();
  await expectPruned((await localNode({ basePath })).rpc);
});

test('under steady writes to the same keys the number of tree nodes levels off, and every kept block verifies', async () => {
  const { basePath, node, rpc, chain, write, prunedTo } = await pruningNode();
  const counts = [];
  for (let round = 0; round < 4; round++) {
    await write(20);
    // System.BlockHash grows for 4,096 blocks; without it, the keys are the same in every round.
    for (let left = KEEP + 1; left > 0; left--) {
      await rpc.call('dev_setStorage', [{ System: { $removePrefix: ['BlockHash'] } }]);
    }
    await write(KEEP);
    counts.push(await prunedTo());
  }
  // One block writes over 100 nodes, and a round has 24 such blocks.
  expect(Math.max(...counts) - Math.min(...counts)).toBeLessThan(30);

  await rpc.call('dev_setHead', [-KEEP]);
  expect(await prunedTo(chain.head.number)).toBeLessThan(counts[0] - KEEP * KEYS.length);
  await node.close();
  expect(await findingsIn(basePath)).toEqual([]);
});

test('a pinned block stays readable until it is unpinned', async () => {
  const { rpc, chain, write, prunedTo } = await pruningNode();
  await write(2);
  const follower = await follow(rpc, false);
  await write(10);
  await follower.call('unpin', follower.pinned.slice(0, -1));
  const held = await prunedTo(3);

  const events = await follower.run('storage', follower.head, [{ key: rawKey(''), type: 'descendantsValues' }], null);
  expect(itemsOf(events).map(({ value }) => value)).toEqual(KEYS.map(() => hexOf(3)));

  await follower.call('unfollow');
  expect(await prunedTo(chain.head.number - KEEP)).toBeLessThan(held - 5 * KEYS.length);
});

test('a scan that is under way keeps its state, and a cursor between pages gets the pruning error', async () => {
  const { rpc, chain, write, prunedTo } = await pruningNode();
  await write(1);
  const page = { map: 'System.Account', limit: 1 };
  const { cursor } = await rpc.call('ordered_v1_range', page);
  await chain.reading(chain.head, async ({ trie }) => {
    await write(30);
    await prunedTo(2);
    expect([...trie.entries(rawKey(''))].map(([, value]) => value)).toEqual(KEYS.map(() => '\0\0\0\x02'));
  });
  await expect(rpc.call('ordered_v1_range', { ...page, cursor })).rejects.toMatchObject({ code: 7002 });
});

/** A reader that takes nothing until `resume`. */
function stalledWatcher(watches) {
  const events = [];
  let wake = () => {};
  const sink = {
    isFull: true,
    send: ({ text }) => events.push(JSON.parse(text)),
    onRoom: (callback) => {
      wake = callback;
    },
    end: () => {},
  };
  watches.subscribe({ rawPrefix: KEYS[0] }, () => sink);
  const resume = () => {
    sink.isFull = false;
    wake();
  };
  return { events, resume };
}

test('a watcher that has fallen behind the kept states still gets every block', async () => {
  const { watches, write, prunedTo } = await pruningNode();
  const { events, resume } = stalledWatcher(watches);
  await write(20);
  await prunedTo(1);
  resume();
  await until(() => events.some(({ event }) => event === 'progress'), 'the watcher to catch up');
  const values = events.flatMap(({ changes = [] }) => changes).map(({ value }) => value);
  expect(values).toEqual(Array.from({ length: 20 }, (_, index) => hexOf(index + 2)));
  await prunedTo();
});

test('a watcher that stays behind is stopped, and pruning goes on', async () => {
  const { rpc, watches, prunedTo } = await pruningNode();
  const { events } = stalledWatcher(watches);
  await rpc.call('dev_newBlock', [{ count: HOLD_GRACE_BLOCKS + KEEP + 1 }]);
  expect(events).toMatchObject([{ event: 'stop', block: { number: 1 }, reason: expect.stringContaining('pruned') }]);
  await prunedTo();
});

test('a pruning pass that throws is reported and tried again, with no further block', async () => {
  const { chain, write, prunedTo } = await pruningNode();
  await write(KEEP);
  const heard = [];
  chain.retention.onError = (error) => heard.push(error.message);
  vi.spyOn(chain.store.nodes, 'prune')
    .mockRejectedValueOnce(new Error('first'))
    .mockRejectedValueOnce(new Error('second'));
  await write(1);
  await prunedTo();
  expect(heard).toEqual(['first', 'second']);
});
