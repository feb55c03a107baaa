import { u8aToHex } from '@polkadot/util';
import { encodeAddress } from '@polkadot/util-crypto';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { pair, send, UNIT } from '../../support/wallet.ts';
import { button, card, column, eventually, fact, heading, search, sharedBrowser, visit } from './support/browser.ts';
import { charlie, dave, fillChain, MARKUP } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();
let hashes;
beforeAll(async () => {
  hashes = await fillChain(devnet);
});

const unitsOf = (shown) => {
  const [whole, fraction = ''] = shown.replace(/,| UNIT/g, '').split('.');
  return BigInt(whole + fraction.padEnd(10, '0'));
};

test('a block is found by number or hash, and back passes over the search', async () => {
  const hash = await devnet.rpc.call('chain_getBlockHash', [4]);
  const page = await open(devnet.node, 'pool');
  for (const text of ['4', ' #4 ', hash, hash.slice(2).toUpperCase()]) {
    await search(page, text);
    await heading(page, 'Block #4').waitFor();
    expect(await fact(page, 'Hash')).toBe(hash);
    expect(await column(card(page, 'Extrinsics'), 'Call')).toEqual(['Timestamp.set', 'Store.remove']);
    expect(await column(card(page, 'Extrinsics'), 'Outcome')).toEqual(['Success', 'Failed']);
    await page.goBack();
    await heading(page, 'Pool').waitFor();
  }
});

test('blocks lead to their neighbours and to each of their extrinsics', async () => {
  const page = await open(devnet.node, 'block/0');
  await page.getByText('This block has no extrinsics').waitFor();
  await eventually(() => button(page, 'Next block').isEnabled()).toBe(true);
  await button(page, 'Next block').click();
  await page.getByRole('link', { name: 'Timestamp.set' }).click();
  expect(await fact(page, 'Block')).toBe('#1 at index 0');
});

test('an extrinsic shows its call, fee and events', async () => {
  const page = await open(devnet.node);
  await search(page, hashes.transfer);
  const { included } = await devnet.rpc.call('history_v1_extrinsic', { hash: hashes.transfer });

  expect(await card(page, 'Call').innerText()).toMatch(
    /transfer_keep_alive\s+dest\s+Dave\s+value\s+12.0000000001 UNIT/,
  );
  expect(unitsOf(await fact(page, 'Fee, with tip'))).toBe(BigInt(included[0].fee));
  expect(await fact(page, 'Tip')).toBe('0.0000005 UNIT');
  expect(await column(card(page, 'Events'), 'Event')).toEqual(included[0].events.map((e) => `${e.pallet}.${e.name}`));
});

test("a failed extrinsic shows its error's name and text", async () => {
  const page = await open(devnet.node, `extrinsic/${hashes.failed}`);
  await page.getByText('Store.NotFound The table has no such key.').waitFor();
  await card(page, 'Inclusion').getByText('Failed').waitFor();
});

test("the calls within a batch show their own pallets' amounts and text", async () => {
  const page = await open(devnet.node, `extrinsic/${hashes.batch}`);
  const call = await card(page, 'Call').innerText();
  expect(call).toMatch(/price\s+2.5 UNIT/);
  expect(call).toContain(MARKUP);
});

test('an account is found in any of its forms, and its balance and history are live', async () => {
  const page = await open(devnet.node);
  for (const text of [dave.address, encodeAddress(dave.address, 0), u8aToHex(dave.publicKey), '//dave']) {
    await visit(page, 'pool');
    await search(page, text);
    await heading(page, 'Dave').waitFor();
    await page.getByText(dave.address, { exact: true }).waitFor();
    expect(await fact(page, 'Free')).toBe('1,000,012.0000000001 UNIT');
  }
  await eventually(() => column(card(page, 'History'), 'Block')).toEqual(['#5', '#2']);

  await send(devnet.api.tx.balances.transferKeepAlive(dave.address, UNIT), charlie);
  await eventually(() => fact(page, 'Free')).toBe('1,000,013.0000000001 UNIT');
  await eventually(() => column(card(page, 'History'), 'Block')).toEqual(['#6', '#5', '#2']);

  await page.getByRole('link', { name: 'Nfts.Account' }).click();
  await eventually(() => column(card(page, 'Entries'), 'item')).toEqual(['5']);
});

test('a long history is paged', async () => {
  const eve = pair('Eve');
  await Promise.all(
    Array.from({ length: 27 }, (_, nonce) => send(devnet.api.tx.system.remark(`n${nonce}`), eve, { nonce })),
  );
  const page = await open(devnet.node, 'account/Eve');
  await button(page, 'Older').click();
  await eventually(() => column(card(page, 'History'), 'Arguments')).toEqual(['remark n1', 'remark n0']);
  await button(page, 'Newest').click();
  await eventually(() => column(card(page, 'History'), 'Arguments')).toHaveLength(25);
});

test('search finds maps, and says what it cannot find', async () => {
  const page = await open(devnet.node);
  const outcomes = [
    ['nfts.item', 'By collection'],
    ['nfts', 'Nfts.ItemPriceOf'],
    ['quince', "Search takes a block's number"],
    [`0x${'ab'.repeat(32)}`, 'No block or extrinsic has this hash'],
    ['999999', 'Block 999999 is unknown'],
    [pair('Nobody').address, 'This account does not exist'],
    [`${dave.address.slice(0, -1)}1`, 'checksum'],
  ];
  for (const [text, said] of outcomes) {
    await search(page, text);
    await page.getByRole('main').getByText(said).waitFor();
  }
});
