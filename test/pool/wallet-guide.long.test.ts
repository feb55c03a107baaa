import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { userProject } from '../e2e/clients/support/project.ts';
import { spawnNode } from '../support/node.ts';
import { CHECKOUT } from '../support/program.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';

const guide = readFileSync(join(CHECKOUT, 'docs/guides/wallet.md'), 'utf8');
const script = Array.from(guide.matchAll(/```js\n(.*?)```/gs), ([, code]) => code).join('\n');

test.each([
  ['the built-in runtime', []],
  ['a real runtime', ['--runtime', await statemineSpecFile()]],
])('the wallet guide prints what it says on %s, also when it is run again', async (_, args) => {
  const node = await spawnNode(args);
  onTestFinished(async () => void (await node.stop()));
  const { write, run } = userProject({ node_modules: join(CHECKOUT, 'node_modules') });
  write('wallet.mjs', script.replace('ws://127.0.0.1:9944', node.url));

  for (let round = 0; round < 2; round++) {
    const lines = (await run('wallet.mjs')).trim().split('\n');
    const expected = Array.from(
      script.matchAll(/^console\.log\(.*\);(?: \/\/ (.*))?$/gm),
      ([, said]) => said ?? expect.any(String),
    );
    expect(lines).toEqual(expected);
  }
});
