import { test } from 'vitest';
import { expectSameBlocks, fillWithAssets } from '../fork/same-blocks.ts';
import { sharedUpstream } from '../fork/support.ts';
import { publicPath } from './files.ts';

const upstream = sharedUpstream(fillWithAssets, async () => publicPath('asset-hub-paseo-local.json'));

test.each([1, 2])(
  'a fork of Asset Hub and a node with its whole state seal the same random blocks (stream %i)',
  (stream) => expectSameBlocks(upstream, stream, 30),
);
