import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bareNode } from '../api/rpc/support.ts';
import { CHECKOUT, run } from '../support/program.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';

/** The page's blocks of code as `[language, code]`, with these nodes in place of those on the ports 9944 and 9945. */
function examplesOf(page, ...nodes) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const local = text.replace(/:994([45])\b/g, (_, last) => `:${nodes[last - 4].node.port}`);
  return Array.from(local.matchAll(/```(\w+)\n(.*?)```/gs), (match) => match.slice(1));
}

/** A text that ends in `…` stands for any that begins with the rest. */
const withEllipses = (_, value) =>
  typeof value === 'string' && value.endsWith('…') ? expect.stringMatching(`^${value.slice(0, -1)}`) : value;

async function expectToPrintItsComments(code) {
  const printed = await run(process.execPath, ['--input-type=module', '--eval', code], { cwd: CHECKOUT });
  expect(printed.split('\n')).toEqual(Array.from(code.matchAll(/console\.log.*; \/\/ (.*)/g), ([, line]) => line));
}

test('the examples on the page of queries run in order, and print what it says', async () => {
  const examples = examplesOf(
    'reference/queries.md',
    await bareNode(),
    await bareNode(['--runtime', await statemineSpecFile()]),
  );
  expect(examples.map(([language]) => language).join(' ')).toMatch(/^(js|sh json)( js| sh json)+$/);
  for (const [index, [language, code]] of examples.entries()) {
    if (language === 'js') await expectToPrintItsComments(code);
    if (language === 'sh')
      expect(JSON.parse(await run('sh', ['-c', code]))).toEqual(JSON.parse(examples[index + 1][1], withEllipses));
  }
});

test("the explorer's guide runs as one program, and prints what it says", async () => {
  const index = ['--index', 'System.Account:data.free'];
  const [[, command], ...examples] = examplesOf('guides/explorer.md', await bareNode(index));
  expect(command).toBe(`npx espalier --tmp ${index.join(' ')}\n`);
  await expectToPrintItsComments(examples.map(([, code]) => code).join('\n'));
});
