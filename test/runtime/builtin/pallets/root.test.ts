import { expect, test } from 'vitest';
import { sharedDevnet, startDevnet } from '../../../support/devnet.ts';
import { tempFolder } from '../../../support/temp.ts';
import { accountsOf, outcomeOf, prefixOf, run, storageOf, succeed, sudo } from './chain.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();

const freeOf = async (name) => BigInt((await accountsOf(devnet))[name].free);

test('root writes and removes raw keys, and kill_prefix stops at its limit', async () => {
  const { system } = devnet.api.tx;
  const keysLeft = async () => [...(await storageOf(devnet, '0xab')).keys()];
  const items = ['0xabcd', '0xabcd01', '0xabcd02', '0xabcd03', '0xabcd04', '0xabce'].map((key) => [key, key]);
  await sudo(devnet, system.setStorage([...items, ['0xabff', '0x']]));
  expect([...(await storageOf(devnet, '0xab'))]).toEqual([...items, ['0xabff', '0x']]);

  await sudo(devnet, system.killStorage(['0xabcd02', '0xabff', '0xab00']));
  await sudo(devnet, system.killPrefix('0xabcd', 0));
  expect(await keysLeft()).toEqual(['0xabcd', '0xabcd01', '0xabcd03', '0xabcd04', '0xabce']);
  await sudo(devnet, system.killPrefix('0xabcd', 2));
  expect(await keysLeft()).toEqual(['0xabcd03', '0xabcd04', '0xabce']);
  await sudo(devnet, system.killPrefix('0xabcd', 100));
  expect(await keysLeft()).toEqual(['0xabce']);
});

test('a raw write to a map shows in its ranges, and a raw removal too', async () => {
  const { query, tx } = devnet.api;
  const range = async () => (await devnet.rpc.call('ordered_v1_range', { map: 'Nfts.OwnershipAcceptance' })).entries;
  await sudo(devnet, tx.system.setStorage([[query.nfts.ownershipAcceptance.key(address('Eve')), '0x07000000']]));
  expect(await range()).toEqual([{ key: [address('Eve')], value: 7 }]);
  await sudo(devnet, tx.system.killPrefix(prefixOf('Nfts'), 10));
  expect(await range()).toEqual([]);
});

test('raw writes of nonsense stop neither the chain nor its restart', async () => {
  const folder = tempFolder();
  const first = await startDevnet(['-d', folder]);
  const { query, tx } = first.api;
  const keys = [
    '0x',
    `${prefixOf('Store', 'Entries')}ff`,
    query.nfts.collection.key(0),
    query.system.account.key(address('Eve')),
  ];
  const values = [query.system.number, query.timestamp.now, query.transactionPayment.nextFeeMultiplier];
  await sudo(first, tx.system.setStorage([...keys, ...values.map((value) => value.key())].map((key) => [key, '0x01'])));
  await first.close();

  const second = await startDevnet(['-d', folder]);
  const { balances, nfts } = second.api.tx;
  expect(await outcomeOf(second, 'Bob', nfts.destroy(0, {}))).toBe('nfts.UnknownCollection');
  expect(await outcomeOf(second, 'Bob', balances.transferKeepAlive(address('Eve'), 10n ** 10n))).toBe('ok');
});

test("root's calls fail for a signer, even the holder of the key", async () => {
  const { balances, nfts, system } = devnet.api.tx;
  const bob = address('Bob');
  for (const call of [
    system.setStorage([['0x01', '0x01']]),
    system.killStorage(['0x01']),
    system.killPrefix('0x', 1),
    balances.forceTransfer(bob, address('Alice'), 1),
    balances.forceUnreserve(bob, 1),
    nfts.forceCreate(bob, {}),
    nfts.forceSetAttribute(null, 0, null, 'Pallet', 'k', 'v'),
  ]) {
    expect(await outcomeOf(devnet, 'Alice', call), call.method.method).toBe('BadOrigin');
  }
});

test("the key's holder gets the fee back, even if the inner call fails, and pays only the tip", async () => {
  const { balances, sudo: calls, system } = devnet.api.tx;
  const start = await freeOf('Alice');
  const failing = await run(devnet, 'Alice', calls.sudo(balances.burn(1, true)));
  expect(failing).toMatchObject({ outcome: 'ok', fee: 0n, events: [{ sudoResult: { Err: 'BadOrigin' } }] });
  expect(failing.all.at(-1).dispatchInfo.paysFee).toBe('No');
  expect((await run(devnet, 'Alice', calls.sudoAs(address('Bob'), system.remark('')), { tip: 7 })).fee).toBe(7n);
  expect(await freeOf('Alice')).toBe(start - 7n);
});

test('set_key hands root over at no fee, and then the former holder pays for being refused', async () => {
  const { sudo: calls } = devnet.api.tx;
  const handOver = await run(devnet, 'Alice', calls.setKey(address('Bob')));
  expect(handOver).toMatchObject({ fee: 0n, events: [{ event: 'sudo.KeyChanged', old: 'Alice', new_: 'Bob' }] });

  const start = await freeOf('Alice');
  const refused = await run(devnet, 'Alice', calls.setKey(address('Alice')));
  expect(refused.outcome).toBe('sudo.RequireSudo');
  expect(refused.fee).toBeGreaterThan(0n);
  expect(await freeOf('Alice')).toBe(start - refused.fee);

  await succeed(devnet, 'Bob', calls.setKey(address('Alice')));
  expect((await devnet.api.query.sudo.key()).toString()).toBe(address('Alice'));
});
