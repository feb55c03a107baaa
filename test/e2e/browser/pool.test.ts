import { expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { pair, signOffline, UNIT } from '../../support/wallet.ts';
import { button, card, column, eventually, fact, search, sharedBrowser } from './support/browser.ts';
import { alice, bob, charlie, dave, submit } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet(['--sealing', 'manual']);
const remark = (text = 'a') => devnet.api.tx.system.remark(text);

test('the pool shows its order of inclusion and why each one waits, and a pending extrinsic follows its fate', async () => {
  const page = await open(devnet.node, 'pool');
  await page.getByText('The pool is empty').waitFor();
  await submit(devnet, remark(), alice);
  await submit(devnet, remark(), alice);
  await submit(devnet, remark(), bob, { tip: UNIT / 2n });
  await submit(devnet, remark(), charlie, { nonce: 2 });

  const pool = card(page, 'Transactions');
  await eventually(() => column(pool, 'Signer')).toEqual(['Bob', 'Alice', 'Alice', 'Charlie']);
  expect(await column(pool, 'Tip')).toEqual(['0.5 UNIT', '0 UNIT', '0 UNIT', '0 UNIT']);
  expect(await column(pool, 'State')).toEqual([
    'Ready Waits only for a block',
    'Ready Waits only for a block',
    "Ready Follows the signer's nonce 0",
    "Waiting The signer's nonce 0 is missing",
  ]);

  await pool.getByRole('link', { name: 'System.remark' }).first().click();
  await page.getByText('Pending.').waitFor();
  await devnet.rpc.call('dev_newBlock');
  expect(await fact(page, 'Block')).toMatch(/at index 1$/);
  await page.goBack();
  await eventually(() => column(pool, 'Signer')).toEqual(['Charlie']);
});

test('a pasted extrinsic is explained, and not submitted', async () => {
  const { api, rpc, node } = devnet;
  const page = await open(node, 'pool');
  const explain = async (text, said) => {
    await page.getByLabel('Signed extrinsic').fill(text);
    await button(page, 'Explain').click();
    await card(page, 'Explain an extrinsic').getByText(said).first().waitFor();
  };
  const valid = signOffline(api, remark(), dave, { nonce: 0, tip: 7 });

  await explain(` "${valid.slice(0, 80)}\n${valid.slice(80)}" `, 'Valid.');
  expect(await fact(page, 'Signer')).toBe('Dave with nonce 0');
  expect(await fact(page, 'Tip')).toBe('0.0000000007 UNIT');
  await explain(`${valid.slice(0, -2)}62`, 'Payload to sign');
  await explain(signOffline(api, remark(), pair('Penniless'), { nonce: 0 }), 'Would be refused.');
  await explain('0x1234', 'malformed');
  await explain('pear', 'expected whole bytes of hex');
  await search(page, valid);
  await page.getByText('Valid.', { exact: true }).waitFor();
  expect(await rpc.call('pool_v1_content', { account: dave.address })).toEqual({ ready: [], future: [] });
});
