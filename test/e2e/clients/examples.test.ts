import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { bareNode } from '../../api/rpc/support.ts';
import { EXAMPLES, runExample } from './support/examples.ts';

/** The polkadot.js among the clients' packages is Sidecar's, and much older than the project's. */
const PROJECT_PACKAGES = { node_modules: fileURLToPath(new URL('../../../node_modules', import.meta.url)) };

const CASES = [
  ['polkadot.js', 'Bob has 10000000000012345', PROJECT_PACKAGES],
  ['PAPI', 'Bob has 10000000000012345'],
  ['dedot', 'Bob has 10000000000012345'],
];

test.each(CASES)('the example for %s runs to its end', async (heading, printed, links) => {
  const { node } = await bareNode();
  expect(await runExample(heading, { nodeUrl: node.url, links })).toContain(printed);
});

test("the page has no JavaScript but these examples and those that Sidecar's and Subsquid's tests run", () => {
  expect([...EXAMPLES.keys()].sort()).toEqual(
    [...CASES.map(([heading]) => heading), 'txwrapper and Sidecar', 'Subsquid'].sort(),
  );
});
