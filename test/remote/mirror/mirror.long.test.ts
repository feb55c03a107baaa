import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { unpack } from '../../../src/runtime/wasm/host/unpack.ts';
import { runCommand, spawnCommand } from '../../support/node.ts';
import { changeByte } from '../../support/proxy.js';
import { seededRandom } from '../../support/random.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, eventNames, freeBalance, pair, send, signOffline } from '../../support/wallet.ts';
import { resumePoint, wholeEvents } from '../../support/watch-checks.ts';
import {
  ACCOUNTS_PREFIX,
  accountEdit,
  accountId,
  expectSame,
  expectSameMaps,
  headOf,
  inStep,
  logOf,
  manyAccounts,
  proxyTo,
  readiness,
  startMirror,
  startNode,
} from '../support.ts';

// The upstream runs a real runtime, behind the proxy.

const ACCOUNTS = { map: 'System.Account' };
const CODE_KEY = '0x3a636f6465';
const AMOUNT = 10n ** 12n;

const startUpstream = async (...args) => startNode(['--runtime', await statemineSpecFile(), ...args]);

async function apiOf({ url }) {
  const api = await connectApi(url);
  onTestFinished(() => api.disconnect());
  return api;
}

const changesIn = (events) => wholeEvents(events).filter(({ event }) => event === 'changes');

test('after random blocks, kills and faults, every block, answer and event is the upstream’s', async () => {
  const random = seededRandom(1);
  const upstream = await startUpstream('--sealing', 'manual');
  await upstream.call('dev_setStorage', manyAccounts(500));
  const api = await apiOf(upstream);
  const proxy = await proxyTo(upstream, { delayMs: 2, headsEvery: 3, responseBytes: 4 << 20, childProofs: false });
  const first = await headOf(upstream);
  const flags = ['-d', tempFolder()];
  let mirror = await startMirror(proxy, ...flags);
  const expected = await upstream.rpc.subscribe('ordered_v1_subscribe', { ...ACCOUNTS, after: first });
  const readers = [await mirror.rpc.subscribe('ordered_v1_subscribe', { ...ACCOUNTS, after: first })];
  const received = () => readers.flatMap(({ events }) => events);

  let nonce = 0;
  const someone = () => accountId(random.below(600));
  const transfer = () =>
    signOffline(api, api.tx.balances.transfer(someone(), AMOUNT), pair('Alice'), { nonce: nonce++ });
  const some = (make) => Array.from({ length: 1 + random.below(20) }, make);
  const blocks = [
    () => upstream.call('dev_newBlock', {}),
    () => upstream.call('dev_newBlock', { transactions: some(transfer) }),
    () =>
      upstream.call('dev_setStorage', accountEdit(some(() => [someone(), random.chance(0.5) ? null : `${AMOUNT}`]))),
  ];
  const now = (probability, make) => () => (random.chance(probability) ? make() : undefined);
  const lie = (_, result) => {
    if (!result?.proof || random.chance(0.8)) return result;
    return { ...result, proof: result.proof.map((part) => changeByte(part, random.below(1000))) };
  };
  const calm = {
    fault: undefined,
    tamper: undefined,
    isDown: false,
    responseBytes: 4 << 20,
    answersPerSecond: Infinity,
  };
  const faults = [
    {},
    { fault: now(0.1, () => 'drop') },
    { fault: now(0.2, () => ({ code: random.pick([-32029, -32999, -32603]), message: 'no' })) },
    { tamper: lie },
    { isDown: true },
    { responseBytes: 12_000 },
    { answersPerSecond: 40 },
  ];
  for (let step = 0; step < 42; step++) {
    if (step % 3 === 0) Object.assign(proxy.rules, calm, faults[(step / 3) % faults.length]);
    if (proxy.rules.isDown) proxy.drop();
    await random.pick(blocks)();
    if (!proxy.rules.isDown && random.chance(0.3)) await inStep(mirror, upstream);
    if (step % 14 !== 9) continue;
    await mirror.kill();
    mirror = await startMirror(proxy, ...flags);
    const after = resumePoint(received())?.hash ?? first;
    readers.push(await mirror.rpc.subscribe('ordered_v1_subscribe', { ...ACCOUNTS, after }));
  }
  Object.assign(proxy.rules, calm);
  await blocks[1]();
  await inStep(mirror, upstream);
  proxy.rules.isDown = true;
  proxy.drop();

  const last = await headOf(upstream);
  for (let at = first; at <= last; at++) {
    const hash = await expectSame(mirror, upstream, 'chain_getBlockHash', [at]);
    await expectSame(mirror, upstream, 'chain_getBlock', [hash]);
    await expectSame(mirror, upstream, 'history_v1_block', { at });
    await expectSame(mirror, upstream, 'ordered_v1_range', { ...ACCOUNTS, at, limit: 10_000 });
    if (at > first) await expectSame(mirror, upstream, 'ordered_v1_diff', { ...ACCOUNTS, from: at - 1, to: at });
  }
  await expectSameMaps(mirror, upstream, last);
  await expectSame(mirror, upstream, 'history_v1_account', { account: pair('Alice').address, limit: 1000 });
  await until(() => [received(), expected.events].every((events) => resumePoint(events)?.number === last));
  expect(changesIn(received())).toEqual(changesIn(expected.events));
  expect(proxy.refusals).toEqual(expect.arrayContaining([-32008, -32029]));
  await mirror.stop();
  expect(await runCommand(['verify', ...flags])).toMatchObject({ code: 0 });
}, 240_000);

test('one changed byte in a proof, a value, a body or a header is never served', async () => {
  const random = seededRandom(2);
  const upstream = await startUpstream();
  const api = await apiOf(upstream);
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy);
  const changed = (hex) => changeByte(hex, random.below(1000));
  const inHeader = (header) => {
    const field = random.pick(['parentHash', 'stateRoot', 'extrinsicsRoot']);
    return { ...header, [field]: changed(header[field]) };
  };
  const inBlock = (change) => (method, result) =>
    method === 'chain_getBlock' && result ? { ...result, block: { ...result.block, ...change(result.block) } } : result;
  const inProof = (change) => (_, result) => (result?.proof ? { ...result, proof: result.proof.map(change) } : result);
  const paid = AMOUNT.toString(16).padStart(32, '0').match(/../g).reverse().join('');
  const lies = {
    'a node of a proof': inProof((part) => (/^0x8/.test(part) ? changed(part) : part)),
    'a value': inProof((part) => part.replace(paid, `ff${paid.slice(2)}`)),
    'a body': inBlock(({ extrinsics }) => ({ extrinsics: extrinsics.with(-1, changed(extrinsics.at(-1))) })),
    "a block's header": inBlock(({ header }) => ({ header: inHeader(header) })),
    'a header': (_, result) => (result?.parentHash ? inHeader(result) : result),
  };
  for (const [index, [what, tamper]] of Object.entries(lies).entries()) {
    const before = await mirror.call('chain_getFinalizedHead');
    proxy.rules.tamper = tamper;
    await send(api.tx.balances.transfer(accountId(index), AMOUNT), pair('Alice'));
    await until(async () => (await readiness(mirror)).status === 503, `the lie about ${what} to show`);
    expect(await mirror.call('chain_getFinalizedHead'), what).toBe(before);
    proxy.rules.tamper = undefined;
    await inStep(mirror, upstream);
    await expectSame(mirror, upstream, 'chain_getBlock', []);
    await expectSame(mirror, upstream, 'ordered_v1_range', ACCOUNTS);
    await until(async () => (await readiness(mirror)).status === 200, 'readiness');
  }

  // The same for what is fetched on request: block 0 lies before the mirror's first.
  const genesis = await upstream.call('chain_getBlockHash', [0]);
  proxy.rules.tamper = inProof(changed);
  await expect(mirror.call('state_getKeysPaged', [ACCOUNTS_PREFIX, 10, null, genesis])).rejects.toThrow(/wrong answer/);
  proxy.rules.tamper = inBlock(() => ({ extrinsics: ['0x0400'] }));
  await expect(mirror.call('chain_getBlock', [genesis])).rejects.toThrow(/extrinsics root/);
  proxy.rules.tamper = undefined;
  await expectSame(mirror, upstream, 'state_getKeysPaged', [ACCOUNTS_PREFIX, 10, null, genesis]);
  await expectSame(mirror, upstream, 'chain_getBlock', [genesis]);
});

test('with --maps a wallet pays through the mirror, across an upgrade, and other maps are refused or fetched', async () => {
  const upstream = await startUpstream();
  const proxy = await proxyTo(upstream, { delayMs: 5 });
  const mirror = await startMirror(proxy, '--maps', 'system.account,Assets.*');
  const api = await apiOf(mirror);
  const pay = async (to) => {
    const result = await send(api.tx.balances.transfer(to, AMOUNT), pair('Alice'));
    expect(eventNames(result)).toContain('balances.Transfer');
    expect(await freeBalance(api, to)).toBe(AMOUNT);
  };
  await pay(accountId(1));
  for (const method of ['system_chain', 'system_properties', 'state_getMetadata', 'state_getRuntimeVersion'])
    await expectSame(mirror, upstream, method, []);
  await expect(mirror.call('ordered_v1_range', { map: 'System.BlockHash' })).rejects.toThrow(/--maps/);
  await expect(mirror.call('ordered_v1_subscribe', { map: 'System.BlockHash' })).rejects.toThrow(/--maps/);
  await expectSame(mirror, upstream, 'state_getStorage', [api.query.system.blockHash.key(1)]);
  await expectSame(mirror, upstream, 'state_getKeysPaged', [api.query.system.blockHash.keyPrefix(), 100]);
  await expectSame(mirror, upstream, 'state_call', ['AuraApi_authorities', '0x']);
  expect(proxy.calls).not.toContain('state_call');
  expect(proxy.calls).not.toContain('state_getMetadata');

  // The same runtime with one more custom section is other code.

  const code = unpack(Buffer.from((await upstream.call('state_getStorage', [CODE_KEY])).slice(2), 'hex'));
  await upstream.call('dev_setStorage', [[[CODE_KEY, `0x${Buffer.from(code).toString('hex')}00020178`]]]);
  await pay(accountId(2));
  const { runtime } = await mirror.call('node_v1_status', {});
  expect(runtime).toEqual((await upstream.call('node_v1_status', {})).runtime);
  await expectSame(mirror, upstream, 'ordered_v1_range', ACCOUNTS);
  await expectSame(mirror, upstream, 'history_v1_block', { at: (await headOf(mirror)) - 1 });

  const stale = signOffline(api, api.tx.system.remark('0x'), pair('Alice'), { nonce: 0 });
  const refusal = await upstream.call('author_submitExtrinsic', [stale]).catch((error) => error);
  await expect(mirror.call('author_submitExtrinsic', [stale])).rejects.toMatchObject({
    code: 1010,
    data: refusal.data,
  });
  await expect(mirror.call('dev_newBlock', {})).rejects.toThrow(/mirror/);
  const { methods } = await mirror.call('rpc_methods');
  expect(methods.filter((name) => /^(dev|pool)_/.test(name))).toEqual([
    'dev_createIndex',
    'dev_dropIndex',
    'pool_v1_submit',
  ]);
});

test('a download that is killed goes on where it was, and outlasts the pruning of its block', async () => {
  const spec = JSON.parse(readFileSync(await statemineSpecFile(), 'utf8'));
  const random = seededRandom(3);
  const hex = (length) => Buffer.from(random.bytes(length)).toString('hex');
  for (let index = 0; index < 12_000; index++) spec.genesis.raw.top[`0x${hex(8)}`] = `0x${hex(40)}`;
  spec.genesis.raw.childrenDefault = { '0x01': { '0xaa': `0x${hex(40)}`, '0xab': '0x02' } };
  const path = join(tempFolder(), 'large.json');
  writeFileSync(path, JSON.stringify(spec));
  const upstream = await startNode(['--runtime', path]);
  const proxy = await proxyTo(upstream, { keptStates: 2, childProofs: false });
  const flags = ['-d', tempFolder(), '--db-cache', '1'];

  const cut = spawnCommand(['--mirror', proxy.url, '--rpc-port', '0', ...flags]);
  const hasCheckpoint = () => /"keys":[1-9].*"msg":"downloading"/.test(cut.output.stdout);
  proxy.rules.fault = () => (hasCheckpoint() ? 'stall' : undefined);
  await until(hasCheckpoint, 'the first checkpoint');
  cut.child.kill('SIGKILL');
  await cut.exited;

  await upstream.call('dev_setStorage', [[['0x0000', '0x01']]]);
  let proofs = 0;
  proxy.rules.fault = async (method) => {
    if (method !== 'state_getReadProof' || ++proofs !== 12) return;
    await upstream.call('dev_setStorage', [[['0x0001', '0x02']]]);
    await upstream.call('dev_newBlock', { count: 3 });
  };
  const mirror = await startMirror(proxy, ...flags);
  await inStep(mirror, upstream);
  expect(logOf(mirror)).toMatch(/"keys":[1-9]\d*,"msg":"resuming the download"/);
  expect(logOf(mirror)).toContain('the download moves to a newer one');
  await proxy.close();
  for (const key of ['0x0000', '0x0001']) await expectSame(mirror, upstream, 'state_getStorage', [key]);
  const child = `0x${Buffer.from(':child_storage:default:').toString('hex')}01`;
  expect(await expectSame(mirror, upstream, 'childstate_getKeys', [child, '0x'])).toHaveLength(2);
  await expectSameMaps(mirror, upstream, await headOf(mirror));
  await mirror.stop();
  expect(await runCommand(['verify', ...flags])).toMatchObject({ code: 0 });
});
