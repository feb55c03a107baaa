import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { compactToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { ACCOUNTS_PREFIX, accountId, expectSame, headOf, logOf, readiness, startNode } from '../../remote/support.ts';
import { probe, RECORDING, recorded } from '../../remote/upstream/probes.ts';
import { runCommand, spawnNode } from '../../support/node.ts';
import { connect, httpCall } from '../../support/rpc.ts';
import { connectApi, eventNames, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';
import {
  ACCOUNTS,
  accountKey,
  CONTRACT,
  freeOfAccount,
  nextRuntime,
  SPEC_VERSION,
  specWithAccounts,
  writeSlots,
} from './support/contract-chain.ts';
import { spawnSubstrate } from './support/substrate.ts';

// Mirrors and forks of a real node, with its default pruning and limits and only safe methods. The tests are the steps
// of one chain's life, and run in order.

const PATIENCE_MS = 15 * 60_000;
vi.setConfig({ testTimeout: PATIENCE_MS, hookTimeout: PATIENCE_MS });

const KEPT_STATES = 256;
const CHILDREN = `0x${Buffer.from(':child_storage:default:').toString('hex')}`;
const CODE = '0x3a636f6465';
const CONTRACT_LIMITS = [{ refTime: 10n ** 12n, proofSize: 3_000_000 }, 1000n * UNIT];
const alice = pair('Alice');

const folder = mkdtempSync(join(tmpdir(), 'espalier-upstream-'));
const running = [];
let spec, node, api, mirror, paused, earlyFork, contract;

/** Its calls go over HTTP, so they outlast a restart. */
function track(started) {
  running.push(started);
  return { ...started, call: (method, params) => httpCall(started.httpUrl, method, params) };
}

const startUpstream = async (port = 0) =>
  track(await spawnSubstrate(spec, { folder: join(folder, 'node'), port, args: ['--rpc-methods', 'safe'] }));
const startMirror = async (name, ...args) =>
  track(await spawnNode(['--mirror', node.url, '-d', join(folder, name), ...args]));

/** As `until`, at a pace that leaves a slow node time for its blocks. */
async function eventually(check) {
  while (!(await check())) await setTimeout(250);
}

/** Gives a block that is final upstream now, once the follower has it. */
async function reached(follower) {
  const hash = await node.call('chain_getFinalizedHead');
  const number = Number((await node.call('chain_getHeader', [hash])).number);
  await eventually(async () => (await headOf(follower)) >= number);
  return { hash, number };
}

async function apiOf({ url }) {
  const connected = await connectApi(url);
  onTestFinished(() => connected.disconnect());
  return connected;
}

async function succeed(call) {
  const result = await send(call, alice);
  expect(eventNames(result), JSON.stringify(result.dispatchError)).toContain('system.ExtrinsicSuccess');
  return result;
}

const write = (on, ...slots) => succeed(on.tx.revive.call(contract, 0, ...CONTRACT_LIMITS, writeSlots(...slots)));

/** Compares all keys under a prefix and their values, and gives their number. */
async function expectSameEntries(follower, prefix, hash) {
  for (let count = 0, after = null; ; ) {
    const keys = await expectSame(follower, node, 'state_getKeysPaged', [prefix, 1000, after, hash]);
    await expectSame(follower, node, 'state_queryStorageAt', [keys, hash]);
    [count, after] = [count + keys.length, keys.at(-1)];
    if (keys.length < 1000) return count;
  }
}

/** Compares a block and a sample of every kind of read at it, and gives the number of the contract's slots. */
async function expectSameBlock(follower, { hash, number }) {
  const same = (method, ...params) => expectSame(follower, node, method, [...params, hash]);
  await expectSame(follower, node, 'chain_getBlockHash', [number]);
  for (const method of ['chain_getHeader', 'chain_getBlock', 'state_getRuntimeVersion', 'state_getMetadata'])
    await same(method);
  const keys = [api.query.system.events.key(), api.query.system.account.key(alice.address), accountKey(77), '0x1234'];
  await same('state_getReadProof', keys);
  await same('state_queryStorageAt', keys);
  await same('state_getStorageHash', CODE);
  await same('state_call', 'AccountNonceApi_account_nonce', api.createType('AccountId', alice.address).toHex());
  const [child] = await same('state_getKeysPaged', CHILDREN, 10, null);
  if (!child) return 0;
  const slots = await same('childstate_getKeysPaged', child, '0x', 1000, null);
  await same('childstate_getStorageEntries', child, slots);
  await same('state_getChildReadProof', child, [...slots.slice(0, 3), '0x00']);
  return slots.length;
}

beforeAll(async () => {
  spec = await specWithAccounts();
  node = await startUpstream();
  await eventually(async () => (await headOf(node)) > 2);
  api = await connectApi(node.url);
  // These two sleep through the other steps, while the node discards the states that they know.
  paused = await startMirror('paused');
  paused.head = await headOf(paused);
  await paused.stop();
  earlyFork = ['--fork', node.url, '-d', join(folder, 'fork')];
  await (await spawnNode(earlyFork)).stop();
  mirror = await startMirror('mirror', '--index', 'System.Account:data.free');
});

afterAll(async () => {
  await api?.disconnect();
  await Promise.all(running.map((each) => each.stop('SIGKILL')));
  rmSync(folder, { recursive: true, force: true });
});

test("the mirror's answers are the node's, for every key", async () => {
  for (const method of ['system_chain', 'system_properties', 'system_chainType'])
    await expectSame(mirror, node, method, []);
  const block = await reached(mirror);
  await expectSameBlock(mirror, block);
  expect(await expectSameEntries(mirror, '0x', block.hash)).toBeGreaterThan(ACCOUNTS);
});

test('an explorer scans the mirror by account and by balance', async () => {
  async function scan(selection) {
    const rows = [];
    for (let cursor; cursor !== null; ) {
      const page = await mirror.call('ordered_v1_range', { ...selection, limit: 5000, cursor });
      rows.push(...page.entries);
      cursor = page.cursor ?? null;
    }
    return rows.map(({ value }) => value.data.free);
  }
  const balances = Array.from({ length: ACCOUNTS }, (_, index) => `${freeOfAccount(index)}`);
  expect(await scan({ map: 'System.Account', lt: [accountId(ACCOUNTS)] })).toEqual(balances);
  await mirror.call('dev_createIndex', ['System.Account:data.free']);
  expect(await scan({ map: 'System.Account:data.free', gte: [balances[0]] })).toEqual(balances.toSorted());
});

test("a wallet pays and runs a contract through the mirror, which holds the contract's child trie", async () => {
  const wallet = await apiOf(mirror);
  await succeed(wallet.tx.balances.transferKeepAlive(accountId(77), UNIT));
  expect(await freeBalance(wallet, accountId(77))).toBe(freeOfAccount(77) + UNIT);
  await send(wallet.tx.revive.mapAccount(), alice);
  const { events } = await succeed(wallet.tx.revive.instantiateWithCode(0, ...CONTRACT_LIMITS, CONTRACT, '0x', null));
  contract = events.find(({ event }) => event.method === 'Instantiated').event.data.contract.toHex();
  for (let first = 0; first < 300; first += 100) await write(wallet, first, 100, 1);
  expect(await expectSameBlock(mirror, await reached(mirror))).toBe(300);
  await write(wallet, 100, 50, 5);
  expect(await expectSameBlock(mirror, await reached(mirror))).toBe(300);
  const { extrinsics } = await mirror.call('history_v1_account', { account: accountId(77) });
  expect(extrinsics).toMatchObject([{ success: true }]);
});

test.each(['url', 'httpUrl'])('on a fork by its %s a wallet pays and writes to the contract', async (scheme) => {
  const block = await reached(mirror);
  const fork = await startNode(['--fork', node[scheme], '--at', block.hash]);
  expect(await expectSameBlock(fork, block)).toBe(300);
  const wallet = await apiOf(fork);
  await succeed(wallet.tx.balances.transferKeepAlive(accountId(4242), UNIT));
  expect(await freeBalance(wallet, accountId(4242))).toBe(freeOfAccount(4242) + UNIT);
  await write(wallet, 290, 20, 2);
  const [child] = await fork.call('state_getKeysPaged', [CHILDREN, 10]);
  expect(await fork.call('childstate_getKeysPaged', [child, '0x', 1000])).toHaveLength(310);
  expect(await freeBalance(api, accountId(4242))).toBe(freeOfAccount(4242));
});

test("the node executes a fork's block to the same state root", async () => {
  const { hash } = await reached(mirror);
  const fork = await startNode(['--fork', node.url, '--at', hash, '--no-fund']);
  const { status } = await write(await apiOf(fork), 290, 20, 2);
  const { header, extrinsics } = (await fork.call('chain_getBlock', [status.asFinalized.toHex()])).block;
  // A node takes the seal off before the runtime sees a block.
  const digest = { logs: header.digest.logs.filter((log) => !log.startsWith('0x05')) };
  const execute = (stateRoot) => {
    const parts = [api.createType('Header', { ...header, digest, stateRoot }).toU8a(), compactToU8a(extrinsics.length)];
    return node.call('state_call', ['Core_execute_block', u8aToHex(u8aConcat(...parts, ...extrinsics)), hash]);
  };
  expect(await execute(header.stateRoot)).toBe('0x');
  await expect(execute(hash)).rejects.toThrow('Execution failed');
});

test('a mirror of some maps fetches the rest as it is read', async () => {
  const some = await startNode(['--mirror', node.httpUrl, '--maps', 'Revive.*']);
  const block = await reached(some);
  expect(await expectSameBlock(some, block)).toBe(300);
  expect(await expectSameEntries(some, `${ACCOUNTS_PREFIX}07`, block.hash)).toBeGreaterThan(300);
});

test('the mirror follows a runtime upgrade, and a fork runs the new code', async () => {
  await succeed(api.tx.sudo.sudoUncheckedWeight(api.tx.system.setCode(nextRuntime()), {}));
  const first = (await reached(mirror)).number;
  await eventually(async () => (await mirror.call('state_getRuntimeVersion')).specVersion === SPEC_VERSION + 1);
  await eventually(async () => (await headOf(mirror)) > first + 4);
  for (let number = first - 2; number <= first + 4; number++) {
    await expectSameBlock(mirror, { number, hash: await node.call('chain_getBlockHash', [number]) });
    const { extrinsics } = await mirror.call('history_v1_block', { at: number });
    expect(extrinsics.map(({ success }) => success)).not.toContain(null);
  }
  const wallet = await apiOf(await startNode(['--fork', node.url]));
  expect(wallet.runtimeVersion.specVersion.toNumber()).toBe(SPEC_VERSION + 1);
  await write(wallet, 0, 1, 3);
});

test('the mirror serves while the node restarts, and then goes on without a gap', async () => {
  const rpc = await connect(mirror.url);
  const heads = await rpc.subscribe('chain_subscribeFinalizedHeads');
  await api.disconnect();
  await node.stop();
  await eventually(async () => (await readiness(mirror)).status === 503);
  expect((await mirror.call('ordered_v1_count', { map: 'System.Account' })).count).toBeGreaterThan(ACCOUNTS);
  node = await startUpstream(node.port);
  api = await connectApi(node.url);
  await write(api, 300, 10, 4);
  expect(await expectSameBlock(mirror, await reached(mirror))).toBe(310);
  await eventually(async () => (await readiness(mirror)).status === 200);
  const numbers = heads.events.map(({ number }) => Number(number));
  expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));
  await rpc.close();
  await mirror.stop();
  expect(logOf(mirror)).not.toContain('jumped');
  expect(await runCommand(['verify', '-d', join(folder, 'mirror')])).toMatchObject({ code: 0 });
});

test('after a pause that outlasts the kept states, a mirror jumps and a fork names the cause', async () => {
  await eventually(async () => (await headOf(node)) > paused.head + KEPT_STATES + 20);
  const resumed = await startMirror('paused');
  const block = await reached(resumed);
  expect(logOf(resumed)).toContain('the mirror has jumped over them');
  expect(await expectSameBlock(resumed, block)).toBe(310);
  const inGap = await node.call('chain_getBlockHash', [paused.head + 10]);
  await expectSame(resumed, node, 'chain_getBlock', [inGap]);
  await expect(resumed.call('state_getStorage', [accountKey(1), inGap])).rejects.toMatchObject({ code: 7002 });
  await resumed.stop();

  const fork = await startNode(earlyFork);
  await expect(fork.call('state_getStorage', [accountKey(1)])).rejects.toThrow('State already discarded');
  const { stderr } = await runCommand(['--tmp', '--rpc-port', '0', '--fork', node.url, '--at', inGap]);
  expect(stderr).toContain('name a later block, or an archive node');
});

test('the node refuses as the recording says', async () => {
  const pruned = await node.call('chain_getBlockHash', [1]);
  const answers = await probe(node.url, { pruned, oversized: ['state_getKeys', [ACCOUNTS_PREFIX]] });
  if (process.env.MAKE_FIXTURE) writeFileSync(RECORDING, `${JSON.stringify(answers, null, 2)}\n`);
  expect(answers).toEqual(recorded());
});
