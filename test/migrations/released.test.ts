import { expect, test } from 'vitest';
import { startDevnet } from '../support/devnet.ts';

// What the release of format 1 gave wallets. None of these values may ever change.

const GENESIS_HASH = '0x263a57b4edc6d6aaa0281d2e09762f5d8807b923541153018718343b304a3115';

/** Alice pays Ferdie one unit: immortal, with nonce 0. */
const SIGNED_TRANSFER =
  '0x3d028400d43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d013257fe0997dcf7012197bce2d3aacc971ac41115c584ddcabe1a14525f083073e00cc600ccb8071427d6db16fdd7c487a00d397f69ea4103cdbbe9d1e3c7db800000000a03001cbd2d43530a44705ad088af313e18f80b53ef16b36177cd4b77b846f2a5f07c0700e40b5402';

test('the development chain keeps its genesis hash and versions, and takes a transfer signed for them', async () => {
  const { rpc } = await startDevnet();
  expect(await rpc.call('chain_getBlockHash', [0])).toBe(GENESIS_HASH);
  expect(await rpc.call('state_getRuntimeVersion')).toMatchObject({
    specName: 'espalier',
    specVersion: 1,
    transactionVersion: 1,
  });
  const at = await rpc.call('dev_newBlock', [{ transactions: [SIGNED_TRANSFER] }]);
  const { extrinsics } = await rpc.call('history_v1_block', { at });
  expect(extrinsics.at(-1)).toMatchObject({ success: true, call: { name: 'transfer_keep_alive' } });
});
