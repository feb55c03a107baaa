import { bnToHex, hexToU8a } from '@polkadot/util';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../support/devnet.ts';
import { freeBalance, pair, send, signOffline, UNIT } from '../support/wallet.ts';

const devnet = sharedDevnet();
const [alice, bob, rich] = [pair('Alice'), pair('Bob'), pair('Rich', 'ed25519')];
const HUGE = 2n ** 70n + 1n;

beforeAll(() => devnet.rpc.call('dev_setBalance', [rich.address, String(2n ** 100n + 1n)]));

/** The estimate, and what the fee event, the signer's balance and the total issuance then say was paid. */
async function charge(call, signer, tip = 0n) {
  const { api } = devnet;
  const totals = async () => [
    await freeBalance(api, signer.address),
    (await api.query.balances.totalIssuance()).toBigInt(),
  ];
  const estimate = (await call.paymentInfo(signer, { tip })).partialFee.toBigInt();
  const before = await totals();
  const result = await send(call, signer, { tip });
  const [lost, burned] = (await totals()).map((after, index) => before[index] - after);
  const { data } = result.findRecord('transactionPayment', 'TransactionFeePaid').event;
  expect(data.tip.toBigInt()).toBe(tip);
  return { estimate, paid: data.actualFee.toBigInt(), lost, burned, failed: result.dispatchError !== undefined };
}

const setMultiplier = (multiplier) => {
  const key = devnet.api.query.transactionPayment.nextFeeMultiplier.key();
  return devnet.rpc.call('dev_setStorage', [[[key, bnToHex(multiplier, { isLe: true, bitLength: 128 })]]]);
};

test.each([
  ['no tip', UNIT, 0n, false],
  ['a tip', UNIT, 12_345n, false],
  ['an amount and a tip above 2^53', HUGE, HUGE, false],
  ['a failed call', 2n ** 101n, 0n, true],
  ['a failed call and a tip above 2^53', 2n ** 101n, HUGE, true],
])('estimate + tip = the fee event = the balance lost, with %s', async (_, amount, tip, fails) => {
  const { estimate, ...outcome } = await charge(
    devnet.api.tx.balances.transferKeepAlive(bob.address, amount),
    rich,
    tip,
  );
  const paid = estimate + tip;
  expect(outcome).toEqual({ paid, burned: paid, lost: paid + (fails ? 0n : amount), failed: fails });
});

test('unused weight is refunded, and so is all but the tip of a sudo call by the key', async () => {
  const { tx } = devnet.api;
  const unused = await charge(tx.store.clear('nothing', 100), rich, 5n);
  const refund = (100n * 130_000_000n) / 200n;
  expect(unused).toMatchObject({ paid: unused.estimate + 5n - refund, lost: unused.paid, burned: unused.paid });

  expect(await charge(tx.sudo.sudo(tx.system.remark('')), alice, 5n)).toMatchObject({ paid: 5n, lost: 5n, burned: 5n });
  const stranger = await charge(tx.sudo.sudo(tx.system.remark('')), rich);
  expect(stranger).toMatchObject({ failed: true, lost: stranger.estimate });
});

test('every way to ask gives base + length + multiplier × weight, and that is what is paid', async () => {
  const { api, rpc } = devnet;
  await setMultiplier(2_500_000_000_000_000_000n);
  const multiplier = (await api.query.transactionPayment.nextFeeMultiplier()).toBigInt();
  const call = api.tx.balances.transferKeepAlive(rich.address, UNIT);
  const extrinsic = signOffline(api, call, bob, { nonce: 0, tip: 9 });
  const bytes = hexToU8a(extrinsic);
  const { length } = bytes;
  const { transactionPaymentApi: byExtrinsic, transactionPaymentCallApi: byCall } = api.call;
  const { weight } = await byExtrinsic.queryInfo(bytes, length);
  const weightFee = weight.refTime.toNumber() / 200;
  const parts = {
    baseFee: 625_000,
    lenFee: 50_000 * length,
    adjustedWeightFee: Number((BigInt(weightFee) * multiplier) / 10n ** 18n),
  };
  const total = parts.baseFee + parts.lenFee + parts.adjustedWeightFee;

  expect(parts.adjustedWeightFee).toBeGreaterThan(2 * weightFee);
  for (const details of [
    byExtrinsic.queryFeeDetails(bytes, length),
    byCall.queryCallFeeDetails(call.method, length),
    api.rpc.payment.queryFeeDetails(extrinsic),
  ]) {
    expect((await details).toJSON()).toMatchObject({ inclusionFee: parts });
  }
  for (const info of [
    byExtrinsic.queryInfo(bytes, length),
    byCall.queryCallInfo(call.method, length),
    rpc.call('payment_queryInfo', [extrinsic]),
  ]) {
    expect(Number((await info).partialFee)).toBe(total);
  }
  for (const prices of [byExtrinsic, byCall]) {
    expect([Number(await prices.queryWeightToFee(weight)), Number(await prices.queryLengthToFee(length))]).toEqual([
      weightFee,
      parts.lenFee,
    ]);
  }
  expect((await byExtrinsic.queryFeeDetails(call.toU8a(), length)).toJSON()).toEqual({ inclusionFee: null, tip: 0 });

  const { estimate, paid } = await charge(call, bob);
  expect(paid).toBe(estimate);
});

test('a block over a quarter full raises the multiplier, and empty ones bring it back to 1', async () => {
  const { api, rpc } = devnet;
  const multiplier = async () => (await api.query.transactionPayment.nextFeeMultiplier()).toBigInt();
  await setMultiplier(10n ** 18n);
  await send(api.tx.utility.batch(Array(2500).fill(api.tx.balances.transferKeepAlive(rich.address, 0))), rich);
  const raised = await multiplier();
  await rpc.call('dev_newBlock', [{ count: 3 }]);

  expect(raised).toBeGreaterThan(10n ** 18n);
  expect(await multiplier()).toBe(10n ** 18n);
});

test('system_dryRun says what a transaction would do, at any block, and changes nothing', async () => {
  const { api, rpc } = devnet;
  const charlie = pair('Charlie');
  const transfer = (amount, nonce) =>
    signOffline(api, api.tx.balances.transferKeepAlive(bob.address, amount), charlie, { nonce });
  const dryRun = async (...params) =>
    api.createType('ApplyExtrinsicResult', await rpc.call('system_dryRun', params)).toHuman();
  const before = await rpc.call('chain_getBlockHash');

  expect(await dryRun(transfer(UNIT, 0))).toEqual({ Ok: { Ok: [] } });
  expect(await dryRun(transfer(HUGE, 0))).toEqual({ Ok: { Err: { Token: 'NoFunds' } } });
  expect(await dryRun(transfer(UNIT, 1))).toEqual({ Err: { Invalid: 'Future' } });
  expect(await rpc.call('chain_getBlockHash')).toBe(before);

  await send(api.tx.system.remark(''), charlie);
  expect(await dryRun(transfer(UNIT, 0))).toEqual({ Err: { Invalid: 'Stale' } });
  expect(await dryRun(transfer(UNIT, 0), before)).toEqual({ Ok: { Ok: [] } });
  expect(Number(await api.call.accountNonceApi.accountNonce(charlie.address))).toBe(1);
});
