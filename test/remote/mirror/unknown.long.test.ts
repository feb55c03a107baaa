import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { signCalls } from '../../query/support/signing.ts';
import { remark } from '../../support/extrinsics.ts';
import { until } from '../../support/rpc.ts';
import { pair } from '../../support/wallet.ts';
import { headOf, inStep, proxyTo, setDown, startMirror, startNode } from '../support.ts';

// What a mirror does not know, it must not pass off as nothing.

const account = pair('Alice').address;
const signRemark = async (node) => (await signCalls({ node, call: node.call }, 'Alice', [remark([1])]))[0];

async function sealRemark(node) {
  const extrinsic = await signRemark(node);
  await node.call('dev_newBlock', [{ transactions: [extrinsic] }]);
  return blake2AsHex(extrinsic);
}

test('an extrinsic in a gap is not found, and every answer names the gap', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream, { keptStates: 2 });
  const mirror = await startMirror(proxy);
  const first = await headOf(mirror);
  setDown(proxy, true);
  const hash = await sealRemark(upstream);
  await upstream.call('dev_timeTravel', ['2100-01-01T00:00Z']);
  await upstream.call('dev_timeTravel', ['2101-01-01T00:00Z']);
  await upstream.call('dev_newBlock', { count: 4 });
  setDown(proxy, false);
  await inStep(mirror, upstream);

  const covers = { from: first, gaps: [{ from: first + 1, to: first + 5 }] };
  expect(await mirror.call('history_v1_extrinsic', { hash })).toMatchObject({ included: [], covers });
  expect(await mirror.call('history_v1_account', { account })).toMatchObject({ extrinsics: [], covers });
  const { versions, ...history } = await mirror.call('ordered_v1_history', { map: 'System.Account', key: [account] });
  expect(history.covers).toEqual(covers);
  expect(versions.map(({ block, value }) => [block.number - first, value.nonce])).toEqual([
    [0, 0],
    [6, 1],
  ]);
  await expect(mirror.call('history_v1_block', { at: '2100-06-01T00:00Z' })).rejects.toThrow(
    `lies in a gap: this mirror has missed the blocks from ${first + 1} to ${first + 5}`,
  );
});

test('events that only the upstream has fail while it is away, and come as soon as it is back', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy, '--state-pruning', '1', '--history-pruning', 'off');
  await sealRemark(upstream);
  await upstream.call('dev_newBlock', { count: 3 });
  await inStep(mirror, upstream);
  setDown(proxy, true);
  await expect(mirror.call('history_v1_account', { account })).rejects.toMatchObject({ code: 7005 });
  setDown(proxy, false);
  const answer = await until(() => mirror.call('history_v1_account', { account }).catch(() => undefined));
  expect(answer.extrinsics).toMatchObject([{ success: true }]);
});

test("whether an extrinsic is pending is the upstream's word, and unknown without it", async () => {
  const upstream = await startNode(['--sealing', 'manual']);
  const proxy = await proxyTo(upstream);
  const mirror = await startMirror(proxy);
  const extrinsic = await signRemark(upstream);
  const isPending = async () => (await mirror.call('history_v1_extrinsic', { hash: blake2AsHex(extrinsic) })).pending;
  expect(await isPending()).toBe(false);
  await upstream.call('author_submitExtrinsic', [extrinsic]);
  expect(await isPending()).toBe(true);
  setDown(proxy, true);
  expect(await isPending()).toBe(null);
});

test("a block's changes name the maps that the mirror cannot speak of", async () => {
  const upstream = await startNode([]);
  const mirror = await startMirror(await proxyTo(upstream), '--maps', 'Nfts.*');
  expect((await mirror.call('history_v1_changes', {})).unknownMaps).toContain('Nfts.Item');
  await sealRemark(upstream);
  await inStep(mirror, upstream);
  const { unknownMaps } = await mirror.call('history_v1_changes', {});
  expect(unknownMaps).toContain('System.Account');
  await expect(mirror.call('ordered_v1_history', { map: 'System.Account', key: [account] })).rejects.toThrow('--maps');
  expect(unknownMaps).not.toContain('Nfts.Item');
  expect((await upstream.call('history_v1_changes', {})).unknownMaps).toEqual([]);
});
