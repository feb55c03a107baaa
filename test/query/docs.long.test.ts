import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bareNode } from '../api/rpc/support.ts';
import { startNode } from '../remote/support.ts';
import { CHECKOUT, run } from '../support/program.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';
import { ALICE } from './support/lab.ts';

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

const INDEXES = [
  'System.Account:data.free',
  ...['to', 'from'].map((end) => `Events.Balances.Transfer:fields.${end}`),
].flatMap((name) => ['--index', name]);

test("the explorer's guide runs as one program, and prints what it says", async () => {
  const [[, command], ...examples] = examplesOf('guides/explorer.md', await bareNode(INDEXES));
  expect(command).toBe(`npx espalier --tmp ${INDEXES.join(' ')}\n`);
  await expectToPrintItsComments(
    examples
      .slice(0, -1)
      .map(([, code]) => code)
      .join('\n'),
  );
});

test("the guide's deposit watcher misses and repeats nothing, through kills of it and of the node, and reorganisations", async () => {
  const flags = [...INDEXES, '--finality', '2', '-d', tempFolder()];
  let node = await startNode(flags);
  const file = join(tempFolder(), 'ledger.json');
  const code = examplesOf('guides/explorer.md', { node }).at(-1)[1].replace("'ledger.json'", JSON.stringify(file));
  const startWatcher = () =>
    spawn(process.execPath, ['--input-type=module', '--eval', code], { cwd: CHECKOUT, stdio: 'inherit' });
  let watcher = startWatcher();
  onTestFinished(() => watcher.kill());
  const ledger = () => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : { deposits: [] });
  const credited = () => ledger().deposits.map(({ amount }) => amount);
  const pay = (value) => {
    const call = { Balances: { transfer_keep_alive: { dest: { Id: `0x${'aa'.repeat(32)}` }, value } } };
    return node.call('dev_dispatch', { origin: ALICE, call });
  };

  const expected = [];
  for (let round = 1; round <= 6; round++) {
    expected.push(`${round}0000000000`);
    await pay(expected.at(-1));
    await pay('990000000000');
    await node.call('dev_reorg', { depth: 1, drop: true });
    if (round === 4) {
      await node.kill();
      node = await startNode([...flags, '--rpc-port', `${node.port}`]);
    }
    if (round % 2 === 0) continue;
    await until(() => credited().length >= expected.length, 'the deposit');
    watcher.kill('SIGKILL');
    await once(watcher, 'exit');
    expected.push(`${round}0000000001`);
    await pay(expected.at(-1));
    await node.call('dev_newBlock', { count: 2 });
    watcher = startWatcher();
  }
  await until(() => credited().length >= expected.length, 'the last deposit');
  expect(credited()).toEqual(expected);
});

test('the examples on the page of history print what it says', async () => {
  const examples = examplesOf('reference/history.md', await bareNode()).filter(([language]) => language === 'js');
  expect(examples.length).toBeGreaterThan(0);
  for (const [, code] of examples) await expectToPrintItsComments(code);
});
