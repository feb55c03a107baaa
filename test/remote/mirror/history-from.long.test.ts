import { u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { rowsOf } from '../../query/support/lab.ts';
import { signCalls } from '../../query/support/signing.ts';
import { withRaisedVersion } from '../../runtime/wasm/support/rebuild.ts';
import { remark } from '../../support/extrinsics.ts';
import { runCommand } from '../../support/node.ts';
import { changeByte } from '../../support/proxy.js';
import { statemineSpec, statemineSpecFile } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { expectSame, headOf, inStep, logOf, proxyTo, setDown, startMirror, startNode } from '../support.ts';

const account = pair('Alice').address;

async function sealRemark(node) {
  const transactions = await signCalls({ node, call: node.call }, 'Alice', [remark([1])]);
  await node.call('dev_newBlock', [{ transactions }]);
  return blake2AsHex(transactions[0]);
}

const coversOf = async (node) => (await node.call('ordered_v1_count', { map: 'Events' })).covers;

async function untilWhole(mirror, from = 0) {
  const isWhole = ({ from: first, gaps }) => first === from && gaps.length === 0;
  await until(async () => isWhole(await coversOf(mirror)), 'the history to be filled in');
}

async function expectSameHistory(mirror, upstream, maps = []) {
  const lists = [
    ...['Events', 'AccountEvents', 'Calls.Timestamp.set', ...maps].map((map) => [
      'ordered_v1_range',
      { map },
      'entries',
    ]),
    ...[false, true].map((reverse) => ['history_v1_account', { account, reverse, limit: 2 }, 'extrinsics']),
  ];
  for (const list of lists) expect(await rowsOf(mirror, ...list)).toEqual(await rowsOf(upstream, ...list));
  const blocksOf = async (node) =>
    (await rowsOf(node, 'history_v1_blocks', {}, 'blocks')).map(({ hash, timestamp }) => [hash, timestamp || null]);
  expect(await blocksOf(mirror)).toEqual(await blocksOf(upstream));
}

test('the past is filled in across an upgrade and a kill, shows its progress, and is served without the upstream', async () => {
  const folder = ['-d', tempFolder()];
  const old = await startNode(folder);
  const hash = await sealRemark(old);
  await old.call('dev_timeTravel', ['2100-01-01T00:00Z']);
  await old.call('dev_newBlock', { count: 20 });
  await old.stop();
  const upstream = await startNode([...folder, '--pallet', 'docs/examples/order-book.js']);
  for (const count of [30, 30, 30]) {
    await sealRemark(upstream);
    await upstream.call('dev_newBlock', { count });
  }
  const [head, stalled] = [await headOf(upstream), await upstream.call('chain_getBlockHash', [40])];
  const proxy = await proxyTo(upstream, { fault: (_, params) => (params?.[0] === stalled ? 'stall' : undefined) });
  const flags = ['-d', tempFolder(), '--history-from', '0', '--index', 'Events.Balances.Withdraw:fields.who'];
  const killed = await startMirror(proxy, ...flags);
  const taskOf = async () => (await killed.call('node_v1_status', {})).tasks.find(({ label }) => /Filling/.test(label));
  await until(async () => (await taskOf())?.done === 64, 'two runs');
  expect(await taskOf()).toMatchObject({ total: head });
  expect(await killed.call('history_v1_extrinsic', { hash })).toMatchObject({
    included: [],
    covers: { from: head - 64 },
  });
  await killed.kill();

  proxy.rules.fault = undefined;
  proxy.calls.length = 0;
  const mirror = await startMirror(proxy, ...flags);
  await untilWhole(mirror);
  expect(proxy.calls.filter((method) => method === 'chain_getBlock')).toHaveLength(head - 64);
  setDown(proxy, true);
  await expectSameHistory(mirror, upstream, ['Calls.System.remark']);
  const fees = { map: 'Events.Balances.Withdraw:fields.who', prefix: [account] };
  expect(await mirror.call('ordered_v1_count', fees)).toMatchObject({ count: 4 });
  for (const at of [1, '2100-01-01T00:00Z', 22, 23, 24]) {
    const { fullness, ...block } = await upstream.call('history_v1_block', { at });
    expect(await mirror.call('history_v1_block', { at })).toMatchObject(block);
  }
  expect((await mirror.call('history_v1_extrinsic', { hash })).included).toMatchObject([{ success: true }]);
  await mirror.stop();
  expect(await runCommand(['verify', flags[0], flags[1]])).toMatchObject({ code: 0, stderr: '' });
});

test('a gap is filled once the upstream has its states, and what fails a check is never stored', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream, { keptStates: 2 });
  const flags = ['-d', tempFolder()];
  const plain = await startMirror(proxy, ...flags);
  setDown(proxy, true);
  for (const _block of [1, 2, 3]) await sealRemark(upstream);
  await upstream.call('dev_newBlock', { count: 6 });
  setDown(proxy, false);
  await inStep(plain, upstream);
  const covers = await coversOf(plain);
  expect(covers.gaps).toHaveLength(1);
  await plain.stop();

  proxy.rules.keptStates = Infinity;
  const changeLast = (list) => list.with(-1, changeByte(list.at(-1), 3));
  const lies = [
    [
      'chain_getBlock',
      ({ block }) => ({ block: { ...block, extrinsics: changeLast(block.extrinsics) } }),
      'extrinsics root',
    ],
    [
      'state_getReadProof',
      (answer) => ({ ...answer, proof: answer.proof.map((part) => changeByte(part, 3)) }),
      'proof lacks',
    ],
    ['chain_getBlockHash', (answer) => (Array.isArray(answer) ? answer.map(() => first) : answer), 'no ancestor'],
  ];
  const first = await upstream.call('chain_getBlockHash', [1]);
  for (const [name, lie, complaint] of lies) {
    proxy.rules.tamper = (method, answer) => (method === name ? lie(answer) : answer);
    const misled = await startMirror(proxy, ...flags, '--history-from', '0');
    await until(() => logOf(misled).includes('history cannot be filled in'), 'the complaint');
    expect(logOf(misled)).toContain(complaint);
    expect(await coversOf(misled)).toEqual(covers);
    expect(await misled.stop()).toMatchObject({ code: 0 });
  }
  proxy.rules.tamper = undefined;
  const mirror = await startMirror(proxy, ...flags, '--history-from', '0');
  await untilWhole(mirror);
  await expectSameHistory(mirror, upstream);
  expect((await mirror.call('history_v1_account', { account })).covers).toEqual({ from: 0, gaps: [] });
  // A feed now has the rows of the gap, whether it resumes before it, within it or before the mirror's first block.
  for (const after of [0, covers.gaps[0].from - 1, covers.gaps[0].from]) {
    const map = 'Calls.System.remark';
    const feed = await mirror.rpc.subscribe('ordered_v1_subscribe', { map, after });
    await feed.next(({ event }) => event === 'progress');
    const { entries } = await upstream.call('ordered_v1_range', { map, gt: [after] });
    expect(feed.events.map(({ event }) => event)).toEqual(['changes', 'progress']);
    expect(feed.events[0].changes).toMatchObject(entries);
  }
});

test('on a real runtime, --at and --history-from take dates, and an upgrade block decodes by the runtime before it', async () => {
  const upstream = await startNode(['--runtime', await statemineSpecFile()]);
  const dates = ['2100-01-01T00:00Z', '2100-02-01T00:00Z'];
  await upstream.call('dev_timeTravel', [dates[0]]);
  const from = await headOf(upstream);
  const code = Buffer.from((await statemineSpec()).genesis.raw.top['0x3a636f6465'].slice(2), 'hex');
  await upstream.call('dev_setStorage', [{ ':code': u8aToHex(withRaisedVersion(code)) }]);
  await upstream.call('dev_newBlock', { count: 2 });
  await upstream.call('dev_timeTravel', [dates[1]]);
  await upstream.call('dev_newBlock', { count: 2 });
  const mirror = await startMirror(await proxyTo(upstream), '--at', dates[1], '--history-from', dates[0]);
  await untilWhole(mirror, from);
  await inStep(mirror, upstream);
  expect((await mirror.call('node_v1_status', {})).firstBlock.number).toBe(from + 4);
  await expectSame(mirror, upstream, 'ordered_v1_range', { map: 'Events', gte: [from] });
  for (const at of [from, from + 1, from + 2]) {
    const { specVersion, extrinsics } = await upstream.call('history_v1_block', { at });
    expect(await mirror.call('history_v1_block', { at })).toMatchObject({ specVersion, extrinsics });
  }
});

test('events that were pruned while the mirror kept no history are filled in too', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream);
  const flags = ['-d', tempFolder(), '--state-pruning', '1'];
  const forgetful = await startMirror(proxy, ...flags, '--history-pruning', 'off');
  for (const _block of [1, 2, 3, 4]) await sealRemark(upstream);
  await inStep(forgetful, upstream);
  await forgetful.stop();
  const mirror = await startMirror(proxy, ...flags, '--history-from', '0');
  await untilWhole(mirror);
  setDown(proxy, true);
  await expectSameHistory(mirror, upstream);
  await mirror.stop();
  expect(await runCommand(['verify', flags[0], flags[1]])).toMatchObject({ code: 0, stderr: '' });
});

test('flags that cannot work are refused with the reason', async () => {
  const mirror = ['--mirror', (await startNode([])).url];
  const refusal = async (...flags) => (await runCommand(['--tmp', '--rpc-port', '0', ...flags])).stderr;
  expect(await refusal('--history-from', '0')).toContain('--history-from goes with --mirror');
  expect(await refusal(...mirror, '--history-from', '0', '--history-pruning', '9')).toContain(
    '--history-pruning archive',
  );
  expect(await refusal(...mirror, '--history-from', '2026-01-01')).toContain('the date has no time zone');
  for (const flag of ['--at', '--history-from'])
    expect(await refusal(...mirror, flag, '1999-01-01T00:00Z')).toContain(
      `${flag}: 1999-01-01T00:00:00.000Z is before`,
    );
});
