import { Keyring } from '@polkadot/api';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { Schema } from '../../../src/codec/metadata/schema.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { plainExtension } from '../../../src/runtime/wasm/dispatch/calls.ts';
import { startDevnet } from '../../support/devnet.ts';
import { pair, signOffline } from '../../support/wallet.ts';
import { publicPath } from './files.ts';

const start = (name) => startDevnet(['--runtime', publicPath(name), '--sealing', 'manual']);

test('a general transaction of version 5 waits for its nonce, and is included', async () => {
  const { api, rpc } = await start('people-next-system.json');
  const { extensions } = new Schema(await rpc.call('state_getMetadata')).extrinsic;
  const alice = pair('Alice');
  await rpc.call('dev_impersonate', [alice.address]);
  function general(nonce) {
    const writer = new Writer().byte(0x45).byte(0);
    for (const { name, extra } of extensions) {
      if (name === 'CheckNonce') writer.compact(nonce);
      else if (/^Verify.*Signature$/.test(name)) {
        const signed = [...extra.shape.byName.values()].find((variant) => variant.name === 'Signed');
        writer.byte(signed.index).byte(1).raw(Buffer.alloc(64, 1)).raw(alice.addressRaw);
      } else writer.raw(plainExtension(extra));
    }
    return toHex(new Writer().sized(writer.raw(api.tx.system.remark('hello').method.toU8a()).finish()).finish());
  }

  await rpc.call('author_submitExtrinsic', [general(1)]);
  expect((await rpc.call('pool_v1_content')).future).toMatchObject([{ call: 'System.remark', missingNonce: 0 }]);
  await rpc.call('author_submitExtrinsic', [general(0)]);
  const { block } = await rpc.call('chain_getBlock', [await rpc.call('dev_newBlock')]);
  expect(block.extrinsics.slice(-2)).toEqual([general(0), general(1)]);
});

test('an account of 20 bytes is funded, impersonated, listed and counted', async () => {
  const { api, rpc } = await start('muse.json');
  const [owner, forger] = [1, 2].map((seed) => new Keyring({ type: 'ethereum' }).addFromSeed(Buffer.alloc(32, seed)));
  const addressOf = (each) => each.address.toLowerCase();
  const extrinsic = signOffline(api, api.tx.system.remark('hello'), forger, { nonce: 0 }).replace(
    addressOf(forger).slice(2),
    addressOf(owner).slice(2),
  );
  await rpc.call('dev_setBalance', [owner.address, String(10n ** 22n)]);
  expect(await rpc.call('pool_v1_explain', { extrinsic })).toMatchObject({
    valid: false,
    signingPayload: expect.any(String),
  });

  await rpc.call('dev_impersonate', [owner.address]);
  await rpc.call('author_submitExtrinsic', [extrinsic]);
  expect((await rpc.call('pool_v1_content', { account: owner.address })).ready).toMatchObject([
    { signer: addressOf(owner) },
  ]);
  await rpc.call('dev_newBlock');
  expect(await rpc.call('system_accountNextIndex', [owner.address])).toBe(1);
  expect(await rpc.call('pool_v1_status')).toMatchObject({ bytes: 0 });
});

test("on Asset Hub, tipToReplace is the least that wins, and a signer's mistake is found", async () => {
  const { api, rpc } = await start('asset-hub-paseo-local.json');
  const sign = (options) => signOffline(api, api.tx.system.remark('hello'), pair('Alice'), { nonce: 0, ...options });
  await rpc.call('author_submitExtrinsic', [sign({ tip: 5000 })]);

  expect(await rpc.call('pool_v1_explain', { extrinsic: sign({}) })).toMatchObject({
    valid: false,
    tipToReplace: '5001',
  });
  await rpc.call('author_submitExtrinsic', [sign({ tip: 5001 })]);
  const { reason } = await rpc.call('pool_v1_explain', {
    extrinsic: sign({ blockHash: await rpc.call('chain_getBlockHash') }),
  });
  expect(reason).toMatch('the wrong block hash for its era');
});

test('a call runs under the origin of a governance track', async () => {
  const { api, rpc } = await start('paseo-substitute.json');
  const call = api.tx.whitelist.dispatchWhitelistedCallWithPreimage(api.tx.system.remark('hello')).method.toHex();
  const errorAs = async (track) => (await rpc.call('dev_dispatch', { call, origin: { Origins: track } })).error.name;

  expect(await errorAs('Treasurer')).toBe('BadOrigin');
  expect(await errorAs('WhitelistedCaller')).toBe('Whitelist.CallIsNotWhitelisted');
});
