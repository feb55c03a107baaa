import { compactAddLength, compactToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { startDevnet } from '../../support/devnet.ts';
import { httpCall } from '../../support/rpc.ts';
import { button, card, column, eventually, fact, sharedBrowser, visit } from './support/browser.ts';
import { alice, bob, charlie, dave } from './support/sample.ts';

// What keeps the page quick is that its work is bounded: so these count elements and requests.

const open = sharedBrowser();
const MAX_ELEMENTS = 3000;
const READS_PER_SECOND = 5;
const LONG_MS = 900_000;

const elementsOf = (page) => page.evaluate(() => document.querySelectorAll('*').length);
const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);

test(
  'the table jumps anywhere in a million rows',
  async () => {
    const { node } = await startDevnet();
    for (const collection of range(20)) {
      const rows = range(50_000).map((item) => [[collection, item], { settings: 0 }]);
      await httpCall(node.httpUrl, 'dev_setStorage', [{ Nfts: { ItemConfigOf: rows } }]);
    }
    const page = await open(node, 'maps/Nfts.ItemConfigOf');
    const entries = card(page, 'Entries');
    const firstRow = () =>
      eventually(() =>
        Promise.all(['Row', 'collection', 'item'].map(async (name) => (await column(entries, name))[0])),
      );
    await page.getByText('1–50 of 1,000,000').waitFor();

    await page.getByLabel('Go to row').fill('777,778');
    await page.keyboard.press('Enter');
    await firstRow().toEqual(['777,778', '15', '27777']);
    await button(page, 'Last page').click();
    await firstRow().toEqual(['999,951', '19', '49950']);
    await page.getByRole('slider').fill('500000');
    await firstRow().toEqual(['500,001', '10', '0']);
    expect(await elementsOf(page)).toBeLessThan(MAX_ELEMENTS);

    await button(page, 'Next values').click();
    await card(page, 'By collection').getByRole('link', { name: '19 50,000' }).click();
    await page.getByText('1–50 of 50,000').waitFor();
  },
  LONG_MS,
);

test(
  'a pool of 8,000 and a block of over 5,000 are drawn a page at a time',
  async () => {
    const { api, rpc, node } = await startDevnet(['--sealing', 'manual']);
    const call = api.tx.system.remarkWithEvent('pear').method.toU8a();
    for (const { address, publicKey } of [alice, bob, charlie, dave]) {
      // Signing thousands would take longer than all the rest.
      await rpc.call('dev_impersonate', [address]);
      const signed = (nonce) =>
        u8aConcat([0x84, 0], publicKey, [1], new Uint8Array(64), [0], compactToU8a(nonce), [0], call);
      const submit = (nonce) => rpc.call('author_submitExtrinsic', [u8aToHex(compactAddLength(signed(nonce)))]);
      for (const batch of range(10)) await Promise.all(range(200, 200 * batch).map(submit));
    }
    const page = await open(node, 'pool');
    await page.getByText('8,000 ready').waitFor();
    await button(page, 'Last page').click();
    await page.getByText('7,951–8,000 of 8,000').waitFor();
    expect(await elementsOf(page)).toBeLessThan(MAX_ELEMENTS);

    await visit(page, '');
    const { extrinsics } = (await rpc.call('chain_getBlock', [await rpc.call('dev_newBlock')])).block;
    expect(extrinsics.length).toBeGreaterThan(5000);
    await page.getByRole('link', { name: `${(extrinsics.length - 1).toLocaleString('en-US')} transactions` }).click();
    await page.getByLabel('Go to row').fill('5000');
    await page.keyboard.press('Enter');
    await eventually(async () => (await column(card(page, 'Extrinsics'), 'Index'))[0]).toBe('4,999');
    expect(await elementsOf(page)).toBeLessThan(MAX_ELEMENTS);

    await visit(page, 'maps/System.Events');
    await page.getByRole('button', { name: /^[\d,]{6} more$/ }).waitFor();
    expect(await elementsOf(page)).toBeLessThan(MAX_ELEMENTS);
  },
  LONG_MS,
);

test(
  'a flood of blocks is followed to its end, with a few reads a second',
  async () => {
    const { rpc, node } = await startDevnet();
    const overview = await open(node);
    const map = await open(node, 'maps/System.BlockHash?reverse=true&live=true');
    await map.getByText('Watching for changes').waitFor();
    // The pages' clocks move only when told to, so the allowance is the same on a machine of any speed.
    for (const { clock } of [overview, map]) await clock.pauseAt(Date.now() + 60_000);
    const reads = { history_v1_blocks: 0, ordered_v1_range: 0 };
    for (const page of [overview, map]) page.on('request', (request) => reads[request.postDataJSON()?.method]++);

    const seconds = 2;
    for (const _step of range(20)) {
      await rpc.call('dev_newBlock', [{ count: 100 }]);
      for (const { clock } of [overview, map]) await clock.runFor(seconds * 50);
    }

    expect(Math.min(reads.history_v1_blocks, reads.ordered_v1_range)).toBeGreaterThan(0);
    expect(Math.max(reads.history_v1_blocks, reads.ordered_v1_range)).toBeLessThan(2 + READS_PER_SECOND * seconds);
    for (const { clock } of [overview, map]) await clock.resume();
    await eventually(() => fact(overview, 'Head')).toMatch(/^#2,001\s/);
    await map.getByText('2,000 inserted').waitFor();
    await eventually(async () => (await column(card(map, 'Entries'), 'number'))[0]).toBe('2000');
    expect(await elementsOf(map)).toBeLessThan(MAX_ELEMENTS);
  },
  LONG_MS,
);
