import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../support/devnet.ts';
import { tempFolder } from '../../support/temp.ts';
import { send } from '../../support/wallet.ts';
import { button, card, column, eventually, sharedBrowser, visit } from './support/browser.ts';
import { addressesOf, alice, bob, fillChain } from './support/sample.ts';

const open = sharedBrowser();
const devnet = sharedDevnet();
let addresses;
beforeAll(async () => {
  addresses = addressesOf(await fillChain(devnet));
});

/** Runs a line in a shell, in a folder that must stay empty. */
async function outputOf(line) {
  const cwd = tempFolder();
  const { stdout } = await promisify(execFile)('sh', ['-c', line], { cwd, env: { PATH: process.env.PATH } });
  expect(readdirSync(cwd)).toEqual([]);
  return stdout;
}

async function resultOf(line) {
  const json = JSON.parse(await outputOf(line));
  return json.jsonrpc ? json.result : json;
}

const lineIn = (scope) => scope.locator('.command code').last().textContent();

test.each(['overview', 'maps', 'accounts', 'items', 'events', 'block', 'batch', 'account', 'pool'])(
  'each curl line of the view "%s" gives what the page was given',
  async (name) => {
    const page = await open(devnet.node, 'nowhere');
    const given = [];
    page.on('response', (response) =>
      response.json().then(
        ({ result }) => given.push(result),
        () => {},
      ),
    );
    await visit(page, addresses[name]);

    const lines = await page.locator('.command code').allTextContents();
    expect(lines.length).toBeGreaterThan(0);
    for (const line of lines) await eventually(() => given).toContainEqual(await resultOf(line));
  },
);

test('a line selects the same rows whatever a key holds', async () => {
  const tables = [
    `'; touch a; '`,
    '$(touch b)`touch c`!',
    '"q"',
    'a&b=c#d+e %41',
    '{a,b}[1-2]\\',
    'null',
    '',
    'a\nb',
    '梨',
  ];
  const { store, utility } = devnet.api.tx;
  await send(utility.batchAll(tables.map((table, index) => store.put(table, 'key', `value ${index}`))), bob);
  const page = await open(devnet.node);

  const found = [];
  for (const position of tables.keys()) {
    await visit(page, `maps/Store.Entries?prefix=${bob.address}`);
    await card(page, 'By table').getByRole('link').nth(position).click();
    await eventually(() => column(card(page, 'Entries'), 'value')).toHaveLength(1);
    const shown = await column(card(page, 'Entries'), 'value');
    const { entries } = await resultOf(await lineIn(card(page, 'Entries')));
    expect(entries.map(({ value }) => Buffer.from(value.value.slice(2), 'hex').toString())).toEqual(shown);
    found.push(...shown);
  }
  expect(found.sort()).toEqual(tables.map((_, index) => `value ${index}`));

  // A bound of `null` needs the JSON-RPC form, in which the table's quotes stand unescaped.
  await visit(page, `maps/Store.Entries?prefix=Bob&prefix=${encodeURIComponent(tables[0])}&lt=null`);
  const line = await lineIn(card(page, 'Entries'));
  expect(line).toContain(' -d ');
  expect((await resultOf(line)).total).toBe(1);
});

test('a line keeps its result when the head moves on, and is copied whole', async () => {
  const page = await open(devnet.node, 'maps/System.Account', { permissions: ['clipboard-read', 'clipboard-write'] });
  await button(page, 'Copy the curl command').click();
  await button(page, 'Copied').waitFor();
  const line = await page.evaluate(() => navigator.clipboard.readText());
  const before = await resultOf(line);

  await send(devnet.api.tx.system.remark('later'), alice);
  expect(await resultOf(line)).toEqual(before);
  expect(line).toBe(await lineIn(page));

  await button(page, 'Refresh').click();
  await eventually(() => lineIn(page)).toContain(`at=${before.block.number + 1}`);
});

test("live mode's line streams the selection's events", async () => {
  const page = await open(devnet.node, addresses.attributes);
  const line = await lineIn(card(page, 'Changes'));
  // `head` ends at the first event, and curl at the write after that.
  const output = outputOf(`${line} | head -n 2`);
  let hasEnded = false;
  output.finally(() => {
    hasEnded = true;
  });
  for (let round = 0; !hasEnded; round++)
    await send(devnet.api.tx.nfts.setAttribute(0, null, 'CollectionOwner', 'round', `#${round}`), alice);
  expect(await output).toMatch(/^data: .*"event":"progress"/m);
});
