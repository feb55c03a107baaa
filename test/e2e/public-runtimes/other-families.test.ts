import { expect, test } from 'vitest';
import { runCommand } from '../../support/node.ts';
import { publicPath } from './files.ts';

test.each([
  ['dancebox', /needs an inherent whose data this node cannot supply.*author-noting/],
  ['avail', /block header has a form of its own/],
  ['hyperbridge', /has a Keccak trie/],
])('%s is refused in one line that names what the node lacks', async (name, cause) => {
  const { code, stderr } = await runCommand([
    '--runtime',
    publicPath(`other/${name}.json`),
    '--tmp',
    '--rpc-port',
    '0',
  ]);
  expect([code, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(cause)]]);
});
