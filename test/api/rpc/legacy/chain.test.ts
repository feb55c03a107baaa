import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { pair, signOffline, UNIT } from '../../../support/wallet.ts';
import { client, UNKNOWN_HASH } from '../support.ts';

const devnet = sharedDevnet(['--sealing', 'manual']);
const [alice, bob] = [pair('Alice'), pair('Bob')];

const call = (method, ...params) => devnet.rpc.call(method, params);

async function transfer(amount, { ahead = 0, ...options } = {}) {
  const { api } = devnet;
  const nonce = (await api.query.system.account(alice.address)).nonce.toNumber() + ahead;
  return signOffline(api, api.tx.balances.transferKeepAlive(bob.address, amount), alice, { nonce, ...options });
}

test('blocks are found by number, hex number, list or alias, and unknown ones are null', async () => {
  const head = await call('dev_newBlock');
  for (const name of ['chain_getBlockHash', 'chain_getHead', 'chain_getFinalizedHead', 'chain_getFinalisedHead'])
    expect(await call(name)).toBe(head);
  expect(await call('chain_getBlockHash', [2, '0x2', '0x0000000000000002', '2', 3, 2 ** 40])).toEqual([
    ...Array(4).fill(head),
    null,
    null,
  ]);
  const header = await call('chain_getHeader', null);
  expect(header).toMatchObject({ number: '0x2', parentHash: await call('chain_getBlockHash', 1) });
  expect(await call('chain_getBlock')).toEqual({
    block: { header, extrinsics: [expect.any(String)] },
    justifications: null,
  });
  for (const name of ['chain_getHeader', 'chain_getBlock']) expect(await call(name, UNKNOWN_HASH)).toBeNull();
  await expect(call('chain_getBlockHash', -1)).rejects.toMatchObject({ code: -32602 });
});

test.each([
  ['chain_subscribeNewHeads', 'chain_newHead'],
  ['chain_subscribeNewHead', 'chain_newHead'],
  ['subscribe_newHead', 'chain_newHead'],
  ['chain_subscribeAllHeads', 'chain_allHead'],
  ['chain_subscribeFinalizedHeads', 'chain_finalizedHead'],
  ['chain_subscribeFinalisedHeads', 'chain_finalizedHead'],
])('%s sends %s for the head and then for every number', async (name, notification) => {
  const rpc = await client(devnet.node);
  const names = new Set();
  rpc.socket.on('message', (data) => names.add(JSON.parse(data).method));
  const first = Number((await call('chain_getHeader')).number);
  const { id, events } = await rpc.subscribe(name);
  await Promise.all([1, 2, 3].map(() => rpc.call('dev_newBlock', { count: 4 })));
  const unsubscribe = () => rpc.call(name.replace('subscribe', 'unsubscribe'), [id]);
  expect([await unsubscribe(), await unsubscribe()]).toEqual([true, false]);
  await rpc.call('dev_newBlock');
  expect(events.map(({ number }) => Number(number) - first)).toEqual([...Array(13).keys()]);
  expect([...names].filter(Boolean)).toEqual([notification]);
});

test.each(['state', 'chain'])(
  '%s_subscribeRuntimeVersion sends the version once while it stays the same',
  async (group) => {
    const { id, events } = await devnet.rpc.subscribe(`${group}_subscribeRuntimeVersion`);
    await call('dev_newBlock');
    expect(events).toEqual([await call(`${group}_getRuntimeVersion`)]);
    expect(await call(`${group}_unsubscribeRuntimeVersion`, id)).toBe(true);
  },
);

test("the system methods decode as polkadot.js's types", async () => {
  const { system } = devnet.api.rpc;
  const names = ['name', 'chain', 'chainType', 'health', 'nodeRoles', 'localListenAddresses', 'peers', 'syncState'];
  const answers = await Promise.all(names.map(async (name) => [name, (await system[name]()).toJSON()]));
  const head = Number((await call('chain_getHeader')).number);
  expect(Object.fromEntries(answers)).toEqual({
    name: 'Espalier',
    chain: 'Development',
    chainType: { development: null },
    health: { peers: 0, isSyncing: false, shouldHavePeers: false },
    nodeRoles: [{ authority: null }],
    localListenAddresses: [],
    peers: [],
    syncState: { startingBlock: 0, currentBlock: head, highestBlock: head },
  });
  expect(await call('system_localPeerId')).toMatch(/^12D3KooW\w{44}$/);
  expect(await call('system_version')).toMatch(/^\d+\.\d+\.\d+/);
});

test('the fee methods agree with each other, and with what is paid', async () => {
  const { api } = devnet;
  const extrinsic = await transfer(UNIT);
  const { partialFee, class: dispatchClass } = await call('payment_queryInfo', extrinsic);
  const { inclusionFee } = await call('payment_queryFeeDetails', extrinsic);
  expect(dispatchClass).toBe('normal');
  expect(Object.values(inclusionFee).reduce((sum, part) => sum + BigInt(part), 0n)).toBe(BigInt(partialFee));
  await devnet.rpc.call('dev_newBlock', { transactions: [extrinsic] });
  const paid = (await api.query.system.events()).find(({ event }) => event.method === 'TransactionFeePaid');
  expect(paid.event.data.actualFee.toString()).toBe(partialFee);
  expect(await call('payment_queryFeeDetails', api.tx.system.remark('x').toHex())).toEqual({ inclusionFee: null });
  await expect(call('payment_queryInfo', '0x00')).rejects.toMatchObject({ code: 2 });
});

test.each(['system_dryRun', 'system_dryRunAt'])('%s tells success, failure and invalidity apart', async (name) => {
  const outcome = async (extrinsic) => devnet.api.createType('ApplyExtrinsicResult', await call(name, extrinsic));
  const nonce = await call('account_nextIndex', alice.address);
  expect((await outcome(await transfer(UNIT))).asOk.isOk).toBe(true);
  expect((await outcome(await transfer(10n ** 16n))).asOk.isErr).toBe(true);
  expect((await outcome(await transfer(UNIT, { ahead: 1 }))).asErr.asInvalid.isFuture).toBe(true);
  expect(await call('account_nextIndex', alice.address)).toBe(nonce);
});

test('a runtime call that fails gives 4003 and its cause', async () => {
  const failure = (words) => ({ code: 4003, message: expect.stringContaining(words) });
  await expect(call('state_callAt', 'Core_nothing', '0x')).rejects.toMatchObject(failure('Core_nothing'));
  await expect(call('state_call', 'Metadata_metadata_at_version', '0x0e')).rejects.toMatchObject(failure('Bad input'));
});

test("the pool's statuses and refusals are Substrate's", async () => {
  const watch = (extrinsic) => devnet.rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);
  const [cheap, dear] = [await transfer(1n), await transfer(1n, { tip: UNIT })];
  const later = await watch(await transfer(1n, { ahead: 1 }));
  const replaced = await watch(cheap);
  expect(await call('author_submitExtrinsic', dear)).toBe(blake2AsHex(dear));
  await expect(watch(dear)).rejects.toMatchObject({ code: 1013 });
  await expect(watch(cheap)).rejects.toMatchObject({ code: 1014 });
  const last = await transfer(1n, { ahead: 2 });
  const removed = await watch(last);
  expect(await call('author_removeExtrinsic', [{ extrinsic: last }])).toEqual([blake2AsHex(last)]);
  expect(await call('author_pendingExtrinsics')).toEqual([dear, expect.any(String)]);
  const block = await call('dev_newBlock');
  await later.next(({ finalized }) => finalized);

  expect(later.events).toEqual(['future', 'ready', { inBlock: block }, { finalized: block }]);
  expect(replaced.events).toEqual(['ready', { usurped: blake2AsHex(dear) }]);
  expect(removed.events).toEqual(['ready', 'invalid']);
  expect(await call('author_unwatchExtrinsic', later.id)).toBe(false);
});
