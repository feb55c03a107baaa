import { hexToU8a, u8aToHex } from '@polkadot/util';
import { blake2AsHex, encodeAddress } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { decodeBlock, encodeBlock } from '../../../src/cluster/log/block-entry.ts';
import { encode } from '../../../src/codec/scale/scale.ts';
import { headerType, ZERO_HASH } from '../../../src/primitives/header.ts';
import { runCommand } from '../../support/node.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { authoring, finalized, newCluster, oneHead, ownNats, submit, watch } from './support/cluster.ts';

const CODE_KEY = u8aToHex(Buffer.from(':code'));

const codeHashOf = async ({ rpc }) => (await rpc.call('node_v1_status')).runtime.codeHash;

test('a real runtime is followed, upgraded by code larger than a message, and taken over with its pool', async () => {
  const nats = await ownNats({ count: 1, config: 'max_payload: 256KB' });
  const cluster = newCluster(nats, ['--runtime', await statemineSpecFile(), '--cluster-lease', '8000']);
  const folder = tempFolder();
  const author = await cluster.start('author');
  const [standby, replica] = await Promise.all([cluster.start('author'), cluster.start('replica', '-d', folder)]);
  const { transfer } = await cluster.wallet(replica);
  await finalized(await watch(replica, transfer('Alice', 0)));

  // A skippable zstd frame makes other code of the same runtime, as a rebuild does.
  const code = `${await replica.rpc.call('state_getStorage', [CODE_KEY])}502a4d1800000000`;
  await replica.rpc.call('dev_setStorage', [[[CODE_KEY, code]]]);
  await replica.rpc.call('dev_newBlock');
  await oneHead([author, standby, replica]);
  expect(await Promise.all([standby, replica].map(codeHashOf))).toEqual(Array(2).fill(blake2AsHex(hexToU8a(code))));

  const waiting = await watch(replica, transfer('Alice', 2));
  await author.kill();
  await authoring(standby);
  await submit(replica, transfer('Alice', 1));
  await finalized(waiting);
  const head = await oneHead([standby, replica]);
  const { extrinsics } = await replica.rpc.call('history_v1_block', { at: head.hash });
  expect(extrinsics.at(-1)).toMatchObject({ signer: encodeAddress(pair('Alice').address, 2), nonce: 2, success: true });
  await replica.stop();
  expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0 });
}, 300_000);

test('an impersonated account passes on every node, and after a takeover', async () => {
  const cluster = newCluster(await ownNats({ count: 1 }));
  const author = await cluster.start('author');
  const [standby, replica] = await Promise.all([cluster.start('author'), cluster.start('replica')]);
  const extrinsic = `${(await cluster.wallet(replica)).transfer('Alice', 0).slice(0, -2)}01`;
  await expect(standby.rpc.call('dev_dryRun', { extrinsic })).rejects.toMatchObject({ code: 1010 });

  await replica.rpc.call('dev_impersonate', [pair('Alice').address]);
  await until(() => standby.rpc.call('dev_dryRun', { extrinsic }).catch(() => undefined));
  await author.stop();
  await finalized(await watch(replica, extrinsic));
});

test('an entry carries child changes and the state version, and without them is as format 1 wrote it', () => {
  const roots = { parent_hash: ZERO_HASH, state_root: ZERO_HASH, extrinsics_root: ZERO_HASH };
  const header = { ...roots, number: 7, digest: { logs: [] } };
  const block = { encodedHeader: encode(headerType, header) };
  const plain = { extrinsics: [Buffer.of(4, 4)], changes: [{ key: '0x01', value: '' }], digest: header.digest };
  const childChanges = [{ child: '0xc0', changes: [{ key: '0x', value: 'a' }, { key: '0x02' }] }];
  const content = { ...plain, childChanges, stateVersion: 0, ranNewRuntime: false };

  expect(decodeBlock(encodeBlock(block, content))).toEqual({ ...content, header });
  expect(u8aToHex(encodeBlock(block, plain).subarray(block.encodedHeader.length))).toBe('0x04080404040401010000');
});
