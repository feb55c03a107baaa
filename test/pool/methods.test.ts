import { encodeAddress } from '@polkadot/util-crypto';
import { expect, onTestFinished, test } from 'vitest';
import { spawnNode } from '../support/node.ts';
import { connect, until } from '../support/rpc.ts';
import { fundSigners, headNumber, included } from './wire.ts';

async function start(...args) {
  const node = await spawnNode(args);
  onTestFinished(async () => void (await node.stop()));
  const rpc = await connect(node.url);
  const { sign, accounts } = await fundSigners(rpc, 3);
  const submit = (sender, fields) => rpc.call('author_submitExtrinsic', [sign(sender, fields).hex]);
  const watch = async (sender, fields) => {
    const signed = sign(sender, fields);
    return { ...signed, ...(await rpc.subscribe('author_submitAndWatchExtrinsic', [signed.hex])) };
  };
  return { rpc, sign, accounts, submit, watch };
}

test('the pool can be listed, counted and asked, and holds its transactions until a block is asked for', async () => {
  const { rpc, sign, accounts, submit } = await start('--sealing', 'manual');
  const fields = [{}, { nonce: 1 }, { nonce: 3 }];
  for (const each of fields) await submit(0, each);
  await submit(1, { tip: 4n });
  const [zero, one, three, tipped] = [...fields.map((each) => sign(0, each)), sign(1, { tip: 4n })];
  const address = encodeAddress(accounts[0]);
  const fitCount = Math.floor((5 * 2 ** 20 * 0.75) / zero.bytes.length);
  const item = ({ hash }, nonce) => ({
    hash,
    nonce,
    signer: address,
    tip: '0',
    priority: String(fitCount),
    call: 'System.remark',
  });
  const own = { ready: [item(zero, 0), item(one, 1)], future: [{ ...item(three, 3), missingNonce: 2 }] };

  expect(await rpc.call('pool_v1_status')).toEqual({ ready: 3, future: 1, bytes: 4 * zero.bytes.length });
  expect(await rpc.call('pool_v1_content', [{ account: address }])).toEqual(own);
  expect(await rpc.call('pool_v1_content')).toMatchObject({
    ...own,
    ready: [{ hash: tipped.hash, tip: '4' }, ...own.ready],
  });
  expect(await rpc.call('author_pendingExtrinsics')).toEqual([tipped.hex, zero.hex, one.hex]);
  expect(await rpc.call('system_accountNextIndex', [address])).toBe(2);
  expect(await rpc.call('state_call', ['AccountNonceApi_account_nonce', accounts[0]])).toBe('0x00000000');
  const extrinsic = sign(1).hex;
  expect(await rpc.call('pool_v1_explain', { extrinsic })).toMatchObject({ valid: false, tipToReplace: '5' });
  expect(await rpc.call('pool_v1_suggestTip', { extrinsic })).toEqual({ tip: '5' });
  expect(await included(rpc)).toEqual([]);

  await rpc.call('engine_createBlock', [false, true]);
  expect(await included(rpc)).toEqual([tipped.hex, zero.hex, one.hex]);
  await expect(rpc.call('engine_createBlock', [false, true])).rejects.toThrow('pool is empty');
});

test("the pool's refusals have Substrate's codes", async () => {
  const { submit } = await start('--sealing', 'manual', '--pool-limit', '1');
  await submit(0, { tip: 1n });

  await expect(submit(0, { tip: 1n })).rejects.toMatchObject({ code: 1013, message: 'Transaction Already Imported' });
  await expect(submit(0)).rejects.toMatchObject({
    code: 1014,
    message: expect.stringMatching(/^Priority is too low: \(\d+ vs \d+\)$/),
  });
  await expect(submit(1)).rejects.toMatchObject({ code: 1016, message: 'Immediately Dropped' });
});

test('every watch ends in exactly one final status, and is then closed', async () => {
  const { rpc, watch } = await start('--sealing', 'manual', '--pool-limit', '2');
  const era = { period: 4, birth: await headNumber(rpc), hash: await rpc.call('chain_getBlockHash') };
  const expired = await watch(2, { nonce: 9, era });
  const usurped = await watch(0, { tip: 1n });
  const dropped = await watch(1);
  const landed = await watch(0, { tip: 2n });
  const removed = await watch(2, { tip: 1n });
  await rpc.call('author_removeExtrinsic', [[{ hash: removed.hash }]]);
  const block = await rpc.call('dev_newBlock');
  await rpc.call('dev_newBlock', [{ count: 4 }]);
  await expired.next((status) => status === 'invalid');

  const watches = [expired, usurped, dropped, landed, removed];
  expect(watches.map(({ events }) => events)).toEqual([
    ['future', 'invalid'],
    ['ready', { usurped: landed.hash }],
    ['ready', 'dropped'],
    ['ready', { inBlock: block }, { finalized: block }],
    ['ready', 'invalid'],
  ]);
  for (const { id } of watches) expect(await rpc.call('author_unwatchExtrinsic', [id])).toBe(false);
});

test('author_removeExtrinsic takes a hash or the bytes, and the ready dependants go too', async () => {
  const { rpc, sign, submit } = await start('--sealing', 'manual');
  const hashes = [];
  for (const nonce of [0, 1, 2, 3, 7]) hashes.push(await submit(0, { nonce }));
  const remove = (...items) => rpc.call('author_removeExtrinsic', [items]);

  expect(await remove({ hash: hashes[2] }, { hash: hashes[3] })).toEqual(hashes.slice(2, 4));
  expect(await remove({ extrinsic: sign(0).hex }, { hash: hashes[2] })).toEqual(hashes.slice(0, 2));
  expect(await rpc.call('pool_v1_content')).toMatchObject({ ready: [], future: [{ nonce: 7, missingNonce: 0 }] });
});

test('timed sealing makes blocks with and without transactions', async () => {
  const { rpc, watch } = await start('--sealing', '50');
  const idleFrom = await headNumber(rpc);
  await until(async () => (await headNumber(rpc)) >= idleFrom + 3, 'empty blocks');

  const { next, hex } = await watch(0);
  await next((status) => status.finalized);
  expect(await included(rpc)).toEqual([hex]);
});

test('instant sealing leaves a future transaction alone, and takes a burst in the order of its sending', async () => {
  const { rpc, watch } = await start();
  const before = await headNumber(rpc);
  const last = await watch(0, { nonce: 200 });
  expect([last.events, await headNumber(rpc)]).toEqual([expect.not.arrayContaining(['ready']), before]);

  const burst = await Promise.all(Array.from({ length: 200 }, (_, nonce) => watch(0, { nonce })));
  await last.next((status) => status.finalized);

  expect(new Set(burst.map(({ events }) => events[0]))).toEqual(new Set(['ready']));
  expect(await included(rpc)).toEqual([...burst, last].map(({ hex }) => hex));
});
