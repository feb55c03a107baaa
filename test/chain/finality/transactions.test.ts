import { expect, test } from 'vitest';
import { localNode, signedRemark } from '../../support/dev-chain.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, pair, signOffline } from '../../support/wallet.ts';
import { eventsOf } from './support.ts';

async function started(options = {}) {
  const started = await localNode({ finality: 'manual', sealing: 'manual', ...options });
  const { node, rpc } = started;
  const watch = async (method, name, nonce = 0) => rpc.subscribe(method, [await signedRemark(node, name, nonce)]);
  return {
    ...started,
    legacy: (name, nonce) => watch('author_submitAndWatchExtrinsic', name, nonce),
    modern: (name) => watch('transactionWatch_v1_submitAndWatch', name),
  };
}

const included = (hash, index) => ({ event: 'bestChainBlockIncluded', block: hash && { hash, index } });

test('both kinds of watch see a transaction in a block, retracted, in another and final', async () => {
  const { rpc, legacy, modern } = await started({ sealing: 'instant' });
  const old = await legacy('Alice');
  const first = (await old.next(({ inBlock }) => inBlock)).inBlock;
  const fresh = await modern('Bob');
  const second = (await fresh.next(({ block }) => block)).block.hash;
  const head = await rpc.call('dev_reorg', { depth: 2 });
  const again = (await old.next(({ inBlock }) => inBlock)).inBlock;
  expect((await rpc.call('chain_getHeader', [again])).parentHash).toBe(head);
  await rpc.call('engine_finalizeBlock', [again]);
  expect(await eventsOf(old, 6)).toEqual([
    ...['ready', { inBlock: first }, { retracted: first }],
    ...['ready', { inBlock: again }, { finalized: again }],
  ]);
  expect(await eventsOf(fresh, 6)).toEqual([
    ...[{ event: 'validated' }, included(second, 1), included(null)],
    ...[{ event: 'validated' }, included(again, 2), { event: 'finalized', block: { hash: again, index: 2 } }],
  ]);
});

test('with drop, each watch ends as dropped, no broadcast submits again, and a later nonce waits', async () => {
  const { node, rpc, legacy, modern } = await started();
  const [old, fresh] = [await legacy('Alice'), await modern('Bob')];
  await rpc.call('transaction_v1_broadcast', [await signedRemark(node, 'Charlie')]);
  const block = await rpc.call('dev_newBlock');
  const later = await legacy('Alice', 1);
  await rpc.call('dev_reorg', { drop: true });
  expect(await eventsOf(old, 4)).toEqual(['ready', { inBlock: block }, { retracted: block }, 'dropped']);
  expect((await eventsOf(fresh, 4)).slice(2)).toEqual([
    included(null),
    { event: 'dropped', error: expect.stringContaining('retracted') },
  ]);
  expect(await eventsOf(later, 2)).toEqual(['ready', 'future']);
  await rpc.call('dev_newBlock', { count: 3, empty: true });
  expect(await rpc.call('pool_v1_status', {})).toMatchObject({ ready: 0, future: 1 });
  expect(await rpc.call('system_accountNextIndex', [pair('Alice').address])).toBe(0);
});

test('a retracted transaction is judged again: one whose era began at a retracted block is invalid', async () => {
  const { node, rpc } = await started();
  const api = await connectApi(node.url);
  const blockHash = await rpc.call('dev_newBlock');
  const era = api.createType('ExtrinsicEra', { current: 2, period: 64 });
  const mortal = signOffline(api, api.tx.system.remark('0x01'), pair('Alice'), { nonce: 0, era, blockHash });
  await api.disconnect();
  const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [mortal]);
  const block = await rpc.call('dev_newBlock');
  await rpc.call('dev_reorg', { depth: 2 });
  expect(await eventsOf(watch, 4)).toEqual(['ready', { inBlock: block }, { retracted: block }, 'invalid']);
});

test('history at "finalized" has a transaction as pending until its block is final', async () => {
  const { node, rpc } = await started();
  const account = pair('Alice').address;
  const feed = await rpc.subscribe('ordered_v1_subscribe', { map: 'Calls.System.remark', finalized: true });
  const hash = await rpc.call('author_submitExtrinsic', [await signedRemark(node, 'Alice')]);
  const seenAt = async (at) => {
    const { pending, included } = await rpc.call('history_v1_extrinsic', { hash, at });
    const { extrinsics } = await rpc.call('history_v1_account', { account, at });
    const { count } = await rpc.call('ordered_v1_count', { map: 'Calls.System.remark', at });
    expect([extrinsics.length, count]).toEqual([included.length, included.length]);
    return { pending, blocks: included.map(({ block }) => block.number) };
  };
  await rpc.call('dev_newBlock');
  expect(await seenAt()).toEqual({ pending: false, blocks: [2] });
  expect(await seenAt('finalized')).toEqual({ pending: true, blocks: [] });
  await rpc.call('dev_reorg');
  expect(await seenAt()).toEqual({ pending: true, blocks: [] });
  await rpc.call('engine_createBlock', [false, true]);
  expect(await seenAt('finalized')).toEqual({ pending: false, blocks: [4] });
  const first = await feed.next(({ event }) => event !== 'progress');
  expect(first).toMatchObject({ event: 'changes', block: { number: 4 }, changes: [{ value: { hash } }] });
});

test('after a restart the journal still has what is not final, and nothing that is final or dropped', async () => {
  const basePath = tempFolder();
  const before = await started({ basePath });
  const seal = async (name, finalize) => {
    const signed = await signedRemark(before.node, name);
    await before.rpc.call('author_submitExtrinsic', [signed]);
    await before.rpc.call('engine_createBlock', [false, finalize]);
    return signed;
  };
  await seal('Alice', true);
  const open = await seal('Bob', false);
  await seal('Charlie', false);
  await before.rpc.call('dev_reorg', { drop: true });
  await before.close();

  const { rpc } = await started({ basePath });
  expect(await rpc.call('author_pendingExtrinsics')).toEqual([]);
  await rpc.call('dev_reorg', { depth: 3 });
  expect(await rpc.call('author_pendingExtrinsics')).toEqual([open]);
});
