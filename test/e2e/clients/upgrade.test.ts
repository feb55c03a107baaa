import { expect, onTestFinished, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import { connectApi, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';
import { upgradableNode } from './support/upgrade.ts';
import { WALLETS } from './support/wallets.ts';

const { address } = pair('Newcomer');

async function polkadotJsWallet(url, name) {
  const api = await connectApi(url);
  onTestFinished(() => api.disconnect());
  return {
    specVersion: () => api.runtimeVersion.specVersion.toNumber(),
    balance: (address) => freeBalance(api, address),
    transfer: (to, value) => send(api.tx.balances.transferKeepAlive(to, value), pair(name)),
  };
}

test.each([...WALLETS, { library: 'polkadot.js', open: polkadotJsWallet }])(
  '$library signs for the new runtime after an upgrade, with the same client object',
  async ({ open }) => {
    const node = await upgradableNode();
    const wallet = await open(node.url, 'Alice');
    await wallet.transfer(address, UNIT);
    expect(await wallet.specVersion()).toBe(1);

    await node.upgrade();
    await until(async () => (await wallet.specVersion()) === 2, 'the client to learn of the upgrade');
    await wallet.transfer(address, UNIT);
    await wallet.transfer(address, UNIT);

    expect(await wallet.balance(address)).toBe(3n * UNIT);
    expect((await httpCall(node.httpUrl, 'state_getRuntimeVersion')).specVersion).toBe(2);
  },
);

test.each(WALLETS)('$library connects and signs a few blocks after an upgrade', async ({ open }) => {
  const node = await upgradableNode();
  await node.upgrade();
  await httpCall(node.httpUrl, 'dev_newBlock', { count: 2 });
  const wallet = await open(node.url, 'Alice');
  await wallet.transfer(address, UNIT);
  expect([await wallet.specVersion(), await wallet.balance(address)]).toEqual([2, UNIT]);
});
