import { expect, onTestFinished, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { spawnNode } from '../../support/node.ts';
import { httpCall } from '../../support/rpc.ts';
import { freeBalance, pair } from '../../support/wallet.ts';
import {
  button,
  card,
  column,
  eventually,
  FAILED_CONNECTION,
  heading,
  sharedBrowser,
  visit,
} from './support/browser.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();
const headNumber = async () => Number((await devnet.rpc.call('chain_getHeader')).number);

test('blocks are sealed, and going back asks before it discards them', async () => {
  const page = await open(devnet.node, 'devnet');
  await page.getByLabel('Blocks').fill('3');
  await button(page, 'Seal').click();
  await page.getByText('Sealed block #4.').waitFor();

  await visit(page, 'block/2');
  await page.getByRole('link', { name: 'Go back to here…' }).click();
  await button(page, 'Go back…').click();
  await button(page, 'Discard 2 blocks').waitFor();
  expect(await headNumber()).toBe(4);
  await button(page, 'Discard 2 blocks').click();
  await page.getByText('The head is block #2 again.').waitFor();
  expect(await headNumber()).toBe(2);

  await page.getByLabel('Block', { exact: true }).fill('9');
  await button(page, 'Go back…').click();
  await page.getByText('Block 9 is unknown').waitFor();
  await visit(page, '');
  await eventually(() => column(card(page, 'Latest blocks'), 'Block')).toEqual(['#2', '#1', '#0']);
});

test('funding adds the exact amount, and says why where it cannot', async () => {
  const { address } = pair('Newcomer');
  const page = await open(devnet.node, `account/${address}`);
  await page.getByRole('link', { name: 'Fund…' }).click();
  const fund = async (amount, said) => {
    await page.getByLabel('Amount').fill(amount);
    await button(page, 'Fund').click();
    await card(page, 'Fund an account').getByText(said).waitFor();
  };

  await fund('0.001', /existential deposit/);
  await fund('1,5', 'Write the amount as a number');
  await fund('123,456,789,012.0000000001', 'now has 123,456,789,012.0000000001 UNIT');
  await fund('0.1', 'now has 123,456,789,012.1000000001 UNIT');
  expect(await freeBalance(devnet.api, address)).toBe(1_234_567_890_121_000_000_001n);
});

test('a node without dev controls offers none', async () => {
  const node = await spawnNode(['--rpc-methods', 'safe']);
  onTestFinished(() => node.stop());
  const page = await open(node);
  await heading(page, 'Development').waitFor();
  expect(await page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual(['Overview', 'Maps', 'Pool']);
  expect(await button(page, 'Seal a block').count()).toBe(0);
  await visit(page, 'devnet');
  await page.getByText('Dev controls are off').waitFor();
});

test('the header says what the node is, and shows the progress of long work', async () => {
  const node = await spawnNode();
  const page = await open(node, 'pool', { mayLog: FAILED_CONNECTION });
  await eventually(() => card(page, 'Node').innerText()).toMatch(/^Built-in runtime\s+version 1$/);
  // Far more blocks than can be sealed before the node is stopped.
  const sealing = httpCall(node.httpUrl, 'dev_newBlock', [{ count: 100_000 }]).catch(() => {});
  onTestFinished(async () => void (await Promise.all([node.stop('SIGKILL'), sealing])));

  await page.getByRole('progressbar', { name: 'sealing blocks' }).waitFor();
  await eventually(() => card(page, 'Node').innerText()).toMatch(/Sealing blocks\s+\d+\.\d%$/);
});
