import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CHECKOUT } from '../../support/program.ts';
import { acalaSpecFile } from './support/acala.ts';
import { userProject } from './support/project.ts';

test('the example suite passes on a real runtime', { timeout: 300_000 }, async () => {
  const links = ['vitest', '@polkadot'].map((name) => [`node_modules/${name}`, join(CHECKOUT, 'node_modules', name)]);
  const project = userProject({ ...Object.fromEntries(links), 'node_modules/espalier-node': CHECKOUT });
  project.write('chain-spec.json', readFileSync(await acalaSpecFile()));
  project.write('runtime.test.js', readFileSync(join(CHECKOUT, 'docs/examples/runtime.test.js')));
  // Vitest would transform a package that is only linked, as it does not with an installed one.
  project.write('vitest.config.js', 'export default { test: { server: { deps: { external: [/dist/] } } } };');

  const args = ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', '--outputFile=report.json'];
  await project.run(...args, '--testTimeout=60000');
  const report = JSON.parse(readFileSync(join(project.folder, 'report.json'), 'utf8'));
  expect(report).toMatchObject({ success: true, numPassedTests: 3 });
});
