import { expect, test } from 'vitest';
import { freeOf, headNumber, localNode, signedRemark, valueAt } from '../../../support/dev-chain.ts';
import { extrinsic, remark, signingContext } from '../../../support/extrinsics.ts';
import { until } from '../../../support/rpc.ts';
import { smoldotRoot } from '../../../support/smoldot.ts';
import { pair } from '../../../support/wallet.ts';
import { rawKey } from '../support.ts';

const [alice, bob, newcomer] = ['Alice', 'Bob', 'Newcomer'].map((name) => pair(name).address);
const bodyOf = async (rpc, hash) => (await rpc.call('chain_getBlock', [hash])).block.extrinsics;

test('dev_newBlock takes nothing, a count or a height, and gives the new head', async () => {
  const { rpc } = await localNode();
  const steps = [[], [{}], [null], [{ count: 3 }], [{ to: 10 }], { count: 2 }, [{ to: 1 }]];
  const heights = [];
  for (const params of steps) {
    expect(await rpc.call('dev_newBlock', params)).toBe(await rpc.call('chain_getBlockHash'));
    heights.push(await headNumber(rpc));
  }
  expect(heights).toEqual([2, 3, 4, 7, 10, 12, 13]);
  await expect(rpc.call('dev_newBlock', [{ unsafeBlockHeight: 99 }])).rejects.toThrow('"unsafeBlockHeight"');
  await expect(rpc.call('dev_newBlock', [{ to: 1e9 }])).rejects.toThrow('at most 100000 blocks');
});

test.each(['instant', 'manual'])('with %s sealing, dev_newBlock puts transactions in its block', async (sealing) => {
  const { node, rpc } = await localNode({ sealing });
  const transaction = await signedRemark(node, 'Alice');
  const hash = await rpc.call('dev_newBlock', [{ transactions: [transaction] }]);
  expect(await bodyOf(rpc, hash)).toContain(transaction);
  expect(await headNumber(rpc)).toBe(2);
});

test('dev_setBlockBuildMode holds transactions back and lets them go, and engine_createBlock seals them', async () => {
  const { node, rpc } = await localNode();
  await expect(rpc.call('engine_createBlock', [false, true])).rejects.toMatchObject({ code: 12_000 });
  for (const [nonce, mode] of ['Manual', 2].entries()) {
    await rpc.call('dev_setBlockBuildMode', [mode]);
    const transaction = await signedRemark(node, 'Alice', nonce);
    await rpc.call('author_submitExtrinsic', [transaction]);
    const { hash } = await rpc.call('engine_createBlock', [false, true, null]);
    expect(await bodyOf(rpc, hash)).toContain(transaction);
  }
  for (const [round, mode] of ['instant', 'Batch', 1].entries()) {
    await rpc.call('dev_setBlockBuildMode', ['Manual']);
    await rpc.call('author_submitExtrinsic', [await signedRemark(node, 'Bob', round)]);
    await rpc.call('dev_setBlockBuildMode', [mode]);
    await until(async () => (await headNumber(rpc)) === 4 + round, 'the block');
  }
  await expect(rpc.call('dev_setBlockBuildMode', ['Soon'])).rejects.toThrow('Batch, Instant, Manual');
  const genesis = await rpc.call('chain_getBlockHash', [0]);
  await expect(rpc.call('engine_createBlock', [true, true, genesis])).rejects.toThrow('only the head');
});

test('dev_setStorage writes raw pairs in a block with a true root, which watchers see', async () => {
  const { rpc } = await localNode();
  const watch = await rpc.subscribe('ordered_v1_subscribe', { rawPrefix: rawKey('') });
  await rpc.call('dev_setStorage', [['a', 'b'].map((name) => [rawKey(name), '0xAB'])]);
  const hash = await rpc.call('dev_setStorage', [[[rawKey('a'), null]]]);

  expect(await rpc.call('state_getPairs', [rawKey('')])).toEqual([[rawKey('b'), '0xab']]);
  const { stateRoot } = await rpc.call('chain_getHeader', [hash]);
  expect(stateRoot).toBe(await smoldotRoot(await rpc.call('state_getPairs', ['0x'])));
  const { changes } = await watch.next(({ block, changes }) => changes && block.hash === hash);
  expect(changes).toEqual([{ key: rawKey('a'), type: 'remove', value: null, previous: '0xab' }]);
});

test("dev_setStorage reads Chopsticks' nested object", async () => {
  const { rpc } = await localNode();
  const set = (values) => rpc.call('dev_setStorage', [values]);
  const account = { providers: 1, data: { free: '100000000000000000000' } };
  await set({ System: { Account: [[[newcomer], account]] }, sudo: { key: bob } });
  expect(await valueAt(rpc, 'System.Account', [newcomer])).toMatchObject({ nonce: 0, ...account });
  expect(await valueAt(rpc, 'Sudo.Key')).toBe(bob);

  await set({ Nfts: { NextCollectionId: '0x07000000' }, System: { Account: [[[bob], null]] } });
  expect(await valueAt(rpc, 'Nfts.NextCollectionId')).toBe(7);
  expect(await valueAt(rpc, 'System.Account', [bob])).toBeNull();

  await set({ System: { $removePrefix: ['account'], Account: [[[bob], account]] } });
  const { entries } = await rpc.call('ordered_v1_range', { map: 'System.Account', keysOnly: true });
  expect(entries).toEqual([{ key: [bob] }]);
});

test('a wrong dev_setStorage names its mistake and changes nothing', async () => {
  const { rpc } = await localNode();
  const mistakes = [
    [{ Sudo: { Key: bob }, System: { Acount: [] } }, 'System.Account'],
    [{ System: { Account: [[[bob], { data: { free: 1e21 } }]] } }, 'data.free'],
    [{ System: { Account: [[['nobody'], {}]] } }, 'SS58'],
    [{ Sudo: { Key: '0x0102' } }, 'Sudo.Key'],
    [[['0x1', '0x']], 'values[0]'],
  ];
  for (const [values, cause] of mistakes) {
    const error = await rpc.call('dev_setStorage', [values]).catch((error) => error);
    expect(error).toMatchObject({ code: -32602, message: expect.stringContaining(cause) });
  }
  expect(await headNumber(rpc)).toBe(1);
});

test('storage that the runtime cannot read does not stop the node', async () => {
  const { node, rpc } = await localNode();
  const { maps } = await rpc.call('ordered_v1_maps', {});
  const keys = maps.filter(({ keys }) => keys.length === 0).map(({ name }) => ({ map: name, key: [] }));
  const refused = [];
  for (const key of [...keys, { map: 'System.Account', key: [bob] }]) {
    const { storageKey } = await rpc.call('ordered_v1_get', key);
    await rpc.call('dev_setStorage', [[[storageKey, '0xff']]]).catch(({ code }) => refused.push(`${key.map} ${code}`));
  }
  // The block would overwrite these.
  const overwritten = ['System.BlockWeight', 'System.Digest', 'System.EventCount', 'System.Events', 'Timestamp.Now'];
  expect(refused.sort()).toEqual(overwritten.map((name) => `${name} 7004`));
  const transaction = await signedRemark(node, 'Alice');
  expect(await bodyOf(rpc, await rpc.call('dev_newBlock', [{ transactions: [transaction] }]))).toContain(transaction);
});

test('dev_setBalance sets a balance, and the total issuance with it', async () => {
  const { rpc } = await localNode();
  await rpc.call('dev_setBalance', [newcomer, '1000000000000000000000']);
  await rpc.call('dev_setBalance', [alice, 5e9]);
  await rpc.call('dev_setBalance', [bob, 0]);
  expect(await Promise.all([newcomer, alice, bob].map((who) => freeOf(rpc, who)))).toEqual([
    '1000000000000000000000',
    '5000000000',
    undefined,
  ]);
  expect(await valueAt(rpc, 'Balances.TotalIssuance')).toBe(String(10n ** 21n + 5n * 10n ** 9n + 4n * 10n ** 16n));
  await expect(rpc.call('dev_setBalance', [alice, -1])).rejects.toThrow('u128');
});

test('dev_timeTravel takes a date or milliseconds, forwards or back, and the clock goes on from there', async () => {
  const { rpc } = await localNode();
  const now = async () => Number(await valueAt(rpc, 'Timestamp.Now'));
  const year2100 = Date.UTC(2100, 0, 1);
  for (const [date, time] of [
    ['2100-01-01T00:00:00Z', year2100],
    [86_400_000, 86_400_000],
    [String(year2100), year2100],
  ]) {
    expect(await rpc.call('dev_timeTravel', [date])).toBe(time);
    expect(await now()).toBe(time);
    await rpc.call('dev_newBlock');
    expect(await now()).toSatisfy((later) => later > time && later < time + 86_400_000);
  }
  await expect(rpc.call('dev_timeTravel', ['next week'])).rejects.toMatchObject({ code: -32602 });
});

test('dev_impersonate lets any signature pass for one account, until it is turned off', async () => {
  const { node, rpc } = await localNode();
  const context = await signingContext(node.httpUrl);
  const submitAs = (name, nonce) => {
    const forger = { account: pair(name).addressRaw, scheme: 'sr25519', sign: () => new Uint8Array(64) };
    return rpc.call('author_submitExtrinsic', [extrinsic(context, forger, remark([1]), { nonce })]);
  };
  const badSignature = { code: 1010, data: 'Transaction has a bad signature' };
  await rpc.call('dev_impersonate', [bob, true]);
  await submitAs('Bob', 0);
  await until(async () => (await valueAt(rpc, 'System.Account', [bob])).nonce === 1, 'its block');
  await expect(submitAs('Alice', 0)).rejects.toMatchObject(badSignature);
  await rpc.call('dev_impersonate', [bob, false]);
  await expect(submitAs('Bob', 1)).rejects.toMatchObject(badSignature);
});
