import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { spawnNetwork } from '../../../network/support.ts';
import { run } from '../../../support/program.ts';
import { tempFolder } from '../../../support/temp.ts';
import { publicPath } from '../files.ts';
import { paseoFiles } from './paseo.ts';

const GUIDE = readFileSync(new URL('../../../../docs/guides/network.md', import.meta.url), 'utf8');
const MOONBASE = 'moonbase-runtime-4300.txt';

test('the guide to networks runs as written, and each command prints what its comment says', async () => {
  const cwd = tempFolder();
  paseoFiles(cwd);
  copyFileSync(publicPath(MOONBASE), join(cwd, MOONBASE));
  let [network, definitions, checked] = [undefined, '', 0];
  onTestFinished(async () => void (await network?.stop()));
  const portOf = (port) => new URL(network.chains[port - 9944].url).port;
  for (const line of [...GUIDE.matchAll(/^```sh\n(.*?)^```/gms)].flatMap(([, block]) => block.split('\n'))) {
    const [command, expected] = line.split(/ +# /);
    if (line.startsWith('npx espalier network ')) {
      await run('sh', ['-c', definitions], { cwd });
      network = await spawnNetwork(line.split(' ').slice(3), { cwd });
    } else if (expected) {
      const script = definitions + command.replace(/\b994\d\b/, portOf);
      expect(await run('sh', ['-c', script], { cwd }), line).toContain(expected);
      checked++;
    } else definitions += `${line}\n`;
  }
  expect(checked).toBe(15);
});
