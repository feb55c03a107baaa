import { expect, test } from 'vitest';
import { expectSameBlocks, fillWithAssets } from '../../remote/fork/same-blocks.ts';
import { sharedUpstream } from '../../remote/fork/support.ts';
import { startDevnet } from '../../support/devnet.ts';
import { publicPath } from './files.ts';

const upstream = sharedUpstream(fillWithAssets, async () => publicPath('asset-hub-paseo-local.json'));

test.each([1, 2])(
  'a fork of Asset Hub and a node with its whole state seal the same random blocks (stream %i)',
  (stream) => expectSameBlocks(upstream, stream, 30),
);

test.each(['--fork', '--mirror'])(
  "with %s, constants that the runtime reads from state are the chain's",
  async (flag) => {
    const { api, rpc } = await startDevnet([flag, upstream.url]);
    expect(api.consts.parachainSystem.selfParaId.toNumber()).toBe(1000);
    expect(await rpc.call('state_getMetadata')).toBe(await upstream.call('state_getMetadata'));
  },
);
