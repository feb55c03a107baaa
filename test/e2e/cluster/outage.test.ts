import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { until } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import {
  BUSY,
  finalized,
  headOf,
  includedOn,
  LONG_LEASE,
  newCluster,
  oneHead,
  ownNats,
  patiently,
  readiness,
  ready,
  sharedNats,
  submit,
  watch,
} from './support/cluster.ts';
import { startRelay } from './support/relay.ts';

const nats = sharedNats();

/** Spoils the subscription by which a node hears of new blocks, so that it gets them only by asking. */
const deafen = (data) => Buffer.from(data.toString('latin1').replace(/(SUB \w+)\.stored/, '$1.unused'), 'latin1');

/** An author and a replica, of which the one that is named reaches NATS through the relay. */
async function startPair(relayed, common = [], toServer = () => true) {
  const cluster = newCluster(nats, common);
  const relay = await startRelay(nats.servers[0].port);
  relay.toServer = toServer;
  const start = (role) => cluster.start(role, ...(role === relayed ? ['--cluster', relay.url] : []));
  const [author, replica] = await Promise.all([start('author'), start('replica')]);
  return { cluster, relay, author, replica, wallet: await cluster.wallet(replica) };
}

const notReady = (node, cause) =>
  until(async () => (await readiness(node)).detail?.match(cause), `readiness to fail with ${cause}`);

async function expectReadsOnly(node, transfer, cause) {
  await notReady(node, cause);
  const message = expect.stringMatching(cause);
  await expect(submit(node, transfer)).rejects.toMatchObject({ code: BUSY, message });
  await expect(node.rpc.call('dev_newBlock')).rejects.toMatchObject({ code: 7004, message });
  expect((await node.rpc.call('ordered_v1_count', { map: 'System.Account' })).count).toBeGreaterThan(0);
  expect(await node.rpc.call('history_v1_extrinsic', { hash: blake2AsHex(transfer) })).toMatchObject({ included: [] });
  expect(await node.rpc.call('system_health')).toMatchObject({ isSyncing: true });
  expect(await (await fetch(`${node.httpUrl}/metrics`)).text()).toMatch(/^espalier_ready\S* 0$/m);
}

test.each(['replica', 'author'])(
  'the %s serves reads and refuses writes while it has lost NATS, and recovers',
  async (role) => {
    const { relay, wallet, ...nodes } = await startPair(role);
    const watched = await watch(nodes[role], wallet.transfer('Alice', 1));
    const transfer = wallet.transfer('Alice', 0);
    relay.down();
    await expectReadsOnly(nodes[role], transfer, /lost its connection to NATS/);
    relay.up();
    await ready(nodes[role]);
    await patiently(() => submit(nodes[role], transfer));
    const block = await finalized(watched);
    expect(watched.events).toEqual(['future', 'ready', { inBlock: block }, { finalized: block }]);
  },
);

test('a replica that lags is not ready, and tells of a block only once it has it', async () => {
  const { relay, author, replica, wallet } = await startPair('replica', ['--sealing', 'manual', ...LONG_LEASE], deafen);
  const watched = await watch(replica, wallet.transfer('Alice', 0));
  relay.toServer = (data) => Buffer.from(data.toString('latin1').replaceAll('MSG.GET', 'MSG.NOT'), 'latin1');
  const hash = await author.rpc.call('dev_newBlock');
  await expectReadsOnly(replica, wallet.transfer('Bob', 0), /lags behind the log by 1 /);
  expect(watched.events).toEqual(['ready']);
  relay.reset();
  expect(await finalized(watched)).toBe(hash);
  await ready(replica);
});

test('a cursor, `at` or `after` from a node that is a moment ahead is waited for', async () => {
  const { author, replica } = await startPair('replica', LONG_LEASE, deafen);
  const selection = { map: 'System.Account', limit: 1 };
  const reads = [
    ({ cursor }) => replica.rpc.call('ordered_v1_range', { ...selection, cursor }),
    ({ block }) => replica.rpc.call('ordered_v1_range', { ...selection, at: block.number }),
    async ({ block }) =>
      (await replica.rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account', after: block.hash })).next(),
    async ({ block }) => ({ block: (await replica.rpc.call('chain_getHeader', [block.hash])) && block }),
    async ({ block }) => ({
      block: { ...block, hash: (await replica.rpc.call('archive_v1_hashByHeight', [block.number]))[0] },
    }),
    async ({ block }) => {
      const url = `${replica.httpUrl}/v1/maps/System.Account/events`;
      const response = await fetch(url, { headers: { 'last-event-id': block.hash } });
      await response.body.cancel();
      return { block: response.ok && block };
    },
  ];
  for (const read of [...reads, ...reads]) {
    await author.rpc.call('dev_newBlock');
    const page = await author.rpc.call('ordered_v1_range', selection);
    expect((await read(page)).block).toEqual(page.block);
  }
  await expect(replica.rpc.call('ordered_v1_range', { ...selection, at: 999 })).rejects.toMatchObject({ code: 7001 });
  expect((await fetch(`${replica.httpUrl}/v1/maps/System.Account/events?after=999`)).status).toBe(404);
});

test.each([
  ['its acknowledgement', true],
  ['the block itself', false],
])('an author that cannot know whether a publish got through finds out: %s was lost', async (_, isStored) => {
  const { cluster, relay, author, replica } = await startPair('author', LONG_LEASE);
  let isPublished = false;
  relay.toServer = (data) => {
    isPublished ||= data.includes(`PUB ${cluster.name}.blocks`);
    return !isPublished || isStored;
  };
  relay.toNode = () => !isPublished;
  const sealing = author.rpc.call('dev_newBlock');
  await until(async () => isPublished && (await headOf(replica)).number === (isStored ? 2 : 1));
  expect(await headOf(author)).toMatchObject({ number: 1 });
  relay.reset();
  const hash = await sealing;
  expect(await oneHead([author, replica])).toEqual({ number: 2, hash });
  // The term, and blocks 1 and 2.
  expect(await (await cluster.streams()).state('blocks')).toMatchObject({ messages: 3 });
  expect(author.output.stdout).not.toContain('no longer the author');
});

test('a submit whose answer was lost is answered from the chain, and is not included again', async () => {
  const { relay, author, replica, wallet } = await startPair('replica', LONG_LEASE);
  const emptying = wallet.sign(wallet.tx.balances.transferAll(pair('Alice').address, false), 'Eve', 0);
  relay.toNode = () => false;
  const watching = watch(replica, emptying);
  await until(async () => (await headOf(author)).number === 2);
  const { hash } = await headOf(author);
  // With this, the same bytes would be good again.
  await author.rpc.call('dev_setBalance', [pair('Eve').address, String(100n * UNIT)]);
  relay.reset();
  const watched = await watching;
  await finalized(watched);
  expect(watched.events).toEqual(['ready', { inBlock: hash }, { finalized: hash }]);
  await replica.rpc.call('dev_newBlock');
  expect(await includedOn(replica)).toEqual([emptying]);
});

test('without a quorum the nodes only read, and nothing is lost when every NATS server restarts', async () => {
  const own = await ownNats();
  const cluster = newCluster({ url: `nats://127.0.0.1:${own.servers[0].port}` });
  const [author, replica] = await Promise.all([cluster.start('author'), cluster.start('replica')]);
  const { transfer } = await cluster.wallet(replica);
  const [first, second, third] = [0, 1, 2].map((nonce) => transfer('Alice', nonce));
  await finalized(await watch(replica, first));
  const watched = await watch(replica, third);

  await Promise.all(own.servers.slice(1).map((server) => server.kill()));
  for (const node of [author, replica]) await expectReadsOnly(node, second, /JetStream is not available/);
  await own.servers[0].kill();
  await Promise.all(own.servers.map((server) => server.start()));
  await Promise.all([ready(author), ready(replica)]);
  await patiently(() => submit(replica, second));
  await finalized(watched);
  expect(await includedOn(replica)).toEqual([first, second, third]);
}, 240_000);
