import { expect, test } from 'vitest';
import { headOf, startNode } from '../../remote/support.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { exampleProject } from './support/examples.ts';
import { startFollower } from './support/follower.ts';

const realNode = async () => startNode(['--runtime', await statemineSpecFile()]);

/** Each gives the node that seals, and the node that is indexed if that is another. */
const CHAINS = {
  'the built-in runtime': async () => [await startNode([])],
  'a fork': async () => [await startNode(['--fork', (await realNode()).url])],
  async 'a mirror'() {
    const upstream = await realNode();
    return [upstream, await startNode(['--mirror', upstream.url])];
  },
};

test.each(Object.keys(CHAINS))("Subsquid's example keeps following %s, block by block and in bursts", async (name) => {
  const [author, node = author] = await CHAINS[name]();
  const { folder } = exampleProject('Subsquid', { nodeUrl: node.url });
  const indexer = startFollower(process.execPath, ['example.js'], { cwd: folder });
  const caughtUp = async () => indexer.printed(`Block ${await headOf(author)}: `);
  await caughtUp();

  // The first of these may be sealed before the processor has subscribed.
  for (const count of [4, 1, 1, 60, 2]) {
    await author.call('dev_newBlock', { count });
    await caughtUp();
  }

  // A processor that is busy reads a head long after it was announced.
  indexer.child.kill('SIGSTOP');
  await author.call('dev_newBlock', { count: 3 });
  indexer.child.kill('SIGCONT');
  await caughtUp();

  const [genesis, ...lines] = indexer.lines();
  expect(genesis).toBe('Block 0: ');
  const heights = lines.map((line) => Number(line.match(/^Block (\d+): .*System.ExtrinsicSuccess/)?.[1]));
  expect(heights).toEqual(Array.from({ length: await headOf(author) }, (_, index) => index + 1));
});
