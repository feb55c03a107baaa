import { secp256k1 } from '@noble/curves/secp256k1.js';
import { hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { keccakAsU8a } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { startDevnet } from '../../support/devnet.ts';
import { pair, send, signOffline, UNIT } from '../../support/wallet.ts';
import { publicPath } from './files.ts';

const [alice, bob] = [pair('Alice'), pair('Bob')];
const NATIVE = { parents: 1, interior: 'Here' };
const assetOf = (id) => ({ parents: 0, interior: { X2: [{ PalletInstance: 50 }, { GeneralIndex: String(id) }] } });

test('on Asset Hub, a fee in an asset is told with its asset, and a failed proxied call with its error', async () => {
  const { api, rpc } = await startDevnet(['--runtime', publicPath('asset-hub-paseo-local.json')]);
  const { assets, assetConversion, utility, proxy, balances, system } = api.tx;
  const setUp = [7, 8].flatMap((id) => [
    assets.create(id, alice.address, 1),
    assets.mint(id, alice.address, UNIT ** 2n),
  ]);
  setUp.push(
    assetConversion.createPool(NATIVE, assetOf(7)),
    assetConversion.addLiquidity(NATIVE, assetOf(7), 100n * UNIT, 300n * UNIT, 1, 1, alice.address),
    proxy.addProxy(bob.address, 'Any', 0),
  );
  await send(utility.batchAll(setUp), alice);
  const payingIn = (id) => signOffline(api, system.remark('hello'), alice, { nonce: 1, assetId: assetOf(id) });

  const refused = await rpc.call('pool_v1_explain', { extrinsic: payingIn(8) });
  expect(refused).toMatchObject({ valid: false, feeAsset: assetOf(8) });
  expect(refused.reason).toContain(`it pays in the asset ${JSON.stringify(assetOf(8))}`);
  const accepted = await rpc.call('pool_v1_explain', { extrinsic: payingIn(7) });
  expect(accepted).toMatchObject({ valid: true, feeAsset: assetOf(7), nativeFee: expect.stringMatching(/^[1-9]/) });
  expect(accepted).not.toHaveProperty('fee');

  const held = async () => BigInt((await api.query.assets.account(7, alice.address)).toJSON().balance);
  const before = await held();
  const dryRun = await rpc.call('dev_dryRun', { extrinsic: payingIn(7) });
  const at = await rpc.call('dev_newBlock', [{ transactions: [payingIn(7)] }]);
  const paid = { fee: String(before - (await held())), feeAsset: assetOf(7) };
  expect((await rpc.call('history_v1_block', { at })).extrinsics.at(-1)).toMatchObject(paid);
  expect(dryRun).toMatchObject(paid);

  await send(proxy.proxy(alice.address, null, balances.transferKeepAlive(bob.address, UNIT ** 3n)), bob);
  const { extrinsics } = await rpc.call('history_v1_account', { account: bob.address, reverse: true });
  expect(extrinsics[0]).toMatchObject({ success: true, feeAsset: null, innerErrors: [{ name: expect.any(String) }] });
});

test("on Asset Hub, a collator's pay is in its history", async () => {
  const { api, rpc } = await startDevnet(['--runtime', publicPath('asset-hub-paseo-local.json')]);
  await send(api.tx.system.remark('hello'), pair('Ferdie'), { tip: 100n * UNIT });
  const { block, events } = await rpc.call('history_v1_block', { at: await rpc.call('dev_newBlock') });
  const pay = events.find(({ name }) => name === 'Transfer');
  expect((await rpc.call('history_v1_account', { account: pay.fields.to })).events).toContainEqual({ block, ...pay });
});

/** RLP of a list of byte strings, each shorter than 56 bytes, as is the list. */
function shortRlp(items) {
  const encoded = u8aConcat(
    ...items.map((item) => (item.length === 1 && item[0] < 0x80 ? item : u8aConcat([0x80 + item.length], item))),
  );
  return u8aConcat([0xc0 + encoded.length], encoded);
}

const digits = (value) =>
  value ? hexToU8a(`0x${value.toString(16).padStart(64, '0')}`.replace(/^0x(00)+/, '0x')) : [];

test('on Moonbase, an Ethereum transaction is quoted no fee of 0, and its revert is an inner error', async () => {
  const { api, rpc } = await startDevnet(['--runtime', publicPath('moonbase-runtime-4300.txt')]);
  const key = Buffer.alloc(32, 7);
  const sender = u8aToHex(keccakAsU8a(secp256k1.getPublicKey(key, false).subarray(1)).subarray(12));
  await rpc.call('dev_setBalance', [sender, String(10n ** 24n)]);
  const chainId = (await api.query.ethereumChainId.chainId()).toNumber();
  // It creates a contract whose code reverts at once.
  const [gasPrice, gasLimit, input] = [10n ** 12n, 1_000_000n, '0x60006000fd'];
  const payload = keccakAsU8a(
    shortRlp([[], digits(gasPrice), digits(gasLimit), [], [], hexToU8a(input), digits(chainId), [], []]),
  );
  const signed = secp256k1.sign(payload, key, { prehash: false, format: 'recovered' });
  const signature = {
    v: 35 + 2 * chainId + signed[0],
    r: u8aToHex(signed.subarray(1, 33)),
    s: u8aToHex(signed.subarray(33)),
  };
  const Legacy = { nonce: 0, gasPrice, gasLimit, action: 'Create', value: 0, input, signature };
  const extrinsic = api.tx.ethereum.transact({ Legacy }).toHex();

  const explanation = await rpc.call('pool_v1_explain', { extrinsic });
  expect(explanation, explanation.reason).toMatchObject({ valid: true });
  expect(explanation).not.toHaveProperty('fee');
  const at = await rpc.call('dev_newBlock', [{ transactions: [extrinsic] }]);
  expect((await rpc.call('history_v1_block', { at })).extrinsics.at(-1)).toMatchObject({
    success: true,
    fee: null,
    innerErrors: [{ name: 'Ethereum.Revert' }],
  });
});
