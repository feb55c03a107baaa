import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet, startDevnet } from '../../support/devnet.ts';
import { send } from '../../support/wallet.ts';
import {
  button,
  card,
  column,
  eventually,
  FAILED_CONNECTION,
  faultsOf,
  heading,
  PHONE,
  sharedBrowser,
  visit,
} from './support/browser.ts';
import { addressesOf, alice, bob, fillChain, submit } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();
let addresses;
beforeAll(async () => {
  addresses = { ...addressesOf(await fillChain(devnet)), paged: 'maps/System.BlockHash' };
  await devnet.rpc.call('dev_newBlock', [{ count: 50 }]);
  await submit(devnet, devnet.api.tx.system.remark('waits'), bob, { nonce: 9 });
});

test.each([
  ['light', { colorScheme: 'light' }],
  ['dark', { colorScheme: 'dark' }],
  ['on a phone', { viewport: PHONE }],
])(
  'every view passes axe and fits the window, %s',
  async (_, options) => {
    const page = await open(devnet.node, 'nowhere', options);
    for (const [name, address] of Object.entries(addresses)) {
      await visit(page, address);
      expect.soft(await faultsOf(page), name).toEqual([]);
    }
  },
  400_000,
);

test('live marks and an outage pass axe in both themes', async () => {
  const { api, node, close } = await startDevnet();
  const { store, utility } = api.tx;
  await send(utility.batchAll([store.put('t', 'a', '1'), store.put('t', 'b', '1')]), alice);
  const page = await open(node, 'maps/Store.Entries?live=true', { mayLog: FAILED_CONNECTION });
  await page.getByText('Watching for changes').waitFor();
  await send(utility.batchAll([store.put('t', 'a', '2'), store.remove('t', 'b'), store.put('t', 'c', '1')]), alice);
  await eventually(() => column(card(page, 'Entries'), 'Change')).toEqual(['updated', 'removed', 'inserted']);
  await close();
  await page.getByText('No connection to the node.').waitFor();

  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect(await faultsOf(page)).toEqual([]);
  }
});

test('the theme follows the system until it is switched, and the choice is kept', async () => {
  const page = await open(devnet.node, '', { colorScheme: 'dark' });
  const isDark = () =>
    page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor.match(/\d+/)[0] < 99);
  expect(await isDark()).toBe(true);
  await button(page, 'Switch between light and dark').click();
  expect(await isDark()).toBe(false);
  await page.reload();
  expect(await isDark()).toBe(false);
});

test('the keyboard alone searches, fills in a form and pages', async () => {
  const page = await open(devnet.node);
  const { keyboard } = page;
  const focused = () =>
    page.evaluate(() => {
      const element = document.activeElement;
      return element.tagName === 'MAIN' ? 'main' : (element.ariaLabel ?? element.textContent);
    });
  const tabTo = async (name) => {
    for (let presses = 0; presses < 30 && (await focused()) !== name; presses++) await keyboard.press('Tab');
    expect(await focused()).toBe(name);
    expect(await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle)).toBe('solid');
  };
  const firstNumber = () => eventually(async () => (await column(card(page, 'Entries'), 'number'))[0]);
  await heading(page, 'Development').waitFor();

  await tabTo('Skip to content');
  await keyboard.press('Enter');
  expect(await focused()).toBe('main');
  await keyboard.press('/');
  await keyboard.type('blockhash\n');
  await firstNumber().toBe('0');
  expect(await focused()).toBe('main');

  await tabTo('From number');
  await keyboard.type('2\n');
  await firstNumber().toBe('2');
  await tabTo('Next page');
  await keyboard.press('Enter');
  await firstNumber().toBe('52');
  expect(await focused()).toBe('Next page');
});
