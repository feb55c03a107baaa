import { expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { send, UNIT } from '../../support/wallet.ts';
import { button, card, column, eventually, fact, heading, sharedBrowser } from './support/browser.ts';
import { alice, bob } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();

test('a transfer appears live, with its block, in the lists and in the charts', async () => {
  const { api, node } = devnet;
  const page = await open(node);
  await page.getByText('No transactions yet').waitFor();
  expect(await fact(page, 'Head')).toMatch(/^#1\s/);
  await eventually(() => fact(page, 'Total issuance')).toBe('6,000,000 UNIT');

  const { txHash } = await send(api.tx.balances.transferKeepAlive(bob.address, 12n * UNIT + 1n), alice);

  const line = card(page, 'Latest transactions').getByRole('listitem');
  expect(await line.innerText()).toMatch(
    /^Balances.transfer_keep_alive by Alice\s+Success\s+dest Bob\s+value 12.0000000001 UNIT\s+#2$/,
  );
  expect(await fact(page, 'Head')).toMatch(/^#2\s/);
  expect(await column(card(page, 'Latest blocks'), 'Block')).toEqual(['#2', '#1', '#0']);
  expect(await column(card(page, 'Latest blocks'), 'Txs')).toEqual(['1', '0', '0']);
  const bars = page.getByRole('img', { name: 'Transactions per block: peak 1 in 3 blocks' }).locator('rect');
  expect(await bars.evaluateAll((all) => all.map((bar) => bar.getAttribute('height')))).toEqual(['25', '2', '2']);
  await page.getByRole('img', { name: /^Block fullness: peak 0\.\d% in 3 blocks/ }).waitFor();

  await line.getByRole('link', { name: 'transfer_keep_alive' }).click();
  await page.getByText(txHash.toHex(), { exact: true }).waitFor();
});

test('the overview seals a block, and a bar leads to its block', async () => {
  const page = await open(devnet.node);
  const next = (await devnet.api.query.system.number()).toNumber() + 1;
  await button(page, 'Seal a block').click();
  await eventually(() => fact(page, 'Head')).toContain(`#${next}`);

  await card(page, 'Block fullness').locator('rect').first().click();
  await heading(page, `Block #${next}`).waitFor();
});
