import { expect, test } from 'vitest';
import { bareNode } from '../../api/rpc/support.ts';
import { sequences } from '../../runtime/builtin/conformance/recordings.ts';
import { replay } from '../../runtime/builtin/conformance/replay.ts';
import { startDevnet } from '../../support/devnet.ts';
import { eventNames, pair, send, UNIT } from '../../support/wallet.ts';
import { WALLETS } from '../clients/support/wallets.ts';
import { publicPath } from './files.ts';

// Paseo Asset Hub 1005001, from which the conformance vectors were recorded.

const ASSET_HUB = ['--runtime', publicPath('asset-hub-paseo-local.json')];
const [alice, newcomer] = [pair('Alice'), pair('Newcomer').address];

test.each(sequences())('%s replays exactly', { timeout: 600_000 }, async (_name, lines) => {
  const devnet = await startDevnet(ASSET_HUB);
  expect(devnet.api.runtimeVersion.specVersion.toNumber()).toBe(1_005_001);
  // Fees go to the collators by way of a pot, and those accounts have no names.
  await replay(devnet, lines, (account) => account.length < 40);
});

test('polkadot.js pays in an asset, and its holders are scanned in order', async () => {
  const { api, rpc } = await startDevnet(ASSET_HUB);
  const holders = ['Bob', 'Charlie', 'Dave'].map((name) => pair(name));
  const mints = holders.map(({ address }) => api.tx.assets.mint(7, address, 100));
  await send(api.tx.utility.batchAll([api.tx.assets.create(7, alice.address, 1), ...mints]), alice);
  expect(eventNames(await send(api.tx.assets.transfer(7, alice.address, 30), holders[0]))).toContain(
    'assets.Transferred',
  );

  const { entries } = await rpc.call('ordered_v1_range', { map: 'Assets.Account', prefix: [7] });
  const idOf = (address) => api.createType('AccountId32', address).toHex();
  const expected = [alice, ...holders].map(({ address }, index) => [idOf(address), ['30', '70', '100', '100'][index]]);
  expect(entries.map(({ key, value }) => [idOf(key[1]), value.balance])).toEqual(expected.sort());
});

test.each(WALLETS)('$library pays what it estimated', async ({ open }) => {
  const { node, rpc } = await bareNode(ASSET_HUB);
  const wallet = await open(node.url, 'Ferdie');
  const before = await wallet.balance(pair('Ferdie').address);
  const fee = await wallet.estimate(newcomer, UNIT);
  expect(await wallet.transfer(newcomer, UNIT)).toEqual({ fee, block: await rpc.call('chain_getBlockHash', [2]) });
  expect(await wallet.balance(newcomer)).toBe(UNIT);
  expect(await wallet.balance(pair('Ferdie').address)).toBe(before - UNIT - fee);
});
