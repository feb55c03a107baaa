import { test } from 'vitest';
import { expectSameBlocks, fillWithAssets } from './same-blocks.ts';
import { sharedUpstream } from './support.ts';

const upstream = sharedUpstream(fillWithAssets);

test.each([1, 2, 3])('a fork and a node with the whole state seal the same random blocks (stream %i)', (stream) =>
  expectSameBlocks(upstream, stream, 25),
);
