import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../../support/program.ts';
import { tempFolder } from '../../../support/temp.ts';

const SOURCE = '@acala-network/chopsticks@1.5.1';
const SNAPSHOT = 'package/dist/esm/plugins/run-block/__snapshots__/index.test.ts.snap';
const [CODE, AURA_AUTHORITIES] = ['0x3a636f6465', '0x57f8dc2f5ab09467896f47300f0424385e0621c4869aa60c02be9adcc98a0d1d'];

/** A second real runtime, Acala 2220, from a test snapshot of this package. Unlike statemine, it has a way to root. */
export async function acalaSpecFile() {
  const cwd = tempFolder();
  const tarball = (await run('npm', ['pack', '--prefer-offline', '--silent', SOURCE], { cwd })).split('\n').at(-1);
  await run('tar', ['-xzf', tarball, SNAPSHOT], { cwd });
  const [code] = /0x52bc537646db8e05[0-9a-f]+/.exec(readFileSync(join(cwd, SNAPSHOT), 'utf8'));
  const top = { [CODE]: code, [AURA_AUTHORITIES]: `0x04${'01'.repeat(32)}` };
  const path = join(cwd, 'acala.json');
  writeFileSync(path, JSON.stringify({ name: 'Acala', id: 'acala', genesis: { raw: { top, childrenDefault: {} } } }));
  return path;
}
