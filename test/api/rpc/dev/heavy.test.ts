import { compactToU8a, u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { localNode } from '../../../support/dev-chain.ts';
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
