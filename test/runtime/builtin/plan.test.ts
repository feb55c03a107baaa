import { u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { pair, signOffline, UNIT } from '../../support/wallet.ts';

const devnet = sharedDevnet();
const [alice, bob] = [pair('Alice'), pair('Bob')];
const stored = async (map) => (await devnet.rpc.call('ordered_v1_get', { map })).value;
const rootWrites = (key, value) =>
  devnet.rpc.call('dev_dispatch', {
    call: devnet.api.tx.system.setStorage([[key, value]]).method.toHex(),
    origin: 'Root',
  });

test('a time that an edit or a root call writes holds, and the clock goes on from it', async () => {
  const { api, rpc } = devnet;
  await rpc.call('dev_setStorage', [{ Timestamp: { Now: 2_100_000_000_000 } }]);
  expect(await stored('Timestamp.Now')).toBe('2100000000000');

  await rootWrites(api.query.timestamp.now.key(), u8aToHex(api.createType('u64', 2_200_000_000_000).toU8a()));
  expect(await stored('Timestamp.Now')).toBe('2200000000000');
  await rpc.call('dev_newBlock');
  expect(Number(await stored('Timestamp.Now'))).toBeGreaterThan(2_200_000_000_000);
});

test('a fee multiplier that an edit writes holds', async () => {
  await devnet.rpc.call('dev_setStorage', [{ TransactionPayment: { NextFeeMultiplier: '3000000000000000000' } }]);
  expect(await stored('TransactionPayment.NextFeeMultiplier')).toBe('3000000000000000000');
});

test('a write that its block would overwrite is refused, and no block is sealed', async () => {
  const { api, rpc } = devnet;
  const head = await rpc.call('chain_getBlockHash');

  await expect(rpc.call('dev_setStorage', [{ System: { EventCount: 7 } }])).rejects.toThrow('System.EventCount cannot');
  await expect(rootWrites(api.query.system.eventCount.key(), '0x07000000')).rejects.toThrow('System.EventCount cannot');
  await expect(rootWrites(api.query.timestamp.now.key(), '0x07')).rejects.toThrow('Timestamp.Now must be a u64');
  await expect(rpc.call('dev_setStorage', [{ Timestamp: { Now: null } }])).rejects.toThrow('cannot be removed');
  expect(await rpc.call('chain_getBlockHash')).toBe(head);
});

test("a dry run's fee is what the same call costs when it is signed", async () => {
  const { api, rpc } = devnet;
  const call = api.tx.balances.transferKeepAlive(bob.address, UNIT);
  const signed = await call.signAsync(alice, { era: 64, nonce: 0 });
  const { fee } = await rpc.call('dev_dryRun', { extrinsic: signed.toHex() });

  expect(BigInt(fee)).toBeGreaterThan(0n);
  expect(await rpc.call('dev_dryRun', { call: call.method.toHex(), origin: alice.address })).toMatchObject({ fee });
});

test("an impersonated account's signature passes wherever one is checked", async () => {
  const { api, rpc } = devnet;
  const genuine = signOffline(api, api.tx.system.remark('0x01'), bob, { nonce: 0 });
  // The remark's last byte is changed after signing.
  const extrinsic = `${genuine.slice(0, -2)}02`;
  const head = await rpc.call('chain_getBlockHash');
  const verdicts = async () => [
    (
      await rpc.call('state_call', [
        'TaggedTransactionQueue_validate_transaction',
        `0x02${extrinsic.slice(2)}${head.slice(2)}`,
      ])
    ).startsWith('0x00'),
    (await rpc.call('state_call', ['BlockBuilder_apply_extrinsic', extrinsic])) === '0x0000',
    (await rpc.call('system_dryRun', [extrinsic])) === '0x0000',
    await rpc.call('dev_dryRun', { extrinsic }).then(
      ({ success }) => success,
      () => false,
    ),
    (await rpc.call('pool_v1_explain', { extrinsic })).valid,
  ];

  expect(await verdicts()).toEqual(Array(5).fill(false));
  await rpc.call('dev_impersonate', [bob.address]);
  expect(await verdicts()).toEqual(Array(5).fill(true));
});
