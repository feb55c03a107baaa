import { blake2AsHex } from '@polkadot/util-crypto';
import { afterEach, describe, expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { until } from '../../../support/rpc.ts';
import { pair, signOffline, UNIT } from '../../../support/wallet.ts';
import { client } from '../support.ts';

const POOL_LIMIT = 10;

const devnet = sharedDevnet([
  ...['--sealing', 'manual', '--pool-limit', String(POOL_LIMIT)],
  ...['--rpc-max-request-size', '1', '--rpc-max-subscriptions-per-connection', '20'],
]);
const [alice, bob] = [pair('Alice'), pair('Bob')];

const call = (method, ...params) => devnet.rpc.call(method, params);
const seal = () => call('dev_newBlock');
const nextNonce = (signer) => call('system_accountNextIndex', signer.address);
const untilPending = (hex) => until(async () => (await call('author_pendingExtrinsics')).includes(hex), 'the pool');

async function remark(signer, options = {}) {
  const { api } = devnet;
  return signOffline(api, api.tx.system.remark('hello'), signer, { nonce: await nextNonce(signer), ...options });
}

async function fillPool(count) {
  for (let left = count; left > 0; left--) await call('author_submitExtrinsic', await remark(bob, { tip: UNIT }));
}

afterEach(seal);

describe('transaction_v1', () => {
  const broadcast = (hex) => call('transaction_v1_broadcast', hex);

  test('a broadcast pools its transaction, which outlives stop; an id stops once, on its own connection', async () => {
    const transaction = await remark(alice);
    const operationId = await devnet.rpc.call('transaction_v1_broadcast', { transaction });
    const stop = (rpc) => rpc.call('transaction_v1_stop', { operationId });
    await expect(stop(await client(devnet.node))).rejects.toMatchObject({ code: -32602 });
    expect(await stop(devnet.rpc)).toBeNull();
    await expect(stop(devnet.rpc)).rejects.toMatchObject({ code: -32602 });
    expect(await call('archive_v1_body', await seal())).toContain(transaction);
  });

  test('a broadcast can still be stopped after its transaction is in a block', async () => {
    const id = await broadcast(await remark(alice));
    await seal();
    expect(await call('transaction_v1_stop', id)).toBeNull();
  });

  test('an invalid transaction raises no error and counts towards the limit', async () => {
    const rpc = await client(devnet.node);
    const send = (hex) => rpc.call('transaction_v1_broadcast', [hex]);
    const invalid = ['', '0x00', await remark(alice, { nonce: 0 }), await remark(pair('Pauper'))];
    const ids = await Promise.all([...invalid, ...Array(6).fill('0x')].map(send));
    expect(new Set(ids.filter((id) => typeof id === 'string')).size).toBe(10);
    expect(await send('0x')).toBeNull();
    await rpc.call('transaction_v1_stop', [ids[0]]);
    expect(await send('0x')).toBeTypeOf('string');
    await expect(send('0xzz')).rejects.toMatchObject({ code: -32602 });
    expect(await call('author_pendingExtrinsics')).toEqual([]);
  });

  test("four of any size are taken, and no more once they exceed one request's size", async () => {
    const rpc = await client(devnet.node);
    const send = () => rpc.call('transaction_v1_broadcast', [`0x${'00'.repeat(400_000)}`]);
    for (let count = 0; count < 4; count++) expect(await send()).toBeTypeOf('string');
    expect(await send()).toBeNull();
  });

  test('a transaction whose signer is funded later gets in, unless it was stopped or its client left', async () => {
    const signers = ['Stopped', 'Left', 'Patient'].map((name) => pair(name));
    const [stopped, left, patient] = await Promise.all(signers.map((signer) => remark(signer)));
    await call('transaction_v1_stop', await broadcast(stopped));
    const leaver = await client(devnet.node);
    await leaver.call('transaction_v1_broadcast', [left]);
    await leaver.close();
    await broadcast(patient);
    await seal();
    for (const { address } of signers) await call('dev_setBalance', address, String(10n * UNIT));
    await untilPending(patient);
    expect(await call('author_pendingExtrinsics')).toEqual([patient]);
  });

  test('a transaction with a later nonce follows the one before it', async () => {
    const [first, second] = [await remark(alice), await remark(alice, { nonce: (await nextNonce(alice)) + 1 })];
    await broadcast(second);
    await broadcast(first);
    expect((await call('archive_v1_body', await seal())).slice(1)).toEqual([first, second]);
  });

  test.each([
    ['kept out of', POOL_LIMIT],
    ['pushed out of', 0],
  ])('a transaction that is %s a full pool gets in after the next block', async (_, before) => {
    const transaction = await remark(alice);
    await fillPool(before);
    await broadcast(transaction);
    await fillPool(POOL_LIMIT - before);
    expect(await call('archive_v1_body', await seal())).not.toContain(transaction);
    await untilPending(transaction);
  });
});

describe('transactionWatch_v1', () => {
  const watch = (transaction) => devnet.rpc.subscribe('transactionWatch_v1_submitAndWatch', { transaction });
  const unwatch = (subscription) => devnet.rpc.call('transactionWatch_v1_unwatch', { subscription });
  const ending = (event, words) => ({ event, error: expect.stringContaining(words) });

  test('a transaction is validated, included and finalized, with its place in the body', async () => {
    await fillPool(1);
    const transaction = await remark(alice);
    const { id, events, next } = await watch(transaction);
    const block = { hash: await seal(), index: 2 };
    await next(({ event }) => event === 'finalized');
    expect(events).toEqual([
      { event: 'validated' },
      { event: 'bestChainBlockIncluded', block },
      { event: 'finalized', block },
    ]);
    expect((await call('archive_v1_body', block.hash))[block.index]).toBe(transaction);
    await expect(unwatch(id)).rejects.toMatchObject({ code: -32602 });
  });

  test('what the runtime refuses is invalid, and only bad hex is an error', async () => {
    const cases = [
      ['0x0400', 'version'],
      [await remark(alice, { nonce: 0 }), 'nonce'],
      [await remark(pair('Pauper')), 'fund it'],
      [await remark(alice, { blockHash: blake2AsHex('another chain') }), 'signature'],
      [devnet.api.tx.system.remark('x').toHex(), 'not signed'],
    ];
    for (const [transaction, words] of cases) {
      const { id, next } = await watch(transaction);
      expect(await next()).toEqual(ending('invalid', words));
      await expect(unwatch(id)).rejects.toMatchObject({ code: -32602 });
    }
    await expect(watch('0x123')).rejects.toMatchObject({ code: -32602 });
  });

  test('a replaced transaction is invalid; a copy or an underbid is dropped', async () => {
    const nonce = await nextNonce(alice);
    const [low, high] = [await remark(alice, { nonce }), await remark(alice, { nonce, tip: UNIT })];
    const first = await watch(low);
    await watch(high);
    expect(await first.next(({ error }) => error)).toEqual(ending('invalid', blake2AsHex(high)));
    expect(await (await watch(high)).next()).toEqual(ending('dropped', 'already in the pool'));
    expect((await (await watch(low)).next()).event).toBe('dropped');
  });

  test('a full pool drops what it pushes out and what it keeps out', async () => {
    const transaction = await remark(alice);
    const pushedOut = await watch(transaction);
    await fillPool(POOL_LIMIT);
    expect((await pushedOut.next(({ error }) => error)).event).toBe('dropped');
    expect((await (await watch(transaction)).next()).event).toBe('dropped');
  });

  test('neither unwatch nor a disconnect takes the transaction back', async () => {
    const [unwatched, orphaned] = [await remark(alice), await remark(bob)];
    const { id, events } = await watch(unwatched);
    await expect(call('transaction_v1_stop', id)).rejects.toMatchObject({ code: -32602 });
    expect(await unwatch(id)).toBeNull();
    const leaver = await client(devnet.node);
    await leaver.subscribe('transactionWatch_v1_submitAndWatch', [orphaned]);
    await leaver.close();
    expect(await call('archive_v1_body', await seal())).toEqual(expect.arrayContaining([unwatched, orphaned]));
    expect(events).toEqual([{ event: 'validated' }]);
  });
});
