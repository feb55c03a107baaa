import { compactAddLength, compactStripLength, hexToU8a, u8aToHex } from '@polkadot/util';
import { blake2AsHex, encodeAddress } from '@polkadot/util-crypto';
import { beforeEach, expect, test } from 'vitest';
import { sharedDevnet, startDevnet } from '../support/devnet.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { tempFolder } from '../support/temp.ts';
import { pair, signOffline } from '../support/wallet.ts';

const ARGS = ['--runtime', await statemineSpecFile(), '--sealing', 'manual'];
const devnet = sharedDevnet(ARGS);
const call = (method, params) => devnet.rpc.call(method, params);
const explain = (extrinsic) => call('pool_v1_explain', { extrinsic });
const watch = (extrinsic) => devnet.rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);

const transferCall = () => devnet.api.tx.balances.transferKeepAlive(pair('Ferdie').address, 10n ** 10n);
const transfer = (from, options = {}) => signOffline(devnet.api, transferCall(), pair(from), { nonce: 0, ...options });

async function mortal(period) {
  const { hash, number } = await devnet.api.rpc.chain.getHeader();
  return { era: { period, current: number.toNumber() }, blockHash: hash };
}

async function seal(rpc = devnet.rpc) {
  const { block } = await rpc.call('chain_getBlock', [await rpc.call('dev_newBlock')]);
  return block.extrinsics.slice(2);
}

beforeEach(async () => {
  const { ready, future } = await call('pool_v1_content');
  await call('author_removeExtrinsic', [[...ready, ...future].map(({ hash }) => ({ hash }))]);
  await call('dev_setHead', [1]);
});

test("blocks follow the runtime's priority and tags, and a watch hears the transaction's index", async () => {
  const [late, first, tipped] = [
    transfer('Alice', { nonce: 1 }),
    transfer('Alice'),
    transfer('Bob', { tip: 10n ** 10n }),
  ];
  const waiting = await devnet.rpc.subscribe('transactionWatch_v1_submitAndWatch', [late]);
  expect(await call('pool_v1_content')).toMatchObject({
    ready: [],
    future: [
      {
        signer: encodeAddress(pair('Alice').address, 2),
        nonce: 1,
        call: 'Balances.transfer_keep_alive',
        missingNonce: 0,
      },
    ],
  });
  for (const extrinsic of [first, tipped]) await call('author_submitExtrinsic', [extrinsic]);

  expect(await call('system_accountNextIndex', [pair('Alice').address])).toBe(2);
  expect(await seal()).toEqual([tipped, first, late]);
  expect((await waiting.next(({ event }) => event === 'finalized')).block.index).toBe(4);
});

test('tipToReplace wins, one less does not, and the loser hears by whom', async () => {
  const loser = await watch(transfer('Alice', { tip: 123_456_789n }));
  const least = BigInt((await explain(transfer('Alice'))).tipToReplace);

  await expect(watch(transfer('Alice', { tip: least - 1n }))).rejects.toMatchObject({ code: 1014 });
  const winner = await call('author_submitExtrinsic', [transfer('Alice', { tip: least })]);
  expect(await loser.next((status) => status !== 'ready')).toEqual({ usurped: winner });
});

test('suggestTip gets a transaction into a block that is full without it', async () => {
  const { api } = devnet;
  const heavy = (from, options) =>
    signOffline(api, api.tx.system.remark('x'.repeat(1_500_000)), pair(from), { nonce: 0, ...options });
  expect(await call('pool_v1_suggestTip', { extrinsic: heavy('Alice') })).toEqual({ tip: '0' });
  for (const from of ['Bob', 'Charlie']) await call('author_submitExtrinsic', [heavy(from, { tip: 10n ** 9n })]);

  const { tip } = await call('pool_v1_suggestTip', { extrinsic: heavy('Alice') });
  const hash = await call('author_submitExtrinsic', [heavy('Alice', { tip })]);
  expect(BigInt(tip)).toBeGreaterThanOrEqual(10n ** 9n);
  expect((await seal()).map((extrinsic) => blake2AsHex(extrinsic))).toEqual([hash, expect.any(String)]);
});

test('a transaction ends once its era has, its nonce is used, or its signer cannot pay', async () => {
  const expiring = await watch(transfer('Alice', { nonce: 1, ...(await mortal(4)) }));
  const [overtaken, broke] = [
    await watch(transfer('Bob', { nonce: 3 })),
    await watch(transfer('Charlie', { nonce: 1 })),
  ];
  await call('dev_setStorage', [
    { System: { Account: [[[pair('Bob').address], { nonce: 4, providers: 1, data: { free: 1e15 } }]] } },
  ]);
  await call('dev_setBalance', [pair('Charlie').address, '0']);
  for (const ended of [overtaken, broke]) await ended.next((status) => status === 'invalid');
  expect(expiring.events).toEqual(['future']);

  await seal();
  await expiring.next((status) => status === 'invalid');
  expect(await call('pool_v1_status')).toEqual({ ready: 0, future: 0, bytes: 0 });
});

test('explain gives the facts, and names each cause with its figures', async () => {
  const { api } = devnet;
  await call('dev_newBlock', [{ transactions: [transfer('Bob')] }]);
  const good = transfer('Alice', { tip: 5, ...(await mortal(8)) });
  const { partialFee } = await call('payment_queryInfo', [good]);
  expect(await explain(good)).toMatchObject({
    valid: true,
    signer: encodeAddress(pair('Alice').address, 2),
    fee: String(BigInt(partialFee)),
    tip: '5',
    era: { birth: 2, death: 10 },
    expectedNonce: 0,
  });

  const cut = u8aToHex(compactAddLength(compactStripLength(hexToU8a(good))[1].subarray(0, -1)));
  const older = { runtimeVersion: { specVersion: 899, transactionVersion: api.runtimeVersion.transactionVersion } };
  const cases = [
    [transfer('Bob'), 1010, 'its nonce is 0, and the account is at 1'],
    [transfer('Nobody'), 1010, /cannot pay the fee.*: fee and tip are \d+, and its free balance is 0/],
    [transfer('Alice', older), 1010, 'it was signed for spec version 899, and the chain is at 900'],
    [transferCall().toHex(), 1011, 'the runtime takes this call only with a signature'],
    [cut, 1001, /malformed: call.Balances.transfer_keep_alive.value/],
  ];
  for (const [extrinsic, code, reason] of cases) {
    expect(await explain(extrinsic)).toMatchObject({ valid: false, reason: expect.stringMatching(reason) });
    await expect(call('author_submitExtrinsic', [extrinsic])).rejects.toMatchObject({ code });
  }
});

test('an unsigned transaction is pooled, listed and included like any other', async () => {
  // A skippable zstd frame makes other code of the same runtime.
  const code = `${await call('state_getStorage', ['0x3a636f6465'])}502a4d1800000000`;
  const unsigned = devnet.api.tx.parachainSystem.enactAuthorizedUpgrade(code).toHex();
  await expect(watch(unsigned)).rejects.toMatchObject({ code: 1010 });
  await call('dev_setStorage', [{ ParachainSystem: { AuthorizedUpgrade: blake2AsHex(code) } }]);
  const statuses = await watch(unsigned);

  const item = {
    hash: blake2AsHex(unsigned),
    priority: expect.any(String),
    call: 'ParachainSystem.enact_authorized_upgrade',
  };
  expect(await call('pool_v1_content')).toEqual({ ready: [item], future: [] });
  expect(await call('pool_v1_suggestTip', { extrinsic: unsigned })).toMatchObject({ tip: null });
  const block = await call('dev_newBlock');
  expect(await statuses.next((status) => status !== 'ready')).toEqual({ inBlock: block });
});

test('the pool outlives a SIGKILL', async () => {
  const args = [...ARGS, '-d', tempFolder()];
  const first = await startDevnet(args);
  const sent = [transfer('Bob', { tip: 10n ** 10n }), transfer('Alice'), transfer('Alice', { nonce: 2 })];
  for (const extrinsic of sent) await first.rpc.call('author_submitExtrinsic', [extrinsic]);
  const content = await first.rpc.call('pool_v1_content');
  await first.close('SIGKILL');

  const { rpc } = await startDevnet(args);
  expect(await rpc.call('pool_v1_content')).toEqual(content);
  expect(await seal(rpc)).toEqual(sent.slice(0, 2));
});
