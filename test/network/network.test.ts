import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { startNetwork, startNode } from '../../src/index.ts';
import { launchNetwork } from '../../src/node/network/start.ts';
import { itemKey, u32LE } from '../../src/runtime/wasm/storage.ts';
import { runCommand } from '../support/node.ts';
import { statemineSpec, statemineSpecFile } from '../support/real-runtime.ts';
import { httpCall } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';
import { allMessages, headOf, spawnNetwork, untilReceived } from './support.ts';

// npm has no relay chain's runtime, so these tests run parachains alone. test/e2e/public-runtimes has the rest.

/** Statemine, whose own id is 1000, under another. */
async function siblingFile(id = 1001) {
  const spec = await statemineSpec();
  spec.genesis.raw.top[itemKey('ParachainInfo', 'ParachainId')] = `0x${u32LE(id).toString('hex')}`;
  const path = join(tempFolder(), 'sibling.json');
  writeFileSync(path, JSON.stringify({ ...spec, name: 'Sibling', id: 'sibling' }));
  return path;
}

const clientOf = (node) => ({ ...node, call: (method, params = []) => httpCall(node.httpUrl, method, params) });

async function twoParachains(options = {}) {
  const runtime = await statemineSpecFile();
  const parachains = [runtime, { runtime, importStorage: { ParachainInfo: { ParachainId: 1001 } } }];
  const network = await startNetwork({
    parachains,
    tmp: true,
    rpcPort: 0,
    logLevel: 'silent',
    edits: 'in-place',
    ...options,
  });
  onTestFinished(network.close);
  return network.parachains.map(clientOf);
}

/** XCM 2, with the one instruction `Trap(code)`. */
const trap = (code) => `020419${(code * 4).toString(16).padStart(2, '0')}`;

/** Nobody on this chain may call `send`, so the pages are put into its outgoing queue. A block sends one. */
async function send({ call }, to, ...pages) {
  const OutboundXcmpMessages = pages.map((codes, index) => [[to, index], `0x00${codes.map(trap).join('')}`]);
  const OutboundXcmpStatus = [[to, 'Ok', false, 0, pages.length]];
  await call('dev_setStorage', [{ XcmpQueue: { OutboundXcmpMessages, OutboundXcmpStatus } }]);
  return call('dev_newBlock');
}

/** How many sideways messages have ended on this chain, by its own events. */
const timesRun = async ({ call }) => (await call('ordered_v1_count', [{ map: 'Events.XcmpQueue.Fail' }])).count;

const statuses = async (chain) => (await allMessages(chain)).map(({ status }) => status);

test('sideways messages arrive in order, by themselves, and are listed with their outcome', async () => {
  const [hub, sibling] = await twoParachains();
  const { chains } = await sibling.call('network_v1_status', [{}]);
  expect(chains.map(({ paraId, url }) => [paraId, url])).toEqual([
    [1000, hub.url],
    [1001, sibling.url],
  ]);
  const hash = await send(hub, 1001, [1, 2], [3]);
  const messages = await untilReceived(sibling, 3);
  expect(messages.map(({ xcm }) => xcm)).toEqual(['1', '2', '3'].map((Trap) => ({ V2: [{ Trap }] })));
  expect(messages[0]).toMatchObject({
    from: 1000,
    to: 1001,
    sent: { block: { hash } },
    received: { block: { number: 2 }, success: false, error: { name: 'Barrier', docs: expect.any(String) } },
  });
  expect(await timesRun(sibling)).toBe(3);
  const first = await hub.call('network_v1_messages', [{ limit: 2 }]);
  const rest = await hub.call('network_v1_messages', [{ cursor: first.cursor }]);
  expect([...first.messages, ...rest.messages, rest.cursor]).toEqual([...messages, null]);
});

test('a message waits for finality and then for a block, and no chain goes back alone past it', async () => {
  const [hub, sibling] = await twoParachains({ sealing: 'manual', finality: 'manual' });
  await send(hub, 1001, [1]);
  expect([await hub.dev.settle(), await statuses(hub)]).toEqual([0, ['unfinalized']]);
  // The block that replaces the sending one finds the same page in the queue.
  const head = await hub.dev.reorg({ depth: 1 });
  expect(await allMessages(hub)).toMatchObject([
    { sent: { block: { hash: await hub.call('chain_getBlockHash', [2]) } } },
  ]);

  await hub.dev.finalizeBlock(head);
  expect([await statuses(hub), await headOf(sibling)]).toEqual([['waiting'], 1]);
  await sibling.dev.newBlock();
  await expect(hub.dev.setHead(1)).rejects.toThrow('sent a message that parachain 1001 has taken');
  await sibling.dev.reorg({ depth: 1 });
  expect([await statuses(hub), await timesRun(sibling)]).toEqual([['waiting'], 0]);
  expect([await hub.dev.settle(), await timesRun(sibling)]).toEqual([1, 1]);
  await sibling.dev.setFinality('instant');
  await expect(sibling.dev.setHead(-1)).rejects.toThrow('took a message from parachain 1000');
});

test('a snapshot holds all chains, with the messages that wait', async () => {
  const [hub, sibling] = await twoParachains({ sealing: 'manual' });
  await send(hub, 1001, [1]);
  const id = await sibling.dev.snapshot();
  for (const asked of [hub, sibling]) {
    await send(sibling, 1000, [2]);
    await hub.dev.settle();
    expect([await timesRun(hub), await timesRun(sibling)]).toEqual([1, 1]);
    expect(await asked.dev.revert(id)).toBe(await asked.call('chain_getBlockHash'));
    expect([await headOf(hub), await headOf(sibling), await statuses(hub)]).toEqual([2, 1, ['waiting']]);
  }
  await expect(hub.dev.revert(`${id.slice(0, -4)}0000`)).rejects.toThrow('the snapshot is unknown');
});

test('a start completes a revert that only some chains had made', async () => {
  const parachains = [await statemineSpecFile(), await siblingFile()];
  const options = { parachains, basePath: tempFolder(), rpcPort: 0, edits: 'in-place', logLevel: 'silent' };
  const { network, chains } = await launchNetwork(options, {});
  const id = await network.dev.snapshot();
  await send(clientOf(network.parachains[0]), 1001, [1]);
  await network.dev.settle();
  await chains[1].launched.services.role.close();
  await expect(network.dev.revert(id)).rejects.toThrow('the author has stopped');
  await network.close();

  const again = await startNetwork(options);
  onTestFinished(again.close);
  expect(await Promise.all(again.parachains.map(clientOf).map(headOf))).toEqual([1, 1]);
});

test('each message runs once across kills, and folders that do not belong together are refused', async () => {
  const folder = tempFolder();
  const args = ['-p', await statemineSpecFile(), '-p', await siblingFile(), '-d', folder, '--edits', 'in-place'];
  let network = await spawnNetwork(args);
  onTestFinished(async () => void (await network.stop()));
  const codes = Array.from({ length: 60 }, (_, code) => code);
  await send(network.chains[0], 1001, ...codes.map((code) => [code]));
  await network.stop('SIGKILL');
  network = await spawnNetwork(args);
  await network.stop('SIGKILL');
  network = await spawnNetwork(args);
  const messages = await untilReceived(network.chains[1], codes.length);
  expect(messages.map(({ xcm }) => Number(xcm.V2[0].Trap))).toEqual(codes);
  expect(messages.filter(({ received }) => received.error.name !== 'Barrier')).toEqual([]);
  expect(await timesRun(network.chains[1])).toBe(codes.length);

  await network.stop();
  expect(readdirSync(folder).sort()).toEqual(['sibling', 'statemine']);
  rmSync(join(folder, 'statemine'), { recursive: true });
  const { code, stderr } = await runCommand(['xcm', ...args, '--rpc-port', '0']);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: parachain 1001 has taken .* 1000 does not.*\n$/)]);
});

test('dev_newBlock takes messages on a lone parachain, and names a direction that it cannot take', async () => {
  const node = clientOf(
    await startNode({ runtime: await statemineSpecFile(), tmp: true, rpcPort: 0, logLevel: 'silent' }),
  );
  onTestFinished(node.close);
  const hrmp = { 2000: [{ sentAt: 0, data: `0x00${trap(1)}` }], 30: [{ sentAt: 0, data: `0x00${trap(2)}` }] };
  for (const times of [1, 2]) {
    await node.dev.newBlock({ count: 2, dmp: [{ sentAt: 0, msg: `0x${trap(3)}` }], hrmp });
    const { count } = await node.call('ordered_v1_count', [{ map: 'Events.DmpQueue.ExecutedDownward' }]);
    expect([count, await timesRun(node)]).toEqual([times, 2 * times]);
  }
  await expect(node.dev.newBlock({ ump: { 1000: ['0x00'] } })).rejects.toThrow('ump: only a relay chain');
  await expect(node.dev.newBlock({ hrmp: { 1000: [{ data: '0x00' }] } })).rejects.toThrow("parachain's own id");
  await expect(node.call('dev_newBlock', [{ hrmp: { hub: [{ data: '0x00' }] } }])).rejects.toThrow('ids of parachains');
  const twice = { 30: [...hrmp[30], ...hrmp[30]] };
  await expect(node.dev.newBlock({ hrmp: twice })).rejects.toThrow('one sideways message from each sender');
  await expect(node.dev.settle()).rejects.toThrow('in no network');
  expect((await node.call('rpc_methods')).methods).not.toContain('network_v1_status');
});

test('a message for a chain that is not in the network is listed as such', async () => {
  const [hub] = await twoParachains();
  await hub.call('dev_setStorage', [{ ParachainSystem: { PendingUpwardMessages: [`0x${trap(1)}`] } }]);
  await hub.dev.newBlock();
  expect(await allMessages(hub)).toMatchObject([{ from: 1000, to: null, status: 'notInNetwork', received: null }]);
});

test("the Compose file's command and settings start a network", async () => {
  const file = readFileSync(new URL('../../docker/compose.network.yaml', import.meta.url), 'utf8');
  const { command, environment, ports, volumes } = parse(file).services.node;
  expect(ports).toEqual([expect.stringMatching(/^127\.0\.0\.1:/)]);
  const [, relay, first, second] = volumes.map(({ target }) => target);
  expect(command.slice(0, 3)).toEqual(['network', '-r', relay]);
  const files = { [first]: await statemineSpecFile(), [second]: await siblingFile() };
  const args = command.slice(3).map((arg) => files[arg] ?? arg);
  const { chains, stop } = await spawnNetwork([...args, '--log-format', 'json'], { env: environment });
  expect(await chains[1].call('dev_settle')).toBe(0);
  expect((await stop()).code).toBe(0);
});

test('bad input gets one line, and leaves no node running', async () => {
  const [hub, sibling] = [await statemineSpecFile(), await siblingFile()];
  const busy = createServer().listen(0, '127.0.0.1');
  await once(busy, 'listening');
  onTestFinished(() => void busy.close());
  const { port } = busy.address();
  const config = join(tempFolder(), 'sibling.yml');
  writeFileSync(config, `genesis: ${sibling}\nport: ${port}`);
  const freeHub = join(tempFolder(), 'hub.json');
  writeFileSync(freeHub, JSON.stringify({ runtime: hub, 'rpc-port': 0 }));
  const free = ['--rpc-port', '0'];
  for (const [args, line] of [
    [['-p', hub, hub, ...free], /are both parachain 1000$/],
    [['-r', hub, '-p', sibling, ...free], /is parachain 1000, but is given as the relay chain$/],
    [['--parachain', config, '-p', freeHub], new RegExp(`port ${port} is already in use`)],
    [['-r', hub], /needs at least one parachain/],
    [['-p', 'polkadot'], /polkadot does not exist/],
    [['-p', hub, '--runtime', hub], /--runtime is for one chain/],
  ]) {
    const { code, stderr } = await runCommand(['network', ...args, '--tmp']);
    expect([code, ...stderr.split('\n')]).toEqual([1, expect.stringMatching(line), '']);
  }
});

test('a message that an edit puts into an outgoing queue is sent once, also if the edit seals a block', async () => {
  const [sender] = await twoParachains({ edits: 'block', sealing: 'manual' });
  await sender.call('dev_setStorage', [{ ParachainSystem: { PendingUpwardMessages: [`0x${trap(1)}`] } }]);
  await sender.call('dev_newBlock', [{ count: 2 }]);
  expect(await allMessages(sender)).toMatchObject([{ from: 1000, to: null, status: 'notInNetwork' }]);
});
