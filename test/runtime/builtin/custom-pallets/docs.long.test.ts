import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import * as library from '../../../../src/index.ts';
import { startDevnet } from '../../../support/devnet.ts';
import { tempFolder } from '../../../support/temp.ts';
import { pair, send } from '../../../support/wallet.ts';
import { entriesOf, errorOf } from './modules.ts';

const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));
const read = (path) => readFileSync(join(ROOT, 'docs', path), 'utf8');
const examplesIn = (page) => Array.from(read(page).matchAll(/```js\n(.*?)```/gs), ([, code]) => code);

/** Runs a script against the node, and expects it to print what the comment after its `console.log` says. */
async function expectTrue(script, { url }) {
  const args = ['--input-type=module', '--eval', script.replace('ws://127.0.0.1:9944', url)];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT, timeout: 100_000 });
  expect(stdout.trim().split('\n').at(-1)).toBe(script.match(/console\.log.*; \/\/ (.*)/)[1]);
}

test('the examples in the guides to pallets and to sending transactions work as written', async () => {
  const [scores, excerpt, trading] = examplesIn('guides/pallets.md');
  const scoresFile = join(tempFolder(), 'scores.mjs');
  writeFileSync(scoresFile, scores);
  const { api, rpc, node } = await startDevnet(['--pallet', scoresFile, '--pallet', 'docs/examples/order-book.js'], {
    cwd: ROOT,
  });
  const player = pair('Dave');

  await send(api.tx.scores.submit(7), player);
  expect(errorOf(api, await send(api.tx.scores.submit(7), player))).toBe('scores.TooLow');
  expect(await entriesOf(rpc, 'Scores.Best')).toEqual([[player.address, 7]]);
  expect(read('examples/order-book.js')).toContain(excerpt);
  await expectTrue(trading, node);
  await expectTrue(examplesIn('reference/transactions.md')[0], node);
});

test('the guide names everything that the library exports', () => {
  const names = [
    // A network runs real runtimes only, so the page on networks has that export.
    ...Object.keys(library).filter((name) => name !== 'startNetwork'),
    ...Object.keys(library.t)
      .filter((name) => !/^i\d/.test(name))
      .map((name) => `t.${name}`),
  ];
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(read('guides/pallets.md')))).toEqual([]);
  expect(read('reference/network.md')).toContain('startNetwork');
});
