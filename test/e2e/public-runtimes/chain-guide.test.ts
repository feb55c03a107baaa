import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { withRaisedVersion } from '../../runtime/wasm/support/rebuild.ts';
import { spawnNode } from '../../support/node.ts';
import { run } from '../../support/program.ts';
import { tempFolder } from '../../support/temp.ts';
import { publicPath, publicRuntime } from './files.ts';

const GUIDE = readFileSync(new URL('../../../docs/guides/chain.md', import.meta.url), 'utf8');

test("the chain developer's guide runs as written, and each command prints what its comment says", async () => {
  const cwd = tempFolder();
  copyFileSync(publicPath('parachain-template.json'), join(cwd, 'dev_chain_spec.json'));
  writeFileSync(join(cwd, 'rebuilt.wasm'), withRaisedVersion(publicRuntime('parachain-template.json').code));
  let [node, definitions, checked] = [undefined, '', 0];
  onTestFinished(async () => void (await node?.stop()));
  for (const line of [...GUIDE.matchAll(/^```sh\n(.*?)^```/gms)].flatMap(([, block]) => block.split('\n'))) {
    const [command, expected] = line.split(/ +# /);
    if (line.startsWith('npx espalier ')) {
      await node?.stop();
      node = await spawnNode(line.split(' ').slice(2), { cwd });
    } else if (expected) {
      expect(await run('sh', ['-c', `${definitions}${command}`.replaceAll('9944', node.port)]), line).toContain(
        expected,
      );
      checked++;
    } else definitions += `${line}\n`;
  }
  expect(checked).toBe(9);
});
