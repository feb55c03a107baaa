import { beforeAll, expect, test } from 'vitest';
import { startNode } from '../../remote/support.ts';
import { COMMAND } from '../../support/node.ts';
import { run } from '../../support/program.ts';
import { tempFolder } from '../../support/temp.ts';
import { startFollower } from '../clients/support/follower.ts';
import { MANUAL, retractOnce } from '../clients/support/retraction.ts';
import { BUILD_MS, buildRust } from './support/builds.ts';

let driver: string;
beforeAll(async () => {
  ({ driver } = await buildRust());
}, BUILD_MS);

test.each(['legacy', 'chainHead'])('subxt pays, follows and reads through its %s backend alone', async (backend) => {
  const node = await startNode([]);
  const printed = await run(driver, ['pay', backend, node.url], { timeout: 100_000 });
  const block = await node.call('chain_getBlockHash', [2]);
  expect(printed).toBe(`inBlock ${block}\nfinalized ${block}\nBob has 10000000000012345`);
});

// The legacy backend does not pass a retraction on.
test.each(['default', 'chainHead'])(
  'subxt sees a payment in a block, retracted, in another block and final, through its %s backend',
  async (backend) => {
    const node = await startNode(MANUAL);
    const { printed, lines } = startFollower(driver, ['pay', backend, node.url]);
    const statuses = await retractOnce(node, printed);
    await printed('Bob has');
    expect(lines()).toEqual([...statuses, 'Bob has 10000000000012345']);
  },
);

test('subxt starts, kills and restarts the node as its own tests do', async () => {
  // This time limit also ends the node that the driver started.
  const printed = await run('timeout', ['100', driver, 'launch', COMMAND], { cwd: tempFolder() });
  expect(printed).toMatch(/^inBlock (0x\w{64})\nfinalized \1\nBob has 10000000000012345\nrestarted \1$/);
});
