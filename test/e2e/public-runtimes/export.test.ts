import { join } from 'node:path';
import { expect, test } from 'vitest';
import { headNumber, localNode } from '../../support/dev-chain.ts';
import { runCommand } from '../../support/node.ts';
import { tempFolder } from '../../support/temp.ts';
import { publicPath } from './files.ts';

test('a relay chain, whose runtime insists on the next block number, starts from its exported state', async () => {
  const [basePath, file] = [tempFolder(), join(tempFolder(), 'state.json')];
  const first = await localNode({ basePath, runtime: publicPath('paseo-substitute.json') });
  await first.node.dev.newBlock({ count: 10 });
  await first.close();
  expect((await runCommand(['export-state', '-d', basePath, '-o', file])).code).toBe(0);

  const { node, rpc } = await localNode({ runtime: file });
  await node.dev.newBlock({ to: 20 });
  expect(await headNumber(rpc)).toBe(20);
});
