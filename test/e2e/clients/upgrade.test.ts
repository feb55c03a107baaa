import { expect, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { POLKADOT_JS } from './support/polkadot-js.ts';
import { upgradableNode } from './support/upgrade.ts';
import { WALLETS } from './support/wallets.ts';

const { address } = pair('Newcomer');

test.each([...WALLETS, POLKADOT_JS])(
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
