import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { xxhashAsHex } from '@polkadot/util-crypto';
import { expect, onTestFinished, test } from 'vitest';
import { embeddedNode } from '../../api/rpc/embedded.ts';
import { runCommand } from '../../support/node.ts';
import { connect, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, pair, signOffline } from '../../support/wallet.ts';
import {
  accountEdit,
  accountId,
  expectSame,
  expectSameMaps,
  headOf,
  inStep,
  logOf,
  manyAccounts,
  metric,
  proxyTo,
  readiness,
  startMirror,
  startNode,
} from '../support.ts';

// The upstream is a built-in node here, which starts faster. Its code is no WebAssembly, so these also show a mirror
// whose metadata and runtime calls come from the upstream.

const ACCOUNTS = { map: 'System.Account' };
const setBalance = (upstream, index, free) => upstream.call('dev_setStorage', accountEdit([[accountId(index), free]]));

function goDown(proxy) {
  proxy.rules.isDown = true;
  proxy.drop();
}

test('a mirror jumps over blocks that the upstream has pruned, and says so', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream, { keptStates: 4 });
  const mirror = await startMirror(proxy);
  const before = await headOf(mirror);
  const [busy, quiet] = await Promise.all(
    [ACCOUNTS, { map: 'Nfts.Item' }].map((selection) => mirror.rpc.subscribe('ordered_v1_subscribe', selection)),
  );
  goDown(proxy);
  for (let index = 0; index < 12; index++) await setBalance(upstream, index, `${10 ** 12}`);
  await until(async () => (await readiness(mirror)).status === 503, 'the loss to show');
  expect(await metric(mirror, 'espalier_upstream_connected')).toBe(0);
  expect((await mirror.call('ordered_v1_count', ACCOUNTS)).block.number).toBe(before);
  proxy.rules.isDown = false;
  await inStep(mirror, upstream);

  const gap = { event: 'gap', from: before + 1, to: before + 8 };
  for (const { next } of [busy, quiet]) expect(await next(({ event }) => event === 'gap')).toMatchObject(gap);
  expect((await busy.next(({ event }) => event === 'changes')).changes).toHaveLength(9);
  expect(logOf(mirror)).toContain('has jumped over them');
  expect(await metric(mirror, 'espalier_gaps')).toBe(1);
  await expectSameMaps(mirror, upstream, before + 12);
  const missed = await expectSame(mirror, upstream, 'chain_getBlockHash', [before + 3]);
  await expectSame(mirror, upstream, 'chain_getBlock', [missed]);
  await expect(mirror.call('state_getStorage', ['0x1234', missed])).rejects.toThrow(/State already discarded/);
  proxy.rules.keptStates = Infinity;
  await expectSame(mirror, upstream, 'state_getKeysPaged', ['0x26aa', 50, null, missed]);
  const { extrinsics } = await upstream.call('history_v1_block', { at: missed });
  expect(await mirror.call('history_v1_block', { at: missed })).toMatchObject({ extrinsics });
  await expect(mirror.call('ordered_v1_range', { ...ACCOUNTS, at: missed })).rejects.toThrow(`block ${before + 3}`);
  const { blocks } = await mirror.call('history_v1_blocks', { limit: 100 });
  expect(blocks.map(({ number }) => number - before)).toEqual([12, 11, 10, 9, 0]);
});

test('it catches up on many blocks in few rounds, and its lag shows meanwhile', async () => {
  const upstream = await startNode([]);
  await upstream.call('dev_setStorage', manyAccounts(2000));
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy, '--state-pruning', '4');
  const first = await upstream.call('chain_getBlockHash', []);
  proxy.rules.fault = (method) => (method === 'state_getReadProof' ? { code: -32603, message: 'no' } : undefined);
  for (let index = 0; index < 40; index++) await setBalance(upstream, index * 7, `${10 ** 13}`);
  await until(async () => (await mirror.call('node_v1_status', {})).lag === 40, 'the lag');
  expect(await readiness(mirror)).toMatchObject({ status: 503, text: expect.stringContaining('40 blocks behind') });
  expect(await mirror.call('system_syncState')).toMatchObject({ highestBlock: await headOf(upstream) });
  const { rounds } = proxy;
  Object.assign(proxy.rules, { fault: undefined, delayMs: 100 });
  await inStep(mirror, upstream);
  expect((proxy.rounds - rounds) / 40).toBeLessThan(3);
  proxy.rules.delayMs = 0;
  await expectSameMaps(mirror, upstream, await headOf(upstream));
  // A state that is pruned here is asked of the upstream.
  await expect(mirror.call('ordered_v1_count', { ...ACCOUNTS, at: first })).rejects.toThrow(/pruned/);
  await expectSame(mirror, upstream, 'state_getKeysPaged', ['0x26aa', 50, null, first]);
});

test('it follows child tries as they change, with child proofs and without', async () => {
  const { node, services } = await embeddedNode({ sealing: 'manual' });
  const upstream = { url: node.url, call: (await connect(node.url)).call };
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy);
  const key = (child) => `0x${Buffer.from(':child_storage:default:').toString('hex')}${child.slice(2)}`;
  const long = 'x'.repeat(50);
  const edits = [
    ['0x01', { '0xaa': long, '0xab': 'b' }],
    ['0x02', { '0x': 'c' }],
    ['0x01', { '0xab': undefined, '0xac': long }],
    ['0x02', { '0x': undefined }],
  ];
  for (const [index, [child, values]] of edits.entries()) {
    proxy.rules.childProofs = index < 2;
    const changes = Object.entries(values).map(([key, value]) => ({ key, value }));
    await services.chain.append({
      extrinsics: [],
      changes: [],
      childChanges: [{ child, changes }],
      digest: { logs: [] },
    });
    await inStep(mirror, upstream);
    const calls = proxy.calls.filter((method) => /child/i.test(method)).length;
    const keys = await expectSame(mirror, upstream, 'childstate_getKeys', [key(child), '0x']);
    await expectSame(mirror, upstream, 'childstate_getStorageEntries', [key(child), keys]);
    expect(proxy.calls.filter((method) => /child/i.test(method))).toHaveLength(calls);
  }
  expect(proxy.calls).toEqual(expect.arrayContaining(['state_getChildReadProof', 'childstate_getKeysPaged']));
});

test('an upgrade that brings a map which --maps names makes the mirror hold it', async () => {
  const flags = ['-d', tempFolder()];
  const old = await startNode(flags);
  const proxy = await proxyTo(old);
  // An entry that is older than its map, so that no block brings it as a change.
  const key = xxhashAsHex('OrderBook', 128) + xxhashAsHex('NextId', 128).slice(2);
  await old.call('dev_setStorage', [[[key, '0x07000000']]]);
  const mirror = await startMirror(proxy, '--maps', 'System.Account,*.Next*Id');
  await old.stop();
  const upstream = await startNode([...flags, '--pallet', 'docs/examples/order-book.js']);
  proxy.target = upstream.url;
  await inStep(mirror, upstream);
  await expectSame(mirror, upstream, 'state_getMetadata', []);
  await expectSame(mirror, upstream, 'history_v1_block', {});
  expect((await expectSame(mirror, upstream, 'ordered_v1_range', { map: 'OrderBook.NextId' })).entries).toHaveLength(1);
});

test('a watched transaction is seen through although the connection breaks', async () => {
  const upstream = await startNode(['--sealing', 'manual']);
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy);
  const api = await connectApi(mirror.url);
  onTestFinished(() => api.disconnect());
  const extrinsic = signOffline(api, api.tx.system.remark('0x01'), pair('Alice'), { nonce: 0 });
  const watch = await mirror.rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);
  expect(await watch.next()).toBe('ready');
  expect(await mirror.call('system_accountNextIndex', [pair('Alice').address])).toBe(1);
  await expectSame(mirror, upstream, 'author_pendingExtrinsics', []);
  await expect(mirror.call('author_submitExtrinsic', [extrinsic])).rejects.toMatchObject({ code: 1013 });
  await expect(mirror.call('author_submitExtrinsic', ['0x0400'])).rejects.toMatchObject({ code: 1001 });
  goDown(proxy);
  await expect(mirror.call('author_submitExtrinsic', [extrinsic])).rejects.toThrow(/out of reach/);
  const hash = await upstream.call('dev_newBlock', {});
  proxy.rules.isDown = false;
  await watch.next((status) => status.finalized);
  expect(watch.events).toEqual(['ready', { inBlock: hash }, { finalized: hash }]);
});

test('another chain and a rewritten one are not followed, and no key in a URL is shown', async () => {
  const spec = join(tempFolder(), 'other.json');
  writeFileSync(spec, JSON.stringify({ name: 'Other', id: 'other', genesis: { runtimeGenesis: { patch: {} } } }));
  const [upstream, other] = await Promise.all([startNode([]), startNode(['--chain', spec])]);
  const [proxy, wrong] = [await proxyTo(upstream), await proxyTo(other)];
  const secret = 'k3y-of-the-plan';
  const urls = [wrong, proxy].map(({ url }) => `${url.replace('//', `//me:${secret}@`)}/v1/${secret}?key=${secret}`);
  const flags = ['-d', tempFolder()];
  const hash = await setBalance(upstream, 1, '1000000000000');
  await (await startNode(['--mirror', urls[1], ...flags])).stop();

  const mirror = await startNode(['--mirror', urls.join(), ...flags, '--log-level', 'debug']);
  await setBalance(upstream, 2, '1000000000000');
  await inStep(mirror, upstream);
  expect(logOf(mirror)).toContain('is another chain');
  const head = await mirror.call('chain_getFinalizedHead');
  await upstream.call('dev_setHead', [hash]);
  await upstream.call('dev_newBlock', { count: 3 });
  await until(async () => (await readiness(mirror)).text.includes('does not hold block'), 'the refusal');
  expect(await mirror.call('chain_getFinalizedHead')).toBe(head);

  proxy.rules.fault = () => ({ code: -32000, message: `the key ${secret} is used up` });
  const refusal = await mirror.call('author_pendingExtrinsics').catch((error) => error.message);
  expect(refusal).toContain('is used up');
  const pages = await Promise.all(
    ['/', '/v1/status', '/metrics', '/health/readiness'].map(async (path) =>
      (await fetch(mirror.httpUrl + path)).text(),
    ),
  );
  await mirror.stop();
  expect([refusal, ...pages, logOf(mirror)].join()).not.toContain(secret);
});

test('a start that cannot work ends with its cause', async () => {
  const upstream = await startNode([]);
  await upstream.call('dev_newBlock', { count: 5 });
  const proxy = await proxyTo(upstream, { keptStates: 2 });
  const folder = tempFolder();
  const refusal = async (...flags) => {
    const { code, stderr } = await runCommand(['--rpc-port', '0', '-d', folder, ...flags]);
    expect(code).toBe(1);
    return stderr;
  };
  const mirror = ['--mirror', proxy.url];
  expect(await refusal(...mirror, '--maps', 'System.Acount')).toContain('this chain has no map "System.Acount"');
  expect(await refusal(...mirror, '--at', '99')).toContain('does not have block 99');
  expect(await refusal(...mirror, '--at', '1')).toContain('name a later block, or an archive node');
  proxy.rules.isDown = true;
  expect(await refusal(...mirror)).toContain('is out of reach');
  proxy.rules.isDown = false;

  const started = await startNode([...mirror, '-d', folder, '--at', '4', '--maps', 'System.*']);
  await inStep(started, upstream);
  expect((await started.call('node_v1_status', {})).firstBlock.number).toBe(4);
  await started.stop();
  expect(await refusal(...mirror)).toContain('pass those as --maps');
  expect(await refusal()).toContain('--mirror');
});
