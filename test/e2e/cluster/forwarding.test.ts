import { blake2AsHex } from '@polkadot/util-crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startDevnet } from '../../support/devnet.ts';
import { connectApi, pair, send, UNIT } from '../../support/wallet.ts';
import {
  finalized,
  headOf,
  includedOn,
  LONG_LEASE,
  newCluster,
  oneHead,
  sharedNats,
  submit,
  watch,
} from './support/cluster.ts';

const nats = sharedNats();
const cluster = newCluster(nats, LONG_LEASE, afterAll);
const nodes = {};
let wallet;

beforeAll(async () => {
  nodes.author = await cluster.start('author');
  [nodes.standby, nodes.replica] = await Promise.all([cluster.start('author'), cluster.start('replica')]);
  wallet = await cluster.wallet(nodes.replica);
});

const nextNonce = (node, name) => node.rpc.call('system_accountNextIndex', [pair(name).address]);

/** Goes through the pool's outcomes with one sender, and gives all that the node said. */
async function poolStory({ rpc }, extrinsics, name) {
  const { first, gapped, filler, outbid, tooLow, badSignature, unfunded } = extrinsics;
  const said = [];
  const say = async (method, ...params) =>
    said.push([method, await rpc.call(method, params).catch(({ code, message, data }) => ({ code, message, data }))]);
  await rpc.call('dev_setBlockBuildMode', ['Manual']);
  const watches = [await watch({ rpc }, first), await watch({ rpc }, gapped)];
  for (const refused of [first, tooLow, badSignature, unfunded, '0x0c010203'])
    await say('author_submitExtrinsic', refused);
  await say('system_accountNextIndex', pair(name).address);
  await say('pool_v1_status');
  await say('pool_v1_content');
  await say('pool_v1_content', { account: pair(name).address });
  await say('pool_v1_explain', { extrinsic: tooLow });
  await say('pool_v1_explain', { extrinsic: badSignature });
  await say('pool_v1_suggestTip', { extrinsic: filler });
  said.push((await rpc.call('history_v1_extrinsic', { hash: blake2AsHex(first) })).pending);
  watches.push(await watch({ rpc }, filler), await watch({ rpc }, outbid));
  await say('author_pendingExtrinsics');
  await say('author_removeExtrinsic', [{ hash: blake2AsHex(gapped) }]);
  const block = await rpc.call('dev_newBlock');
  await Promise.all(watches.slice(2).map(finalized));
  await say('author_submitExtrinsic', outbid);
  await say('engine_createBlock', false, true);
  await say('dev_setBalance', pair(name).address, String(2n ** 128n - 1n));
  await rpc.call('dev_setBlockBuildMode', ['Instant']);
  return { said, statuses: JSON.stringify(watches.map(({ events }) => events)).replaceAll(block, 'the block') };
}

describe.each([
  ['replica', 'Bob'],
  ['standby', 'Charlie'],
  ['author', 'Dave'],
])('through the %s', (role, name) => {
  test('errors, watches, the next nonce and the pool methods are those of a single node', async () => {
    const { transfer } = wallet;
    const filler = transfer(name, 1);
    const extrinsics = {
      first: transfer(name, 0, { tip: 5000 }),
      gapped: transfer(name, 2),
      filler,
      outbid: transfer(name, 0, { tip: UNIT }),
      tooLow: transfer(name, 0),
      badSignature: `${filler.slice(0, -2)}01`,
      unfunded: transfer('Nobody', 0),
    };
    const single = await startDevnet();
    const expected = await poolStory(single, extrinsics, name);
    expect(expected.statuses).toMatch(/usurped.*future.*ready.*invalid.*inBlock":"the block/);
    expect(await poolStory(nodes[role], extrinsics, name)).toEqual(expected);
  });

  test('submits sent back to back keep their order, and the next nonce counts them', async () => {
    const node = nodes[role];
    const start = await nextNonce(node, name);
    const transfers = Array.from({ length: 200 }, (_, index) => wallet.transfer(name, start + index));
    const watching = transfers.map((transfer) => watch(node, transfer));
    const [next, ...watches] = await Promise.all([nextNonce(node, name), ...watching]);
    expect(next).toBe(start + 200);
    await finalized(watches.at(-1));
    // One that had overtaken another would have been `future` first.
    for (const { events } of watches)
      expect(events).toEqual(['ready', { inBlock: expect.any(String) }, expect.anything()]);
  });

  test('what a control or a watch tells of can be read at once', async () => {
    const { rpc } = nodes[role];
    const account = pair(`Fresh ${name}`).address;
    for (let round = 1n; round <= 20n; round++) {
      const hash = await rpc.call('dev_setBalance', [account, String(round * UNIT)]);
      const { block, value } = await rpc.call('ordered_v1_get', { map: 'System.Account', key: [account] });
      expect([block.hash, value.data.free]).toEqual([hash, String(round * UNIT)]);
    }
    const api = await connectApi(nodes[role].url);
    // polkadot.js reads the block and its events as soon as it hears of it.
    const result = await send(api.tx.system.remarkWithEvent('hello'), pair(name));
    await api.disconnect();
    expect(result.events.map(({ event }) => event.method)).toContain('Remarked');
  });

  test('a control is resolved by the author, and its mistakes keep their code', async () => {
    const { rpc } = nodes[role];
    const to = (await headOf(nodes[role])).number + 5;
    const hashes = await Promise.all([1, 2].map(() => rpc.call('dev_newBlock', [{ to }])));
    expect(hashes).toEqual(await rpc.call('chain_getBlockHash', [[to, to + 1]]));
    await expect(rpc.call('dev_setStorage', [{ System: { Acount: [] } }])).rejects.toMatchObject({ code: -32602 });
    await expect(rpc.call('dev_snapshot')).rejects.toMatchObject({ code: 7004 });
  });

  test.each([
    ['dev_setHead', [1]],
    ['dev_setFinality', ['manual']],
    ['dev_reorg', []],
  ])('%s is refused', async (method, params) => {
    const before = await oneHead(Object.values(nodes));
    await expect(nodes[role].rpc.call(method, params)).rejects.toMatchObject({
      code: 7004,
      message: expect.stringContaining("cluster's log only grows"),
    });
    expect(await headOf(nodes[role])).toEqual(before);
  });
});

test('a transaction, an answer and a block may each be larger than a NATS message', async () => {
  const { replica, standby } = nodes;
  const start = await nextNonce(replica, 'Alice');
  const remarks = ['a', 'b'].map((letter, index) =>
    wallet.sign(wallet.tx.system.remark(letter.repeat(1_500_000)), 'Alice', start + index),
  );
  await replica.rpc.call('dev_setBlockBuildMode', ['Manual']);
  await Promise.all(remarks.map((remark) => submit(replica, remark)));
  const hashes = (extrinsics) => extrinsics.map((extrinsic) => blake2AsHex(extrinsic));
  expect(hashes(await standby.rpc.call('author_pendingExtrinsics'))).toEqual(hashes(remarks));
  await replica.rpc.call('dev_newBlock');
  await replica.rpc.call('dev_setBlockBuildMode', ['Instant']);
  await oneHead(Object.values(nodes));
  expect(hashes((await includedOn(standby)).slice(-2))).toEqual(hashes(remarks));
});

test('a cursor from one node goes on at another', async () => {
  const all = Object.values(nodes);
  const selection = { map: 'System.Account', limit: 1 };
  const { block, entries: expected } = await nodes.author.rpc.call('ordered_v1_range', { map: 'System.Account' });
  await oneHead(all);
  let page = await nodes.replica.rpc.call('ordered_v1_range', selection);
  await submit(nodes.author, wallet.transfer('Eve', 0));
  await nodes.author.rpc.call('dev_newBlock');
  const entries = [...page.entries];
  while (page.cursor) {
    page = await all[entries.length % 3].rpc.call('ordered_v1_range', { ...selection, cursor: page.cursor });
    expect(page.block).toEqual(block);
    entries.push(...page.entries);
  }
  expect(entries).toEqual(expected);
});

test('an event stream after a block that no node has is refused by a replica, which lives on', async () => {
  const { httpUrl } = nodes.replica;
  const response = await fetch(`${httpUrl}/v1/maps/System.Account/events?after=1000000`);
  expect(await response.json()).toMatchObject({ status: 404, code: 7001 });
  expect((await fetch(`${httpUrl}/health`)).status).toBe(200);
});
