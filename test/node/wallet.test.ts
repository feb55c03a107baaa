import { ApiPromise, WsProvider } from '@polkadot/api';
import { compactToU8a, hexToU8a, u8aToHex } from '@polkadot/util';
import { blake2AsHex, decodeAddress } from '@polkadot/util-crypto';
import { expect, test, vi } from 'vitest';
import { sharedDevnet, startDevnet } from '../support/devnet.ts';
import { smoldotRoot } from '../support/smoldot.ts';
import { tempFolder } from '../support/temp.ts';
import { eventNames, freeBalance, pair, send, signOffline, UNIT } from '../support/wallet.ts';

const devnet = sharedDevnet();
const [alice, bob] = [pair('Alice'), pair('Bob')];

test('polkadot.js connects with no warning about types or extensions', async () => {
  const spies = ['warn', 'error'].map((level) => vi.spyOn(console, level).mockImplementation(() => {}));
  const api = await ApiPromise.create({ provider: new WsProvider(devnet.node.url) });
  await api.disconnect();
  const warnings = spies.flatMap((spy) => spy.mock.calls.map((words) => words.join(' ')));
  // It names every listed method that it has no definition for, on any node.
  expect(warnings.filter((warning) => !warning.includes('RPC methods not decorated'))).toEqual([]);
  vi.restoreAllMocks();
});

test.each(['sr25519', 'ed25519', 'ecdsa'])('a transfer signed with %s pays its estimate', async (type) => {
  const { api } = devnet;
  const sender = pair('Sender', type);
  await send(api.tx.balances.transferKeepAlive(sender.address, 100n * UNIT), alice);
  const transfer = api.tx.balances.transferKeepAlive(bob.address, UNIT);
  // `paymentInfo` fakes a 64-byte signature, and an ECDSA one has 65; so that estimate is asked for the signed bytes.
  const ofSigned = async () => {
    const bytes = (await api.tx(transfer.toU8a()).signAsync(sender)).toU8a();
    return api.call.transactionPaymentApi.queryInfo(bytes, bytes.length);
  };
  const estimate = (await (type === 'ecdsa' ? ofSigned() : transfer.paymentInfo(sender))).partialFee.toBigInt();

  const result = await send(transfer, sender);

  expect(eventNames(result)).toEqual([
    'balances.Withdraw',
    'balances.Transfer',
    'transactionPayment.TransactionFeePaid',
    'system.ExtrinsicSuccess',
  ]);
  expect(result.events[1].event.data.toJSON()).toEqual([sender.address, bob.address, Number(UNIT)]);
  expect(result.events[2].event.data.actualFee.toBigInt()).toBe(estimate);
  expect(await freeBalance(api, sender.address)).toBe(99n * UNIT - estimate);
});

test('a payload over 256 bytes is signed by its hash', async () => {
  const result = await send(devnet.api.tx.system.remarkWithEvent('x'.repeat(1000)), alice);
  expect(eventNames(result)).toContain('system.Remarked');
});

test('a subscription reports a transfer, and a range lists the accounts in key order', async () => {
  const { api, rpc } = devnet;
  const newcomer = pair('Newcomer').address;
  const watch = await rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account' });
  const { status } = await send(api.tx.balances.transferKeepAlive(newcomer, UNIT), alice);

  const { block, changes } = await watch.next(({ event }) => event === 'changes');
  expect(block.hash).toBe(status.asFinalized.toHex());
  expect(Object.fromEntries(changes.map(({ key, type }) => [key[0], type]))).toEqual({
    [alice.address]: 'update',
    [newcomer]: 'insert',
  });
  expect(changes.find(({ type }) => type === 'insert').value.data.free).toBe(String(UNIT));
  expect(await rpc.call('ordered_v1_unsubscribe', [watch.id])).toBe(true);

  const { entries, total } = await rpc.call('ordered_v1_range', { map: 'System.Account' });
  const stored = (await api.query.system.account.keys()).map((key) => key.args[0].toHex());
  expect(entries.map(({ key }) => u8aToHex(decodeAddress(key[0])))).toEqual(stored.sort());
  expect(total).toBe(stored.length);
});

test("headers hash to their block's hash, and hold the roots that smoldot's trie gives", async () => {
  const { api, rpc } = devnet;
  await send(api.tx.balances.transferKeepAlive(bob.address, UNIT), alice);
  for (let number = (await api.rpc.chain.getHeader()).number.toNumber(); number >= 0; number--) {
    const hash = await rpc.call('chain_getBlockHash', [number]);
    const { header, extrinsics } = (await rpc.call('chain_getBlock', [hash])).block;
    expect(blake2AsHex(api.createType('Header', header).toU8a())).toBe(hash);
    expect(header.stateRoot).toBe(await smoldotRoot(await rpc.call('state_getPairs', ['0x', hash])));
    expect(header.extrinsicsRoot).toBe(
      await smoldotRoot(
        extrinsics.map((hex, index) => [u8aToHex(compactToU8a(index)), hex]),
        0,
      ),
    );
  }
});

test('a bad extrinsic gets its standard error and changes nothing', async () => {
  const { api, rpc } = devnet;
  const transfer = api.tx.balances.transferKeepAlive(bob.address, UNIT);
  const nonce = await rpc.call('system_accountNextIndex', [alice.address]);
  const good = signOffline(api, transfer, alice, { nonce });
  const changed = (position, byte) => u8aToHex(hexToU8a(good).with(position, byte));
  const head = await rpc.call('chain_getBlockHash');
  const cases = [
    ['0x', { code: 1001 }],
    [good.slice(0, -2), { code: 1001, message: expect.stringContaining('length prefix') }],
    [`${good}00`, { code: 1001, message: expect.stringContaining('length prefix') }],
    [changed(2, 0x85), { code: 1001, message: expect.stringContaining('version is 5') }],
    [changed(104, 77), { code: 1001, message: expect.stringContaining('call: no variant has the index 77') }],
    [changed(50, hexToU8a(good)[50] ^ 1), { code: 1010, data: 'Transaction has a bad signature' }],
    [signOffline(api, transfer, alice, { nonce: nonce - 1 }), { code: 1010, data: 'Transaction is outdated' }],
    [
      signOffline(api, transfer, pair('Pauper'), { nonce: 0 }),
      { code: 1010, data: expect.stringContaining('Inability to pay') },
    ],
    [
      signOffline(api, api.tx.timestamp.set(1), alice, { nonce }),
      { code: 1010, data: expect.stringContaining('mandatory') },
    ],
    [transfer.toHex(), { code: 1011, data: 'NoUnsignedValidator' }],
    ['0xzz', { code: -32602 }],
  ];
  for (const [extrinsic, error] of cases)
    await expect(rpc.call('author_submitExtrinsic', [extrinsic])).rejects.toMatchObject(error);
  expect(await rpc.call('pool_v1_status')).toEqual({ ready: 0, future: 0, bytes: 0 });
  expect(await rpc.call('chain_getBlockHash')).toBe(head);
});

test('after SIGKILL and a restart, the head, the state and the old blocks are the same', async () => {
  const args = ['-d', tempFolder()];
  const everything = async ({ rpc }) => {
    const { number } = await rpc.call('chain_getHeader');
    const hashes = await rpc.call('chain_getBlockHash', [
      Array.from({ length: Number(number) + 1 }, (_, index) => index),
    ]);
    const reads = (at) => [
      rpc.call('chain_getBlock', [at]),
      rpc.call('state_getPairs', ['0x', at]),
      rpc.call('ordered_v1_range', { map: 'System.Account', at }),
    ];
    return Promise.all(hashes.flatMap(reads));
  };
  const first = await startDevnet(args);
  for (const name of ['One', 'Two', 'Three'])
    await send(first.api.tx.balances.transferKeepAlive(pair(name).address, UNIT), alice);
  const before = await everything(first);
  await first.close('SIGKILL');

  const second = await startDevnet(args);
  expect(before).toHaveLength(5 * 3);
  expect(await everything(second)).toEqual(before);
  expect((await send(second.api.tx.system.remark('on'), alice)).dispatchError).toBeUndefined();
});
