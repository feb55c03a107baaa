import { expect, onTestFinished, test } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { httpCall } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { card, column, eventually, FAILED_CONNECTION, fact, sharedBrowser, visit } from './support/browser.ts';
import { alice, bob } from './support/sample.ts';

const open = sharedBrowser();
const OUTAGE = 'No connection to the node.';

async function start(args) {
  const node = await spawnNode(args);
  onTestFinished(() => node.stop());
  return node;
}

const setBalance = (node, { address }, free) => httpCall(node.httpUrl, 'dev_setBalance', [address, free]);

test('the page says that the node is away, keeps what it has, and recovers without a reload', async () => {
  const folder = ['-d', tempFolder()];
  const first = await start(folder);
  const overview = await open(first, '', { mayLog: FAILED_CONNECTION });
  const map = await open(first, 'maps/System.Account?live=true', { mayLog: FAILED_CONNECTION });
  const wanderer = await open(first, 'pool', { mayLog: FAILED_CONNECTION });
  await map.getByText('Watching for changes').waitFor();
  await wanderer.getByText('The pool is empty').waitFor();
  await eventually(() => fact(overview, 'Head')).toMatch(/^#1\s/);

  await first.kill();
  await overview.getByText(OUTAGE).waitFor();
  expect(await fact(overview, 'Head')).toMatch(/^#1\s/);
  await visit(wanderer, 'account/Bob');
  await wanderer.getByText('The node did not answer.').waitFor();

  // This happens on another port, where the page cannot see it.
  const unseen = await start(folder);
  await setBalance(unseen, bob, '70000000000');
  await unseen.stop();
  const second = await start([...folder, '--rpc-port', String(first.port)]);

  await overview.getByText(OUTAGE).waitFor({ state: 'detached' });
  await eventually(() => fact(overview, 'Head')).toMatch(/^#2\s/);
  expect(await fact(wanderer, 'Free')).toBe('7 UNIT');
  await map.getByText('0 inserted · 1 updated · 0 removed').waitFor();

  await setBalance(second, alice, '80000000000');
  await eventually(() => fact(overview, 'Head')).toMatch(/^#3\s/);
  await eventually(() => map.locator('mark').allInnerTexts()).toEqual(['7 UNIT', '8 UNIT']);
});

test('when the node is back with another chain, nothing of the old one stays', async () => {
  const first = await start([]);
  await setBalance(first, bob, '70000000000');
  const overview = await open(first, '', { mayLog: FAILED_CONNECTION });
  const map = await open(first, 'maps/System.Account?prefix=Bob&live=true', { mayLog: FAILED_CONNECTION });
  await map.getByText('Watching for changes').waitFor();
  await eventually(() => fact(overview, 'Head')).toMatch(/^#2\s/);

  await first.stop();
  await start(['--rpc-port', String(first.port), '--rpc-methods', 'safe']);

  await eventually(() => column(card(overview, 'Latest blocks'), 'Block')).toEqual(['#1', '#0']);
  await overview.getByRole('link', { name: 'Devnet' }).waitFor({ state: 'detached' });
  await map.getByText('The watch could not be resumed').waitFor();
  await eventually(() => column(card(map, 'Entries'), 'data.free')).toEqual(['1,000,000 UNIT']);
});

test("a block's outcomes outlive its state, whose changes are called pruned", async () => {
  const node = await start(['--state-pruning', '4']);
  await httpCall(node.httpUrl, 'dev_newBlock', [{ count: 12 }]);
  const isPruned = () => httpCall(node.httpUrl, 'history_v1_changes', { at: 2 }).catch(({ code }) => code);
  await eventually(isPruned).toBe(7002);
  const page = await open(node, 'block/2');
  await card(page, 'State changes')
    .getByText(/The state of block \d is pruned/)
    .waitFor();
  expect(await column(card(page, 'Extrinsics'), 'Outcome')).toEqual(['Success']);
});

test('pruned state is called that', async () => {
  const node = await start(['--state-pruning', '4', '--history-pruning', 'off']);
  await httpCall(node.httpUrl, 'dev_newBlock', [{ count: 12 }]);
  const page = await open(node, 'block/2');
  await page.getByText("This block's state is pruned").waitFor();
  expect(await column(card(page, 'Extrinsics'), 'Outcome')).toEqual(['pruned']);
  await visit(page, 'maps/System.Account?at=2');
  await page.getByText('The state of block 2 is pruned').waitFor();
  await visit(page, '');
  expect((await column(card(page, 'Latest blocks'), 'Fullness')).at(-1)).toBe('pruned');
});
