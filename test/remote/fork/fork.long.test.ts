import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { retrying } from '../../../src/base/wait.ts';
import { settle } from '../../../src/node/options.ts';
import { launch } from '../../../src/node/start.ts';
import { ForkCoverage } from '../../../src/remote/fork/coverage.ts';
import { MapPatterns } from '../../../src/remote/map-patterns.ts';
import { Proofs } from '../../../src/remote/trie/proofs.ts';
import { Upstream } from '../../../src/remote/upstream/upstream.ts';
import { unpack } from '../../../src/runtime/wasm/host/unpack.ts';
import { expectRefusal, freeOf } from '../../support/dev-chain.ts';
import { runCommand } from '../../support/node.ts';
import { changeByte } from '../../support/proxy.js';
import { statemineSpec } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, pair, send } from '../../support/wallet.ts';
import { accountId, expectSame, headOf, logOf, manyAccounts, proxyTo, startNode } from '../support.ts';
import { fileWith, forkOf, itemsEdit, roundsOf, sealCall, sharedUpstream, signed, UNIT } from './support.ts';

const ACCOUNTS = 2000;
const CHILD = toHex(Buffer.from(':child_storage:default:crowd'));
const CHILD_ENTRIES = Object.fromEntries(
  Array.from({ length: 40 }, (_, index) => [accountId(index * 7919), `0x${'cd'.repeat(1 + index)}`]),
);
const specPath = join(tmpdir(), `espalier-fork-spec-${process.pid}.json`);
afterAll(() => rmSync(specPath, { force: true }));

const upstream = sharedUpstream(
  async (upstream) => {
    const { call, api } = upstream;
    await call('dev_setStorage', manyAccounts(ACCOUNTS));
    for (const [collection, items] of [
      [1, 10_000],
      [2, 30],
    ]) {
      await sealCall(upstream, upstream, 'Alice', api.tx.uniques.create(collection, pair('Alice').address));
      await call('dev_setStorage', itemsEdit(collection, items));
    }
    await call('dev_newBlock', [{ count: 70 }]);
  },
  async () => {
    const spec = await statemineSpec();
    spec.genesis.raw.childrenDefault = { [toHex(Buffer.from('crowd'))]: CHILD_ENTRIES };
    writeFileSync(specPath, JSON.stringify(spec));
    return specPath;
  },
);

const payment = (node, to = accountId(7)) =>
  signed(upstream, node, 'Bob', upstream.api.tx.balances.transferKeepAlive(to, UNIT));
const accountKey = (index) => upstream.api.query.system.account.key(accountId(index));

async function pay(node, extrinsic) {
  const watch = await node.rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);
  return (await watch.next((status) => status.finalized)).finalized;
}

test('a wallet pays as on the real chain, in few rounds, and nothing is submitted upstream', async () => {
  const fork = await forkOf(upstream);
  const first = await payment(upstream);
  expect(await roundsOf(fork.proxy, () => pay(fork, first))).toBeLessThanOrEqual(12);
  const second = await payment(fork);
  expect(await roundsOf(fork.proxy, () => pay(fork, second))).toBeLessThanOrEqual(2);

  const api = await connectApi(fork.url);
  onTestFinished(() => api.disconnect());
  expect(api.genesisHash.toHex()).toBe(upstream.api.genesisHash.toHex());
  // Mortal, from a block before the fork.
  const born = upstream.number - 5;
  const era = api.createType('ExtrinsicEra', { current: born, period: 64 });
  const options = { era, blockHash: await api.rpc.chain.getBlockHash(born) };
  const { dispatchError } = await send(api.tx.balances.transferKeepAlive(accountId(7), UNIT), pair('Bob'), options);
  expect(dispatchError).toBeUndefined();
  expect(BigInt(await freeOf(fork.rpc, accountId(7))) - BigInt(await freeOf(upstream, accountId(7)))).toBe(3n * UNIT);
  expect(await headOf(fork)).toBe(upstream.number + 3);
  expect(fork.proxy.calls.filter((method) => !/^(chain_get|state_get|system_)/.test(method))).toEqual([]);
  expect(await fork.call('node_v1_status', {})).toMatchObject({ kind: 'fork', firstBlock: { hash: upstream.hash } });
});

test('blocks before the fork, their states and child tries are those of the upstream', async () => {
  const fork = await forkOf(upstream);
  await fork.call('dev_newBlock');
  const both = (method, ...params) => expectSame(fork, upstream, method, params);
  for (const number of [0, 3, upstream.number]) {
    const at = await both('chain_getBlockHash', number);
    await both('chain_getBlock', at);
    await both('state_getStorage', accountKey(5), at);
    await both('state_getRuntimeVersion', at);
    await both('state_getReadProof', [accountKey(9), '0x1234'], at);
    const { extrinsics, events } = await upstream.call('history_v1_block', { at });
    expect(await fork.call('history_v1_block', { at })).toMatchObject({ extrinsics, events });
  }
  expect(await fork.call('childstate_getKeysPaged', [CHILD, '0x', 100])).toEqual(Object.keys(CHILD_ENTRIES));
  expect(await fork.call('childstate_getStorage', [CHILD, accountId(39 * 7919)])).toBe(`0x${'cd'.repeat(40)}`);
  const page = () => both('state_getKeysPaged', accountKey(0).slice(0, 66), 1000, null, upstream.hash);
  expect(await roundsOf(fork.proxy, page)).toBeLessThanOrEqual(8);
  await expect(fork.call('dev_setHead', [upstream.number - 1])).rejects.toThrow(`${upstream.number}`);
});

test("a runtime's walk over 10,000 keys reads ahead", async () => {
  const fork = await forkOf(upstream);
  const destroy = () => sealCall(upstream, fork, 'Alice', upstream.api.tx.uniques.destroy(1, [0, 0, 0]));
  expect(await roundsOf(fork.proxy, destroy)).toBeLessThanOrEqual(40);
  expect((await fork.call('ordered_v1_count', { map: 'Uniques.Asset' })).count).toBe(30);
});

describe('ordered queries', () => {
  test('fetch a prefix alone or a whole map, once, and agree with the upstream at older blocks too', async () => {
    const fork = await forkOf(upstream);
    const { proxy } = fork;
    await pay(fork, await payment(fork, accountId(ACCOUNTS)));
    const bytesBefore = proxy.bytes;
    const part = { map: 'Uniques.Asset', prefix: [2], at: upstream.hash };
    expect((await expectSame(fork, upstream, 'ordered_v1_range', part)).entries).toHaveLength(30);
    expect(proxy.bytes - bytesBefore).toBeLessThan(50_000);

    const count = async (at) => (await fork.call('ordered_v1_count', { map: 'System.Account', at })).count;
    const before = (await upstream.call('ordered_v1_count', { map: 'System.Account' })).count;
    expect(await count()).toBe(before + 1);
    expect(logOf(fork)).toContain('fetched System.Account');
    proxy.rules.isDown = true;
    proxy.drop();
    await expectSame(fork, upstream, 'ordered_v1_range', { map: 'System.Account', at: upstream.hash, limit: 5000 });
    await fork.call('dev_setHead', [upstream.number]);
    expect(await count()).toBe(before);
  });

  test('a subscription and an index by value pull their map in, and follow the blocks', async () => {
    const fork = await forkOf(upstream);
    const watch = await fork.rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account', prefix: [accountId(7)] });
    await pay(fork, await payment(fork));
    expect((await watch.next(({ event }) => event === 'changes')).changes).toHaveLength(1);
    const name = 'Uniques.Asset:deposit';
    await fork.call('dev_createIndex', { name });
    const { entries } = await fork.call('ordered_v1_range', { map: name, reverse: true, limit: 1 });
    expect(entries[0].key.map(Number)).toEqual([9999, 1, 9999]);
  });
});

test('a map past the limit is refused, soon, unless --maps names it; a part of it is not', async () => {
  const proxy = await proxyTo(upstream);
  const { node, services } = await launch(settle({ fork: [proxy.url], tmp: true, rpcPort: 0, logLevel: 'silent' }));
  onTestFinished(node.close);
  const { chain, tasks, log } = services;
  const proofs = new Proofs(new Upstream([proxy.url], { log }));
  onTestFinished(() => proofs.upstream.close());
  const map = chain.runtime(chain.head).schema.map('Uniques.Asset');
  const hold = (prefix, maps = undefined) => {
    const coverage = new ForkCoverage({
      chain,
      proofs,
      parts: chain.store.remote.cache,
      maps,
      tasks,
      log,
      mostKeys: 500,
    });
    return retrying(() => {
      if (!coverage.holds(chain.head, prefix)) throw coverage.missing(chain.head, prefix, map);
    });
  };
  const bytesBefore = proxy.bytes;
  await expect(hold(map.storagePrefix)).rejects.toThrow(/more than 500 keys.* --maps Uniques\.Asset/);
  const refusedBytes = proxy.bytes - bytesBefore;
  await hold(map.storageKey([2]));
  await hold(map.storagePrefix, new MapPatterns(['uniques.*']));
  expect(chain.state(chain.head).index.count(map.interval({}))).toBe(10_030);
  expect(refusedBytes).toBeLessThan(0.8 * (proxy.bytes - bytesBefore));
});

describe('without the upstream', () => {
  async function suite(fork) {
    await fork.call('dev_setHead', [upstream.number]);
    await pay(fork, await payment(fork));
    await sealCall(upstream, fork, 'Alice', upstream.api.tx.uniques.destroy(2, [0, 0, 0]));
    await fork.call('dev_newBlock', [{ count: 3 }]);
    const old = await fork.call('chain_getBlock', [await fork.call('chain_getBlockHash', [4])]);
    const { entries } = await fork.call('ordered_v1_range', { map: 'Uniques.Class' });
    return { old, entries, account: await fork.call('state_getStorage', [accountKey(7)]) };
  }

  test('a restart after a kill resumes, the same tests run again, and the folder verifies', async () => {
    const folder = tempFolder();
    const fork = await forkOf(upstream, '-d', folder);
    const answers = await suite(fork);
    const head = await fork.call('chain_getFinalizedHead');
    await fork.kill();
    await fork.proxy.close();

    const again = await startNode(['--fork', fork.proxy.url, '-d', folder]);
    expect(await again.call('chain_getFinalizedHead')).toBe(head);
    expect(await suite(again)).toEqual(answers);
    expect(logOf(again)).toContain('the upstream is away');
    await again.stop();
    expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0, stderr: '' });
    expectRefusal(await runCommand(['verify', '--rebuild-index', '-d', folder]), 'needs the whole state');
    expectRefusal(await runCommand(['export-state', '-d', folder]), 'holds only a part of the state');

    const start = (...args) => runCommand(['-d', folder, '--rpc-port', '0', ...args]);
    expectRefusal(await start('--fork', upstream.url, '--at', '3'), `holds a fork at block ${upstream.number}`);
    expectRefusal(await start('--fork', (await startNode([])).url), 'is another chain');
  });

  test.each([
    ['is away', { isDown: true }, /ws:\/\/127\.0\.0\.1/],
    ['has pruned the block', { keptStates: -1 }, /discarded/],
    [
      'lies',
      {
        tamper: (method, result) =>
          method === 'state_getReadProof'
            ? { ...result, proof: result.proof.map((part) => changeByte(part, 5)) }
            : result,
      },
      /wrong answer/,
    ],
  ])('while it %s, reads and blocks fail with the cause, and the transaction stays', async (_, rules, cause) => {
    const fork = await forkOf(upstream, '--sealing', 'manual');
    const usual = { ...fork.proxy.rules };
    await fork.call('author_submitExtrinsic', [await payment(fork, accountId(1234))]);
    Object.assign(fork.proxy.rules, rules);
    fork.proxy.drop();
    await expect(fork.call('state_getStorage', [accountKey(99)])).rejects.toThrow(cause);
    await expect(fork.call('ordered_v1_count', { map: 'System.Account' })).rejects.toThrow(cause);
    await expect(fork.call('dev_newBlock')).rejects.toThrow(cause);
    expect(await fork.call('author_pendingExtrinsics')).toHaveLength(1);

    Object.assign(fork.proxy.rules, usual);
    await fork.call('dev_setBlockBuildMode', ['Instant']);
    await until(async () => (await headOf(fork)) === upstream.number + 1, 'the block');
    expect(BigInt(await freeOf(fork.rpc, accountId(1234)))).toBe(2n * UNIT + 1234n);
  });
});

test('--runtime beside it upgrades the fork, the migration runs, and a diff shows what it did', async () => {
  const code = Buffer.from(unpack(fromHex((await statemineSpec()).genesis.raw.top['0x3a636f6465'])));
  // As if rebuilt with the spec version 901: in its data, where it asks whether to migrate, and where it notes that it has.
  for (const [from, to] of [
    ['010000008403000000000000', '0100000085'],
    ['200841840749', '20084185'],
    ['4284073703a801', '4285'],
  ]) {
    for (let at = code.indexOf(from, 0, 'hex'); at >= 0; at = code.indexOf(from, at, 'hex')) code.write(to, at, 'hex');
  }
  const fork = await forkOf(upstream, '--runtime', fileWith('new.wasm', code));
  expect((await fork.call('state_getRuntimeVersion')).specVersion).toBe(901);
  const { maps } = await fork.call('history_v1_changes', { at: upstream.number + 2 });
  expect(JSON.stringify(maps)).toContain('System.LastRuntimeUpgrade');
  const { changes } = await fork.call('ordered_v1_diff', {
    map: 'System.LastRuntimeUpgrade',
    from: upstream.number,
    to: upstream.number + 2,
  });
  expect(changes).toMatchObject([{ value: { spec_version: 901 }, previous: { spec_version: 900 } }]);
  await expectSame(fork, upstream, 'state_getRuntimeVersion', [upstream.hash]);
  expect(fork.output.stdout).not.toContain('another spec name');
});

test('code of another spec name is rehearsed with a warning', async () => {
  const code = Buffer.from(unpack(fromHex((await statemineSpec()).genesis.raw.top['0x3a636f6465'])));
  const renamed = Buffer.from(code.toString('latin1').replaceAll('statemine', 'othermine'), 'latin1');
  const fork = await forkOf(upstream, '--runtime', fileWith('new.wasm', renamed));
  expect(fork.output.stdout).toMatch(/"from":"statemine","to":"othermine".*another spec name/);
});

test('a start that cannot be gets one clear line', async () => {
  const start = (url, ...args) => runCommand(['--tmp', '--rpc-port', '0', '--fork', url, ...args]);
  expectRefusal(await start((await proxyTo(upstream, { isDown: true })).url), '--fork: ');
  expectRefusal(await start(upstream.url, '--cluster', 'nats://127.0.0.1:1', '--role', 'replica'), 'one node');
  expectRefusal(await start(upstream.url, '--at', '99999'), '--at: ');
  expectRefusal(await start((await proxyTo(upstream, { keptStates: 5 })).url, '--at', '3'), 'name a later block');
  expectRefusal(await start(upstream.url, '--maps', 'System.Acount'), 'no map "System.Acount"');
  expectRefusal(await start((await startNode([])).url), 'not WebAssembly');
});

test("an entry's history begins at the fork's first block, and every answer about history says so", async () => {
  const fork = await forkOf(upstream);
  await fork.call('dev_newBlock', [{ count: 3 }]);
  await fork.call('dev_setBalance', [accountId(5), String(UNIT)]);
  await fork.call('dev_newBlock');
  const { covers, versions } = await fork.call('ordered_v1_history', { map: 'System.Account', key: [accountId(5)] });
  expect(covers).toEqual({ from: upstream.number, gaps: [] });
  expect(versions.map(({ block, value }) => [block.number, value.data.free])).toEqual([
    [upstream.number, `${10 ** 12 + 5}`],
    [(await headOf(fork)) - 1, String(UNIT)],
  ]);
  const account = pair('Alice').address;
  expect(await fork.call('history_v1_account', { account })).toMatchObject({ extrinsics: [], covers });
  const { timestamp } = await upstream.call('history_v1_block', { at: 3 });
  const at = new Date(timestamp).toISOString();
  await expect(fork.call('history_v1_block', { at })).rejects.toThrow(
    `first block with a time: block ${upstream.number}`,
  );
  const earlier = await startNode(['--fork', fork.proxy.url, '--at', at]);
  expect((await earlier.call('node_v1_status', {})).firstBlock.number).toBe(3);
});
