import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { httpCall } from '../../support/rpc.ts';
import { button, card, column, eventually, fact, faultsOf, PHONE, sharedBrowser, visit } from './support/browser.ts';
import { compose, field, press } from './support/call-form.ts';
import { MARKUP } from './support/sample.ts';

// The page on a real runtime, on a fork of that chain, and on a mirror of it.

const open = sharedBrowser();
let live;
beforeAll(async () => {
  live = await spawnNode(['--runtime', await statemineSpecFile()]);
  return () => live.stop();
});

async function started(args) {
  const node = await spawnNode(args);
  onTestFinished(() => node.stop());
  return node;
}

const header = (page) => eventually(() => card(page, 'Node').innerText());

/** Creates an asset with markup for its name, and mints to three accounts. */
async function issueAsset(page, id) {
  const send = async (name, fields) => {
    await compose(page, name, { id, ...fields });
    expect(await press(page, 'Send')).toMatch(/^It ran in block/);
  };
  await visit(page, 'call');
  await send('Assets.create', { admin: 'Alice', min_balance: '1' });
  await send('Assets.set_metadata', { name: MARKUP, symbol: 'PEAR', decimals: '0' });
  await send('Assets.mint', { beneficiary: 'Bob', amount: '256' });
  await send('Assets.mint', { beneficiary: 'Charlie', amount: '1000' });
  await send('Assets.mint', { beneficiary: 'Dave', amount: '9' });
}

async function expectHoldersByBalance(page, id) {
  await visit(page, `maps/Assets.Account?prefix=${id}`);
  await button(page, 'balance').click();
  const sorted = page.locator('th[aria-sort=descending]', { hasText: 'balance' });
  await sorted.or(button(page, 'Create the index')).waitFor();
  if (!(await sorted.isVisible())) await button(page, 'Create the index').click();
  await sorted.waitFor();
  await eventually(() => column(card(page, 'Entries'), 'key1')).toEqual(['Charlie', 'Bob', 'Dave']);
  expect(await column(card(page, 'Entries'), 'balance')).toEqual(['1000', '256', '9']);

  await visit(page, `maps/Assets.Metadata?prefix=${id}`);
  expect(await column(card(page, 'Entries'), 'name')).toEqual([MARKUP]);
  expect(await page.locator('img').count()).toBe(0);
}

/** No view reports a problem, fails axe, or is wider than a phone. */
async function expectSoundViews(node, id, more = []) {
  const { block, extrinsics } = await httpCall(node.httpUrl, 'history_v1_block', {});
  const page = await open(node, 'nowhere', { viewport: PHONE });
  const maps = ['maps?q=Assets.', `maps/Assets.Account:key.0,balance?prefix=${id}`, 'maps/Assets.Asset'];
  for (const address of [
    '',
    ...maps,
    `block/${block.number}`,
    `extrinsic/${extrinsics[0].hash}`,
    'account/Bob',
    ...more,
  ]) {
    await visit(page, address);
    expect.soft(await page.getByRole('alert').allInnerTexts(), address).toEqual([]);
    expect.soft(await faultsOf(page), address).toEqual([]);
  }
}

test('a mirror that has lost its upstream does not claim to be in step', async () => {
  const upstream = await started([]);
  const page = await open(await started(['--mirror', upstream.url]));
  await header(page).toMatch(/in step/);
  await upstream.stop();
  await header(page).toMatch(/it may have fallen behind/);
});

describe.sequential('statemine', { timeout: 300_000 }, () => {
  test('on its runtime, an asset is created, minted and listed by balance', async () => {
    const page = await open(live);
    await header(page).toMatch(/^Runtime\s+statemine version 900$/);
    await issueAsset(page, '7');

    await card(page, 'Sent').getByRole('link').click();
    await card(page, 'State changes').getByText('supply 1256 → 1265').waitFor();
    await expectHoldersByBalance(page, '7');
    await visit(page, 'maps/Assets.Asset');
    expect(await column(card(page, 'Entries'), 'supply')).toEqual(['1265']);
    expect(await column(card(page, 'Entries'), 'deposit')).toEqual([expect.stringMatching(/^[\d.]+ ROC$/)]);

    await visit(page, 'call');
    await compose(page, 'Assets.mint', { id: '7', beneficiary: 'Bob', amount: '1' });
    await field(page, 'origin').fill('Bob');
    expect(await press(page, 'Preview')).toMatch(/^It would fail: Assets.NoPermission The signing account has no/);
    await expectSoundViews(live, '7', [page.url().split('#/')[1], 'pool', 'devnet']);
  });

  test('on a fork, likewise, and only what is opened is fetched', async () => {
    const { number } = await httpCall(live.httpUrl, 'chain_getHeader', []);
    const fork = await started(['--fork', live.url]);
    const page = await open(fork, 'maps?q=Uniques.');
    await header(page).toMatch(new RegExp(`^Fork of ${live.url} at block #${Number(number)}\\s+statemine`));
    await eventually(() => column(card(page, 'Uniques'), 'Entries')).toContain('not fetched');

    await visit(page, 'maps/Assets.Asset');
    await button(page, 'Fetch the whole map').click();
    await eventually(() => column(card(page, 'Entries'), 'supply')).toEqual(['1265']);

    await issueAsset(page, '8');
    await card(page, 'Sent').getByRole('link').click();
    await card(page, 'State changes').getByText('supply 1256 → 1265').waitFor();
    await expectHoldersByBalance(page, '8');
    await expectHoldersByBalance(page, '7');
    await expectSoundViews(fork, '8');
  });

  test('a mirror follows what the page does upstream, and offers no controls', async () => {
    const maps = ['--maps', 'System.Account,Assets.*', '--index', 'Assets.Account:key.0,balance'];
    const mirror = await started(['--mirror', live.url, ...maps, '--index', 'System.Account:data.free']);
    const page = await open(mirror, 'maps?q=Uniques.');
    await eventually(() => column(card(page, 'Uniques'), 'Entries')).toContain('not held');
    expect(await page.getByRole('navigation', { name: 'Views' }).innerText()).toMatch(/^Overview\s+Maps$/);

    await issueAsset(await open(live), '9');
    const { number } = await httpCall(live.httpUrl, 'chain_getHeader', []);
    await page
      .getByRole('banner')
      .getByRole('link', { name: `#${Number(number)}`, exact: true })
      .waitFor();
    await header(page).toMatch(/^Mirror of ws:\S+ · in step/);
    await expectHoldersByBalance(page, '9');
    await visit(page, 'account/Bob');
    await eventually(() => fact(page, 'Rank')).toMatch(/^\d+ of \d+$/);
    await expectSoundViews(mirror, '9', ['call']);
  });
});
