import { get as httpGet } from 'node:http';
import { expect, test } from 'vitest';
import { ALICE, BOB, lineRows, sharedLab, startLab } from '../../query/support/lab.ts';
import { readCsv } from '../../support/csv.ts';

const lab = sharedLab();
const get = (path, init) => fetch(lab.node.httpUrl + path, init);
const rowsAt = async (path, init) => readCsv(await (await get(path, init)).text());

test('an export has the rows of all pages, and limit caps them', async () => {
  const block = await lab.write({ Line: lineRows(1, 4500) });
  const path = '/v1/maps/Lab.Line/entries?prefix=1&format=CSV';
  const response = await get(path);
  expect(response.headers.get('content-type')).toMatch(/^text\/csv; charset=utf-8/);
  expect(JSON.parse(response.headers.get('espalier-block'))).toEqual(block);
  expect(readCsv(await response.text())).toEqual(
    lineRows(1, 4500).map(([[, id]]) => ({ 'key.group': '1', 'key.id': `${id}`, value: 'v', other: '' })),
  );
  const capped = await rowsAt(`${path}&reverse&offset=1&limit=2001`);
  expect([capped.length, capped[0]['key.id'], capped.at(-1)['key.id']]).toEqual([2001, '4498', '2498']);
  expect(await (await get('/v1/maps/Lab.Line/entries?prefix=9&format=csv')).text()).toBe(
    'key.group,key.id,value,other\r\n',
  );
  const sides = { op: 'intersection', left: { map: 'Lab.Line', prefix: [1] }, right: { map: 'Lab.Line', prefix: [1] } };
  const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(sides) };
  expect((await rowsAt('/v1/sets/combine?format=csv', post)).at(-1)).toEqual({ 'key.id': '4499', other: '' });
});

test('text from the chain stays text', async () => {
  const guarded = ['=1+1', '+1', '-1', '@A1', '\t=1', '\r=1', ' =1', '007', '1e5', '1/2', 'TRUE', 'Mar 1', "'a", '＝1'];
  const plain = ['a,b', 'a"b', 'a\r\n=1', 'a;=1', 'żółw 🐢', 'Mary', ''];
  await lab.write({ Line: [...guarded, ...plain].map((text, id) => [[2, id], text]) });
  const text = await (await get('/v1/maps/Lab.Line/entries?prefix=2&format=csv')).text();
  expect(readCsv(text).map(({ value }) => value)).toEqual([...guarded.map((each) => `'${each}`), ...plain]);
  expect(text).toContain('"a;=1"');
});

test('large integers keep every digit, and a value that fits no column is not lost', async () => {
  const free = String(10n ** 24n + 1n);
  await lab.call('dev_setBalance', [BOB, free]);
  const path = `/v1/maps/System.Account/history?key=${BOB}&reverse&limit=1&format=csv`;
  const response = await get(path);
  expect(JSON.parse(response.headers.get('espalier-covers'))).toEqual({ from: 0, gaps: [] });
  expect(readCsv(await response.text())).toMatchObject([{ 'value.data.free': free, 'value.nonce': '0' }]);
  expect(await rowsAt(`${path}&spreadsheet`)).toMatchObject([{ 'value.data.free': `="${free}"`, 'value.nonce': '0' }]);

  const { storageKey } = await lab.call('ordered_v1_get', { map: 'Nfts.ItemPriceOf', key: [1, 1] });
  await lab.call('dev_setStorage', [[[storageKey, '0x01']]]);
  const [row] = await rowsAt('/v1/maps/Nfts.ItemPriceOf/entries?format=csv');
  expect(JSON.parse(row.other)).toEqual({ key: [1, 1], value: { undecodable: '0x01' } });
});

test('a map of history has a column for each field of its event', async () => {
  await lab.call('dev_dispatch', {
    origin: ALICE,
    call: { Balances: { transfer_keep_alive: { dest: { Id: BOB }, value: 5 } } },
  });
  const [block, other] = [`${lab.head().number}`, ''];
  expect(await rowsAt('/v1/maps/Events.Balances.Transfer/entries?format=csv')).toMatchObject([
    { 'key.block': block, 'value.fields.from': ALICE, 'value.fields.amount': '5', other },
  ]);
  expect(await rowsAt(`/v1/maps/AccountEvents/entries?prefix=${BOB}&reverse&limit=1&format=csv`)).toMatchObject([
    { 'value.name': 'Transfer', 'value.fields': JSON.stringify({ from: ALICE, to: BOB, amount: '5' }), other },
  ]);
});

test.each([
  ['/v1/maps/Lab.Lime/entries?format=csv', /did you mean Lab.Line/],
  ['/v1/maps/Lab.Line/entries?format=xls', /format: expected one of json, csv/],
  ['/v1/maps/Lab.Line/entries?format=csv&limit=0', /limit: /],
  ['/v1/maps/Lab.Line/count?format=csv', /unknown field "format"/],
])('%s is refused before any row', async (path, detail) => {
  expect(await (await get(path)).json()).toMatchObject({ status: 400, detail: expect.stringMatching(detail) });
});

test('a failure after the first page passes for a whole file with neither an HTTP client nor a parser', async () => {
  const limited = await startLab({ rpcRateLimit: 2 });
  await limited.write({ Line: lineRows(0, 2001) });
  const url = `${limited.node.httpUrl}/v1/maps/Lab.Line/entries?format=csv`;
  const response = await new Promise((resolve) => httpGet(url, resolve));
  let text = '';
  await expect(async () => {
    for await (const chunk of response) text += chunk;
  }).rejects.toThrow('aborted');
  expect(text).toMatch(/^0,1999,v,\r\n"ERROR: this file is incomplete: RPC rate limit exceeded/m);
  expect(() => readCsv(text)).toThrow('is no CSV');
});
