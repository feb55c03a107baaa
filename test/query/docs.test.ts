import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bareNode } from '../rpc/support.ts';
import { CHECKOUT, run } from '../support/program.ts';

const page = readFileSync(new URL('../../docs/queries.md', import.meta.url), 'utf8');

/** A text that ends in `…` stands for any that begins with the rest. */
const withEllipses = (_, value) =>
  typeof value === 'string' && value.endsWith('…') ? expect.stringMatching(`^${value.slice(0, -1)}`) : value;

test('the examples on the page of queries run in order, and print what it says', async () => {
  const { node } = await bareNode();
  const examples = Array.from(page.replaceAll(':9944', `:${node.port}`).matchAll(/```(\w+)\n(.*?)```/gs));
  expect(examples.map(([, language]) => language).join(' ')).toMatch(/^(js|sh json)( js| sh json)+$/);
  for (const [index, [, language, code]] of examples.entries()) {
    if (language === 'js') {
      const printed = await run(process.execPath, ['--input-type=module', '--eval', code], { cwd: CHECKOUT });
      expect(printed).toBe(code.match(/console\.log.*; \/\/ (.*)/)[1]);
    } else if (language === 'sh') {
      expect(JSON.parse(await run('sh', ['-c', code]))).toEqual(JSON.parse(examples[index + 1][2], withEllipses));
    }
  }
});
