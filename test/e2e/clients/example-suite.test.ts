import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CHECKOUT, run } from '../../support/program.ts';
import { userProject } from './support/project.ts';

const SOURCE = '@acala-network/chopsticks@1.5.1';
const SNAPSHOT = 'package/dist/esm/plugins/run-block/__snapshots__/index.test.ts.snap';
const [CODE, AURA_AUTHORITIES] = ['0x3a636f6465', '0x57f8dc2f5ab09467896f47300f0424385e0621c4869aa60c02be9adcc98a0d1d'];

/** The real runtime of the other tests has no way to root. Acala 2220 has, and lies in a test snapshot of this package. */
async function acalaSpec(cwd) {
  const tarball = (await run('npm', ['pack', '--prefer-offline', '--silent', SOURCE], { cwd })).split('\n').at(-1);
  await run('tar', ['-xzf', tarball, SNAPSHOT], { cwd });
  const [code] = /0x52bc537646db8e05[0-9a-f]+/.exec(readFileSync(join(cwd, SNAPSHOT), 'utf8'));
  const top = { [CODE]: code, [AURA_AUTHORITIES]: `0x04${'01'.repeat(32)}` };
  return JSON.stringify({ name: 'Acala', id: 'acala', genesis: { raw: { top, childrenDefault: {} } } });
}

test('the example suite passes on a real runtime', { timeout: 300_000 }, async () => {
  const links = ['vitest', '@polkadot'].map((name) => [`node_modules/${name}`, join(CHECKOUT, 'node_modules', name)]);
  const project = userProject({ ...Object.fromEntries(links), 'node_modules/espalier-node': CHECKOUT });
  project.write('chain-spec.json', await acalaSpec(project.folder));
  project.write('runtime.test.js', readFileSync(join(CHECKOUT, 'docs/examples/runtime.test.js')));
  // Vitest would transform a package that is only linked, as it does not with an installed one.
  project.write('vitest.config.js', 'export default { test: { server: { deps: { external: [/dist/] } } } };');

  const args = ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', '--outputFile=report.json'];
  await project.run(...args, '--testTimeout=60000');
  const report = JSON.parse(readFileSync(join(project.folder, 'report.json'), 'utf8'));
  expect(report).toMatchObject({ success: true, numPassedTests: 3 });
});
