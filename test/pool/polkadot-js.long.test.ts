import { expect, test } from 'vitest';
import { sharedDevnet } from '../support/devnet.ts';
import { until } from '../support/rpc.ts';
import { freeBalance, pair, UNIT } from '../support/wallet.ts';
import { headNumber } from './wire.ts';

const devnet = sharedDevnet();

/** ed25519, which polkadot.js signs several times as fast as sr25519. */
async function fundedPair(name) {
  const sender = pair(name, 'ed25519');
  await devnet.rpc.call('dev_setBalance', [sender.address, String(10_000n * UNIT)]);
  return sender;
}

test('500 transfers signed ahead with the default era, then sent one at a time, all land', async () => {
  const { api, rpc } = devnet;
  const [sender, receiver] = [await fundedPair('Ahead'), pair('Receiver').address];
  const signed = [];
  for (let nonce = 0; nonce < 500; nonce++) {
    signed.push(await api.tx.balances.transferKeepAlive(receiver, UNIT).signAsync(sender, { nonce }));
  }
  const before = await headNumber(rpc);

  for (const transfer of signed) {
    await new Promise((resolve, reject) => {
      const onStatus = (status) => {
        if (status.isFinalized) resolve();
        else if (!status.isReady && !status.isInBlock) reject(new Error(`its status is ${status.type}`));
      };
      api.rpc.author.submitAndWatchExtrinsic(transfer, onStatus).catch(reject);
    });
  }

  expect(signed[0].era.isMortalEra).toBe(true);
  expect(await headNumber(rpc)).toBe(before + 500);
  expect(await freeBalance(api, receiver)).toBe(500n * UNIT);
}, 300_000);

test('1,000 rounds of asking the nonce, signing and submitting meet no error while blocks are sealed', async () => {
  const { api, rpc } = devnet;
  const [sender, receiver] = [await fundedPair('Rounds'), pair('Other receiver').address];
  const before = await headNumber(rpc);

  for (let round = 0; round < 1000; round++) {
    const nonce = await api.rpc.system.accountNextIndex(sender.address);
    await api.tx.balances.transferKeepAlive(receiver, UNIT).signAndSend(sender, { nonce });
  }

  await until(async () => (await freeBalance(api, receiver)) === 1000n * UNIT, 'the last transfer');
  expect(await headNumber(rpc)).toBeGreaterThan(before + 100);
}, 300_000);
