import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { allMessages, headOf, spawnNetwork, untilReceived } from '../../../network/support.ts';
import { teleport } from '../../../network/teleport.js';
import { runCommand, spawnNode } from '../../../support/node.ts';
import { seededRandom } from '../../../support/random.ts';
import { httpCall, until } from '../../../support/rpc.ts';
import { tempFolder } from '../../../support/temp.ts';
import { connectApi, freeBalance, pair, send, signOffline, UNIT } from '../../../support/wallet.ts';
import { paseoFiles } from './paseo.ts';

const IDS = [null, 1000, 1004];
const DIRECTIONS = [0, 1, 2].flatMap((from) => [0, 1, 2].flatMap((to) => (from === to ? [] : [[from, to]])));
const alice = pair('Alice');
const account = (index) => `0x${(index + 1).toString(16).padStart(64, 'a')}`;
const argsOf = ([relay, hub, people]) => ['-r', relay, '-p', hub, '-p', people];

async function start(args) {
  const network = await spawnNetwork(args);
  onTestFinished(async () => void (await network.stop()));
  return network;
}

const SOURCES = {
  'chain specs': async () => argsOf(paseoFiles(tempFolder())),
  forks: async () => argsOf((await start(argsOf(paseoFiles(tempFolder())))).chains.map(({ url }) => url)),
};

async function connectAll({ chains }) {
  const apis = await Promise.all(chains.map(({ url }) => connectApi(url)));
  onTestFinished(async () => void (await Promise.all(apis.map((api) => api.disconnect()))));
  return apis;
}

const teleportsIn = (messages) => messages.filter(({ xcm }) => JSON.stringify(xcm).includes('ReceiveTeleportedAsset'));

async function expectSixDirections(network, firstAccount = 0) {
  const apis = await connectAll(network);
  for (const [index, [from, to]] of DIRECTIONS.entries()) {
    const beneficiary = account(firstAccount + index);
    await send(teleport(apis[from], IDS[from], IDS[to], beneficiary, 10n * UNIT), alice);
    const free = await until(() => freeBalance(apis[to], beneficiary), `the teleport from ${from} to ${to}`);
    expect([free > 9n * UNIT, free < 10n * UNIT]).toEqual([true, true]);
    // The deposit is an event outside every extrinsic.
    const { events } = await network.chains[to].call('history_v1_account', { account: beneficiary });
    expect(events.map(({ name, fields }) => [name, fields.free_balance])).toContainEqual(['Endowed', String(free)]);
  }
  const listed = teleportsIn(await untilReceived(network.chains[0], 6));
  expect(listed.map(({ from, to, received }) => [from, to, received.success])).toEqual(
    DIRECTIONS.map(([from, to]) => [IDS[from], IDS[to], true]),
  );
  await network.chains[0].call('dev_settle');
  return apis;
}

test('teleports arrive in all six directions, from chain specs and then on forks of those chains', async () => {
  const upstream = await start(argsOf(paseoFiles(tempFolder())));
  const [relay, hub] = await expectSixDirections(upstream);
  expect((await relay.query.hrmp.hrmpEgressChannelsIndex(1000)).toJSON()).toContain(1004);
  expect((await relay.query.hrmp.hrmpChannels([1004, 1000])).unwrap().maxCapacity.toNumber()).toBe(1000);
  const head = (await hub.query.parachainSystem.lastDmqMqcHead()).toHex();

  await expectSixDirections(await start(argsOf(upstream.chains.map(({ url }) => url))), 100);
  expect((await hub.query.parachainSystem.lastDmqMqcHead()).toHex()).toBe(head);
}, 280_000);

test.each(Object.keys(SOURCES))(
  'two senders reach one block, and a revert undoes all chains, from %s',
  async (source) => {
    const network = await start([...(await SOURCES[source]()), '--sealing', 'manual']);
    const { chains } = network;
    const apis = await connectAll(network);
    const heads = await Promise.all(chains.map(headOf));
    const id = await chains[1].call('dev_snapshot');
    for (const to of [0, 1, 2]) {
      const senders = [0, 1, 2].filter((from) => from !== to);
      for (const from of senders) {
        const call = teleport(apis[from], IDS[from], IDS[to], account(from), 10n * UNIT);
        await chains[from].call('dev_newBlock', [
          { transactions: [signOffline(apis[from], call, alice, { nonce: 0 })] },
        ]);
      }
      const hash = await chains[to].call('dev_newBlock');
      const arrivals = teleportsIn(await allMessages(chains[0])).map(({ received }) => received);
      expect(arrivals).toMatchObject(senders.map(() => ({ block: { hash }, success: true })));
      await chains[to].call('dev_revert', [id]);
      expect([await allMessages(chains[0]), await Promise.all(chains.map(headOf))]).toEqual([[], heads]);
    }
  },
  280_000,
);

test('an endless exchange is logged, ends dev_settle, and goes on under instant sealing', async () => {
  const network = await start([...argsOf(paseoFiles(tempFolder())), '--sealing', 'manual']);
  const { chains } = network;
  const apis = await connectAll(network);
  // Each message is a root call that sends the next one back.
  let call = apis[0].tx.system.remark('0x');
  for (let hop = 0; hop < 270; hop++) {
    const dest = {
      V5: hop % 2 ? { parents: 0, interior: { X1: [{ Parachain: 1000 }] } } : { parents: 1, interior: 'Here' },
    };
    const transact = { originKind: 'Superuser', call: { encoded: call.method.toHex() } };
    const message = { V5: [{ UnpaidExecution: { weightLimit: 'Unlimited' } }, { Transact: transact }] };
    call = (hop % 2 ? apis[0].tx.xcmPallet : apis[1].tx.polkadotXcm).send(dest, message);
  }
  await chains[0].call('dev_dispatch', [{ origin: 'Root', call: call.method.toHex() }]);
  await expect(chains[0].call('dev_settle')).rejects.toThrow('still answer each other after 256 blocks');
  expect(network.output.stdout).toContain('the chains keep answering each other');
  for (const chain of chains) await chain.call('dev_setBlockBuildMode', ['Instant']);
  await until(async () => (await allMessages(chains[0])).length > 270, 'the exchange to go on');
}, 280_000);

test.each(Object.keys(SOURCES))(
  'the money adds up after 1,000 teleports and seeded kills, from %s',
  async (source) => {
    const [count, random] = [1002, seededRandom()];
    const args = [...(await SOURCES[source]()), '-d', tempFolder()];
    let network = await start([...args, '--sealing', 'manual']);
    const apis = await connectAll(network);
    const nonces = [0, 0, 0];
    for (let index = 0; index < count; index++) {
      const [from, to] = DIRECTIONS[index % 6];
      const call = teleport(apis[from], IDS[from], IDS[to], account(from), 2n * UNIT);
      await network.chains[from].call('author_submitExtrinsic', [
        signOffline(apis[from], call, alice, { nonce: nonces[from]++ }),
      ]);
    }
    await Promise.all(apis.map((api) => api.disconnect()));
    for (let kills = 0; kills < 4; kills++) {
      await network.stop('SIGKILL');
      network = await start(args);
      await setTimeout(random.below(1500));
    }
    const { chains } = network;
    for (const chain of chains) await until(async () => (await chain.call('author_pendingExtrinsics')).length === 0);
    await chains[0].call('dev_settle');
    const listed = teleportsIn(await allMessages(chains[0]));
    expect(listed.filter(({ received }) => received?.success).length).toBe(count);
    expect(listed.length).toBe(count);
    for (const [from, to] of DIRECTIONS) {
      const { value } = await chains[to].call('ordered_v1_get', [{ map: 'System.Account', key: [account(from)] }]);
      const { entries } = await chains[to].call('ordered_v1_range', [
        { map: 'AccountEvents', prefix: [account(from)], limit: 1000 },
      ]);
      const credits = entries.filter((entry) => ['Minted', 'Deposit'].includes(entry.value.name));
      const amounts = credits.map((entry) => BigInt(entry.value.fields.amount));
      expect(amounts.filter((amount) => amount > UNIT && amount < 2n * UNIT).length).toBe(count / 6);
      expect(amounts.reduce((sum, amount) => sum + amount)).toBe(BigInt(value.data.free));
    }
  },
  280_000,
);

test('a lone relay chain takes upward messages in dev_newBlock, and is refused as a parachain', async () => {
  const [relay] = paseoFiles(tempFolder());
  const node = await spawnNode(['--runtime', relay]);
  onTestFinished(async () => void (await node.stop()));
  const call = (method, params) => httpCall(node.httpUrl, method, [params]);
  // `UnpaidExecution` and `ClearOrigin`, which a system parachain may send.
  const message = '0x05082f00000a';
  await call('dev_newBlock', { ump: { 1000: [message, message], 1004: [message] } });
  expect((await call('ordered_v1_count', { map: 'Events.MessageQueue.Processed' })).count).toBe(3);
  await expect(call('dev_newBlock', { ump: { 1000: [`0x${'00'.repeat(200_000)}`] } })).rejects.toThrow('too large');
  await expect(call('dev_newBlock', { dmp: [{ msg: message }] })).rejects.toThrow('dmp: only a parachain');

  const { code, stderr } = await runCommand(['network', '-p', relay, '--tmp', '--rpc-port', '0']);
  expect([code, stderr]).toEqual([1, 'error: Paseo is a relay chain, but is given as a parachain\n']);
});
