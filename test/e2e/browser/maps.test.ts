import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { send } from '../../support/wallet.ts';
import { button, card, column, eventually, heading, sharedBrowser, visit } from './support/browser.ts';
import { alice, bob, dave, fillChain, ITEMS, MARKUP } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();
beforeAll(() => fillChain(devnet));

const entries = (page, name) => eventually(() => column(card(page, 'Entries'), name));
const field = (page, name) => page.getByLabel(name, { exact: true });

test('every map is listed under its pallet with its count, and the list is filtered by pallet, name or docs', async () => {
  const page = await open(devnet.node, 'maps');
  const { maps } = await devnet.rpc.call('ordered_v1_maps', {});
  const table = page.getByRole('main');
  await eventually(() => column(table, 'Map')).toEqual(maps.map(({ name }) => name));
  expect(await column(table, 'Entries')).toEqual(maps.map(({ count }) => String(count)));
  expect(await column(card(page, 'Sudo'), 'Holds')).toEqual(['The account that may act as root.AccountId32']);

  await button(page, 'Balances').click();
  await eventually(() => column(table, 'Map')).toEqual(['Balances.TotalIssuance', 'Balances.Locks']);
  await field(page, 'Filter maps').fill('act as root');
  await eventually(() => column(table, 'Map')).toEqual(['Sudo.Key']);
  await field(page, 'Filter maps').fill('price');
  await eventually(() => column(table, 'Map')).toEqual(['Nfts.ItemPriceOf']);
  await table.getByRole('link').click();
  await entries(page, 'value.0').toEqual(['2.5 UNIT']);
});

test('a range over Nfts items is in numeric order, by prefix, bounds, direction and block', async () => {
  const page = await open(devnet.node, 'maps/nfts.item');
  await field(page, 'collection').fill('0');
  await button(page, 'Show').click();
  await entries(page, 'item').toEqual(ITEMS.map(String));

  await field(page, 'From item').fill('2');
  await field(page, 'To item').fill('257');
  await field(page, 'To: comparison').selectOption('<');
  await button(page, 'Show').click();
  await entries(page, 'item').toEqual(['2', '9', '10', '255', '256']);

  await field(page, 'From: comparison').selectOption('>');
  await page.getByLabel('Order').selectOption('Descending');
  await button(page, 'Show').click();
  await entries(page, 'item').toEqual(['256', '255', '10', '9']);

  await field(page, 'At block').fill('#1');
  await page.keyboard.press('Enter');
  await page.getByText('Nothing in this selection').waitFor();
});

test('an index into a list, and one by a variant, are browsed as any other', async () => {
  const names = ['Balances.Locks:value.*.id', 'Nfts.Attribute:key.2.$variant'];
  const lock = (id) => ({ id, amount: 1, reasons: 'All' });
  await devnet.rpc.call('dev_setStorage', [
    { Balances: { Locks: [[[dave.address], [lock('staking '), lock('democrac')]]] } },
  ]);
  for (const name of names) await devnet.rpc.call('dev_createIndex', [name]);
  const page = await open(devnet.node, `maps/${names[0]}`);
  await entries(page, 'value.*.id').toEqual(['democrac', 'staking '].map((id) => expect.stringContaining(id.trim())));
  await visit(page, `maps/${names[1]}`);
  await field(page, 'key.2.$variant').waitFor();
  for (const name of names) await devnet.rpc.call('dev_dropIndex', [name]);
  await devnet.rpc.call('dev_setHead', [-1]);
});

test('a link opens the same view elsewhere, and the back button undoes each step', async () => {
  const page = await open(devnet.node, 'maps');
  await page.getByRole('link', { name: 'Nfts.Item', exact: true }).click();
  await card(page, 'By collection').getByRole('link', { name: '0 9' }).click();
  await eventually(() => field(page, 'collection').inputValue()).toBe('0');
  await field(page, 'From item').fill('1000');
  await page.keyboard.press('Enter');
  await entries(page, 'item').toEqual(['1000', '65536']);

  const shared = await open(devnet.node, page.url().split('#/')[1]);
  await entries(shared, 'item').toEqual(['1000', '65536']);
  expect(await field(shared, 'From item').inputValue()).toBe('1000');

  await page.goBack();
  await entries(page, 'item').toHaveLength(9);
  expect(await field(page, 'From item').inputValue()).toBe('');
  await page.goBack();
  await entries(page, 'item').toHaveLength(10);
  await page.goBack();
  await heading(page, 'Maps').waitFor();
  await page.goForward();
  await eventually(() => page.title()).toBe('Nfts.Item · Espalier');
});

test('drilling down passes options and enums, and an attribute that holds markup shows as text', async () => {
  const page = await open(devnet.node, 'maps/Nfts.Attribute');
  await card(page, 'By collection').getByRole('link', { name: '0 3' }).click();
  await card(page, 'By item').getByRole('link', { name: 'null 1' }).click();
  await entries(page, 'value.0').toEqual(['Pears of Kent 🍐']);
  await page.getByRole('navigation', { name: 'Prefix' }).getByRole('link', { name: 'collection 0' }).click();
  await card(page, 'By item').getByRole('link', { name: '2 2' }).click();
  await card(page, 'By namespace').getByRole('link', { name: 'CollectionOwner' }).click();

  await eventually(() => field(page, 'namespace').inputValue()).toBe('CollectionOwner');
  await entries(page, 'key').toEqual(['picture', 'seed']);
  await entries(page, 'value.0').toEqual([MARKUP, '0xff00fe']);
  expect(await page.locator('img').count()).toBe(0);
});

test('markup in a link stays text too', async () => {
  const page = await open(devnet.node);
  const markup = encodeURIComponent(MARKUP);
  for (const view of ['maps/', 'maps/Nfts.Item?prefix=', 'account/', 'extrinsic/', 'search?q=']) {
    await visit(page, view + markup);
    expect(await page.getByRole('main').innerText()).toContain(MARKUP);
    expect(await page.locator('img').count()).toBe(0);
  }
});

test("the form takes an enum's payload, and an account by its name", async () => {
  const { nfts, utility } = devnet.api.tx;
  const approve = nfts.approveItemAttributes(1, 5, bob.address);
  await send(utility.batchAll([approve, nfts.setAttribute(1, 5, 'ItemOwner', 'by', 'owner')]), dave);
  await send(nfts.setAttribute(1, 5, { Account: bob.address }, 'by', 'delegate'), bob);
  const page = await open(devnet.node, 'maps/Nfts.Attribute?prefix=1&prefix=5');
  await entries(page, 'value.0').toEqual(['owner', 'delegate']);

  await field(page, 'namespace').selectOption('Account');
  await field(page, 'namespace: Account').pressSequentially('bob');
  await page.keyboard.press('Enter');
  await entries(page, 'value.0').toEqual(['delegate']);
});

test('what cannot be shown says why, and leaves the form in place', async () => {
  const page = await open(devnet.node, 'maps/Nfts.Item');
  const alert = () => eventually(() => page.getByRole('alert').allInnerTexts());
  await field(page, 'item').fill('2');
  await page.keyboard.press('Enter');
  await alert().toEqual(['Fill in collection too: keys are ordered by it before item.']);
  await field(page, 'collection').fill('pear');
  await page.keyboard.press('Enter');
  await alert().toEqual([expect.stringMatching(/collection.*u32.*pear/)]);
  await visit(page, 'maps/Nfts.Item?at=999');
  await alert().toEqual([expect.stringContaining('999 is unknown')]);
  expect(await field(page, 'At block').inputValue()).toBe('999');
  await visit(page, 'maps/Nfts.Itme');
  await alert().toEqual([expect.stringContaining('did you mean Nfts.Item?')]);
  await visit(page, 'maps/Balances.Locks');
  await page.getByText('This map is empty').waitFor();
});

test('only amounts show as tokens', async () => {
  const page = await open(devnet.node, 'maps/System.Account?prefix=Ferdie');
  await entries(page, 'data.free').toEqual(['1,000,000 UNIT']);
  await button(page, '17014118…105728').click();
  await entries(page, 'data.flags').toEqual([String(2n ** 127n)]);
  await visit(page, 'maps/TransactionPayment.NextFeeMultiplier');
  await page.getByText('1000000000000000000', { exact: true }).waitFor();
  await visit(page, 'maps/Balances.TotalIssuance');
  await page.getByText(/^5,999,999\.\d+ UNIT$/).waitFor();
});

test('live mode marks inserts, updates and removals in their places, and starts over when the chain goes back', async () => {
  const { api, rpc, node } = devnet;
  const { nfts, utility } = api.tx;
  const page = await open(node, 'maps/Nfts.Item?prefix=0&lt=300');
  await page.getByRole('switch', { name: 'Live' }).click();
  await page.getByText('Watching for changes').waitFor();
  const before = await rpc.call('chain_getBlockHash');

  const mint = (item) => nfts.mint(0, item, bob.address, null);
  await send(utility.batchAll([mint(30), mint(300), nfts.transfer(0, 9, dave.address), nfts.burn(0, 256)]), alice);

  await entries(page, 'item').toEqual(['1', '2', '9', '10', '30', '255', '256', '257']);
  await entries(page, 'Change').toEqual(['', '', 'updated', '', 'inserted', '', 'removed', '']);
  expect(await page.locator('mark').allInnerTexts()).toEqual(['Dave']);
  await card(page, 'Changes').getByText('1 inserted · 1 updated · 1 removed').waitFor();

  await rpc.call('dev_setHead', [before]);
  await page.getByText('The chain went back to block').waitFor();
  await entries(page, 'item').toEqual(['1', '2', '9', '10', '255', '256', '257']);
  await entries(page, 'Change').toEqual(Array(7).fill(''));
});
