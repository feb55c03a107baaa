import { expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { freeBalance, pair, UNIT } from '../../support/wallet.ts';
import { button, card, column, eventually, fact, sharedBrowser, visit } from './support/browser.ts';
import { compose, field, press } from './support/call-form.ts';
import { bob, dave, MARKUP } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();

test('a preview shows events, fee and changes and seals nothing; then the same call is sent', async () => {
  const { api, rpc, node } = devnet;
  const [head, before] = [await rpc.call('chain_getBlockHash'), await freeBalance(api, bob.address)];
  const page = await open(node, 'call');
  await compose(page, 'Balances.transfer_keep_alive', { dest: 'bob', value: '1.5' });

  expect(await press(page, 'Preview')).toBe('It would succeed. Nothing was changed.');
  expect(await fact(page, 'Call data')).toBe(
    api.tx.balances.transferKeepAlive(bob.address, 15n * 10n ** 9n).method.toHex(),
  );
  expect(await fact(page, 'Fee, if signed')).toMatch(/^0\.\d+ UNIT$/);
  expect(await column(card(page, 'Events'), 'Fields')).toEqual(['from Alice to Bob amount 1.5 UNIT']);
  expect(await card(page, 'State changes').innerText()).toMatch(/Bob\s+data.free 1,000,000 UNIT → 1,000,001.5 UNIT/);
  expect(await rpc.call('chain_getBlockHash')).toBe(head);

  await field(page, 'value').fill('2');
  await card(page, 'Preview').waitFor({ state: 'detached' });
  expect(await press(page, 'Send')).toMatch(/^It ran in block #\d+\.$/);
  expect(await freeBalance(api, bob.address)).toBe(before + 2n * UNIT);

  await card(page, 'Sent').getByRole('link').click();
  await card(page, 'State changes').getByText('1,000,002 UNIT').waitFor();
  await page.goBack();
  await eventually(() => field(page, 'value').inputValue()).toBe('2');
});

test("calls nest, lists shrink, and the origin decides; an error comes with the runtime's words", async () => {
  const page = await open(devnet.node, 'call');
  await compose(page, 'Utility.batch_all');
  for (let added = 0; added < 3; added++) await button(page, 'Add to calls').click();
  await compose(page, 'Store.remove', { table: 'orchard', key: 'quince' }, 'calls 1');
  await compose(page, 'Balances.force_set_balance', { who: 'Dave', new_free: '7' }, 'calls 2');
  await compose(page, 'System.remark', { remark: MARKUP }, 'calls 3');
  expect(await press(page, 'Preview')).toBe('It would fail: Store.NotFound The table has no such key.');

  await button(page, 'Remove calls 1').click();
  expect(await field(page, 'calls 2 remark').inputValue()).toBe(MARKUP);
  expect(await press(page, 'Preview')).toMatch(/^It would fail: BadOrigin This call needs another origin/);
  await field(page, 'origin: kind').selectOption('Root');
  expect(await press(page, 'Send')).toMatch(/^It ran/);
  expect(await freeBalance(devnet.api, dave.address)).toBe(7n * UNIT);
});

test('a batch whose call fails is not shown as a success', async () => {
  const page = await open(devnet.node, 'call');
  await compose(page, 'Utility.batch');
  await button(page, 'Add to calls').click();
  await compose(page, 'Store.remove', { table: 'orchard', key: 'quince' }, 'calls 1');
  expect(await press(page, 'Preview')).toMatch(
    /^It would run, but a call within it would fail: Store.NotFound The table/,
  );
});

test('pasted hex fills the form, and what cannot be read is named', async () => {
  const { nfts, sudo } = devnet.api.tx;
  const hex = sudo.sudo(nfts.setPrice(3, 9, (5n * UNIT) / 2n, bob.address)).method.toHex();
  const page = await open(devnet.node, 'call');
  const load = async (text) => {
    await field(page, 'Call as hex').fill(text);
    await button(page, 'Load').click();
  };

  await load(` "${hex.slice(2).toUpperCase()}" `);
  expect(await field(page, 'call price').inputValue()).toBe('2.5');
  expect(await field(page, 'call whitelisted_buyer').inputValue()).toBe('Bob');
  await press(page, 'Preview');
  expect(await fact(page, 'Call data')).toBe(hex);

  await field(page, 'call item').fill('pear');
  expect(await press(page, 'Preview')).toMatch(/set_price\.item: expected an integer that fits u32, got "pear"/);
  await load(hex.slice(0, -2));
  await page
    .getByRole('alert')
    .getByText(/whitelisted_buyer/)
    .waitFor();
});

test("a column sorts once its index is made, and an account's page then shows its rank", async () => {
  const page = await open(devnet.node, 'maps/System.Account');
  const accounts = () => eventually(() => column(card(page, 'Entries'), 'account'));
  for (const [index, name] of ['Eve', 'Charlie'].entries()) {
    const { address } = pair(name);
    await devnet.rpc.call('dev_setBalance', [address, String(BigInt(9 - index) * 10n ** 18n)]);
  }
  await button(page, 'data.free').click();
  await button(page, 'Create the index').click();
  await accounts().toSatisfy((names) => names.join().startsWith('Eve,Charlie,'));
  await page.locator('th[aria-sort=descending]', { hasText: 'data.free' }).waitFor();
  await button(page, 'data.free').click();
  await accounts().toSatisfy((names) => names.join().endsWith(',Charlie,Eve'));
  await button(page, 'account').click();
  await page.locator('th[aria-sort=ascending]', { hasText: 'account' }).waitFor();

  await visit(page, 'account/Charlie');
  await eventually(() => fact(page, 'Rank')).toBe('2 of 6');
});
