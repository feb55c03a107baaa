import { compactToU8a, u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { findingsIn, freeOf, localNode, valueAt } from '../../../support/dev-chain.ts';
import { statemineSpecFile } from '../../../support/real-runtime.ts';
import { tempFolder } from '../../../support/temp.ts';
import { pair } from '../../../support/wallet.ts';
import { rawKey, rawPairs } from '../support.ts';

// No request may hold other clients' reads for long: it is paced, or refused by a limit.

test.each(['dev_dispatch', 'dev_dryRun'])('%s refuses a call of too many items', async (method) => {
  const { rpc } = await localNode();
  // Utility.batch of empty remarks.
  const batchOf = (count) => `0x2800${u8aToHex(compactToU8a(count)).slice(2)}${'000000'.repeat(count)}`;
  const origin = pair('Alice').address;
  await expect(rpc.call(method, { call: batchOf(16_385), origin })).rejects.toMatchObject({
    code: -32602,
    message: expect.stringContaining('more than 16384 items'),
  });
  expect(await rpc.call(method, { call: batchOf(3), origin })).toMatchObject({ success: true });
});

test('kill_prefix fails past its limit, and removes nothing', async () => {
  const { rpc } = await localNode();
  await rpc.call('dev_setStorage', [rawPairs('many', 20_001, 2)]);
  const call = { pallet: 'System', name: 'kill_prefix', args: { prefix: rawKey(''), subkeys: 2 ** 32 - 1 } };
  expect(await rpc.call('dev_dispatch', { call, origin: 'Root' })).toMatchObject({ error: { name: 'Exhausted' } });
  expect(await rpc.call('state_getKeys', [rawKey('')])).toHaveLength(20_001);
});

test.each([
  ['the built-in runtime', {}],
  ['a real runtime', { runtime: await statemineSpecFile() }],
])('on %s, an edit that is large enough to be paced writes what a small one would', async (_, options) => {
  const basePath = tempFolder();
  const { rpc, close } = await localNode({ ...options, basePath });
  const account = (number) => `0x${number.toString(16).padStart(64, '7')}`;
  const holding = (free) => (number) => [[account(number)], { providers: 1, data: { free } }];
  const numbers = Array.from({ length: 1500 }, (_, index) => 0x1000 + index);
  const count = async () => (await rpc.call('ordered_v1_count', { map: 'System.Account' })).count;
  const before = await count();

  await rpc.call('dev_setStorage', [
    {
      System: { Account: [...numbers.map(holding(1)), holding(2)(0x1000)] },
      TransactionPayment: { NextFeeMultiplier: '3000000000000000000' },
      Timestamp: { Now: 2_400_000_000_000 },
    },
  ]);
  expect(await count()).toBe(before + 1500);
  expect(await freeOf(rpc, account(0x1000))).toBe('2');
  expect(await valueAt(rpc, 'TransactionPayment.NextFeeMultiplier')).toBe('3000000000000000000');
  expect(await valueAt(rpc, 'Timestamp.Now')).toBe('2400000000000');

  const withChildRoot = [...rawPairs('many', 1500, 2), [':child_storage:default:a', '0x01']];
  await expect(rpc.call('dev_setStorage', [withChildRoot])).rejects.toThrow('root of a child trie');

  await rpc.call('dev_setStorage', [{ System: { $removePrefix: ['Account'], Account: [holding(3)(0x1001)] } }]);
  expect([await count(), await freeOf(rpc, account(0x1001))]).toEqual([1, '3']);
  await rpc.call('dev_newBlock');
  await close();
  expect(await findingsIn(basePath)).toEqual([]);
});
