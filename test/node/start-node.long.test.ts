import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startNode } from '../../dist/src/index.js';
import { headNumber, localNode, signedRemark } from '../support/dev-chain.ts';
import { run } from '../support/program.ts';
import { tempFolder } from '../support/temp.ts';

test('several nodes share a process, and leave no handle or folder behind', async () => {
  const { node } = await localNode();
  const temporary = tempFolder();
  const script = fileURLToPath(new URL('several-nodes.js', import.meta.url));
  // It is not told to exit: a handle that is left would keep it running.
  const output = await run(process.execPath, [script, await signedRemark(node, 'Alice')], {
    env: { ...process.env, TMPDIR: temporary },
    timeout: 100_000,
  });
  expect(JSON.parse(output)).toEqual({ heads: [2, 3, 4], leftResources: [], leftListeners: 0, leftWorkers: 0 });
  expect(readdirSync(temporary)).toEqual([]);
});

test('a start that fails rejects with the cause, and frees its folder', async () => {
  const [busy, free] = [tempFolder(), tempFolder()];
  const { node, rpc } = await localNode({ basePath: busy });
  await expect(startNode({ basePath: busy, rpcPort: 0 })).rejects.toThrow('another node is using it');
  await expect(startNode({ basePath: free, rpcPort: node.port })).rejects.toThrow('already in use');
  await expect(startNode({ rpcport: 0 })).rejects.toThrow('there is no option "rpcport"');
  await expect(startNode({ sealing: 0 })).rejects.toThrow('--sealing takes');
  await localNode({ basePath: free });
  await rpc.call('dev_newBlock');
  expect(await headNumber(rpc)).toBe(2);
});
