import { expect, test } from 'vitest';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { findingsIn } from '../../support/dev-chain.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { sealer, transfer, UNIT } from '../support/calls.ts';
import { ALICE, BOB, rowsOf, startLab } from '../support/lab.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from '../support/readers.ts';

const TRANSFERS = 'Events.Balances.Transfer';
const BY_RECEIVER = `${TRANSFERS}:fields.to`;
const WHOLE = { from: 0, gaps: [] };

const remark = (text) => ({ System: { remark: { remark: text } } });
const fails = { Lab: { fail: { id: 1 } } };
const utility = (name, ...calls) => ({ Utility: { [name]: { calls } } });
const sudo = (call) => ({ Sudo: { sudo: { call } } });

/** Alice pays Bob 1 and 2 in block 2, Bob pays 3 back in block 3, and Alice pays 4 in block 4. */
async function startWithPayments(options = {}) {
  const lab = await startLab(options);
  const seal = sealer(lab);
  await seal('Alice', [transfer(BOB, 1), transfer(BOB, 2)]);
  await seal('Bob', [transfer(ALICE, 3)]);
  await seal('Alice', [transfer(BOB, 4)]);
  return Object.assign(lab, { seal });
}

const amountsOf = (entries) => entries.map(({ value }) => Number(BigInt(value.fields.amount) / UNIT));
const entriesOf = (lab, params) => rowsOf(lab, 'ordered_v1_range', params, 'entries');

test('every ordered method reads events, over JSON-RPC, REST and the client', async () => {
  const lab = await startWithPayments();
  const { timestamp } = await lab.call('history_v1_block', { at: 3 });
  const page = await lab.call('ordered_v1_range', { map: TRANSFERS, prefix: [3] });
  const value = {
    pallet: 'Balances',
    name: 'Transfer',
    fields: { from: BOB, to: ALICE, amount: `${3n * UNIT}` },
    extrinsic: 1,
    timestamp,
  };
  const key = [3, expect.any(Number)];
  expect(page).toEqual({ block: lab.head(), entries: [{ key, value }], total: 1, cursor: null, covers: WHOLE });
  const place = page.entries[0].key;
  for (const query of [
    { map: 'Events', key: place },
    { map: 'AccountEvents', key: [ALICE, ...place] },
    { map: 'accountevents', key: [BOB, ...place] },
  ])
    expect(await lab.call('ordered_v1_get', query)).toMatchObject({ exists: true, value, storageKey: null });
  expect(await lab.call('ordered_v1_get', { map: 'Events', key: place, at: 2 })).toMatchObject({ exists: false });

  expect(amountsOf(await entriesOf(lab, { map: 'events.balances.transfer', limit: 1 }))).toEqual([1, 2, 3, 4]);
  expect(amountsOf(await entriesOf(lab, { map: TRANSFERS, reverse: true, offset: 1, at: 3 }))).toEqual([2, 1]);
  expect(await lab.call('ordered_v1_count', { map: TRANSFERS, gt: [2] })).toMatchObject({ count: 2, covers: WHOLE });
  const sum = await lab.call('ordered_v1_sum', { map: TRANSFERS, field: 'fields.amount' });
  expect(sum).toMatchObject({ sum: `${10n * UNIT}`, count: 4, skipped: 0 });
  const { parts } = await lab.call('ordered_v1_distinct', { map: TRANSFERS });
  expect(parts.map(({ part, count }) => [part, count])).toEqual([
    [2, 2],
    [3, 1],
    [4, 1],
  ]);
  const { changes } = await lab.call('ordered_v1_diff', { map: TRANSFERS, from: 2, to: 3 });
  expect(changes).toEqual([{ key: place, type: 'insert', value, previous: null }]);
  const backwards = await lab.call('ordered_v1_diff', { map: TRANSFERS, from: 3, to: 2 });
  expect(backwards.changes).toEqual([{ key: place, type: 'remove', value: null, previous: value }]);

  const sides = { left: { map: TRANSFERS }, right: { map: 'AccountEvents', prefix: [BOB] } };
  expect((await lab.call('ordered_v1_combine', { op: 'intersection', ...sides })).keys).toHaveLength(4);
  expect(await lab.call('ordered_v1_compare', sides)).toMatchObject({ isSubset: true, isSuperset: false });
  const accounts = { left: { map: 'System.Account' }, right: { map: 'AccountEvents' } };
  await expect(lab.call('ordered_v1_compare', accounts)).rejects.toThrow('must have the same types');

  const raw = (await lab.call('ordered_v1_range', { map: TRANSFERS, prefix: [3], raw: true })).entries[0].value;
  const { event: type } = await lab.call('types_v1_table', {});
  expect((await lab.call('types_v1_convert', { type, scale: raw })).json).toEqual({
    Balances: { Transfer: value.fields },
  });

  const response = await fetch(`${lab.node.httpUrl}/v1/maps/${TRANSFERS}/entries?prefix=3`);
  expect(await response.json()).toEqual(page);
  const entries = [];
  for await (const entry of new EspalierClient(lab.node.url).range({ map: TRANSFERS, limit: 3 })) entries.push(entry);
  expect(amountsOf(entries)).toEqual([1, 2, 3, 4]);
});

test('the maps of history are listed on request, with their counts', async () => {
  const lab = await startWithPayments({ index: [BY_RECEIVER] });
  await lab.call('ordered_v1_count', { map: BY_RECEIVER });
  const { maps } = await lab.call('ordered_v1_maps', { history: true, at: 3 });
  const listed = (name) => maps.find((map) => map.name === name);
  expect(listed(TRANSFERS)).toMatchObject({ keys: [{ name: 'block' }, { name: 'index' }], count: 3 });
  expect(listed('Calls.Balances.transfer_keep_alive').count).toBe(3);
  expect(listed(BY_RECEIVER)).toMatchObject({ indexOf: TRANSFERS, count: 3, skipped: 0 });
  expect((await lab.call('ordered_v1_maps', {})).maps.map(({ name }) => name)).not.toContain('Events');
});

test.each([
  ['Events.Balances.Transfr', TRANSFERS],
  ['Events.Balance.Transfer', TRANSFERS],
  ['Balances.Transfer', TRANSFERS],
  ['Events.Transfer', TRANSFERS],
  ['Calls.Balances.transferKeepAliv', 'Calls.Balances.transfer_keep_alive'],
  ['AcountEvents', 'AccountEvents'],
])('the unknown map %s names the nearest', async (map, meant) => {
  const lab = await startLab();
  await expect(lab.call('ordered_v1_range', { map })).rejects.toThrow(
    `there is no map "${map}"; did you mean ${meant}?`,
  );
});

test('an event outside any extrinsic is in the maps, and in those of the accounts that it names', async () => {
  const lab = await startLab();
  const { block } = await lab.call('dev_dispatch', { call: transfer(BOB, 5), origin: ALICE });
  const [entry] = await entriesOf(lab, { map: TRANSFERS });
  expect(entry).toMatchObject({ key: [block.number, expect.any(Number)], value: { extrinsic: null } });
  expect(await entriesOf(lab, { map: 'AccountEvents', prefix: [BOB] })).toEqual([
    { ...entry, key: [BOB, ...entry.key] },
  ]);
});

test('nested calls are numbered depth first, and each says whether it took effect', async () => {
  const lab = await startLab();
  const calls = [
    utility('batch', remark('a'), fails, remark('b')),
    utility('force_batch', fails, utility('batch_all', remark('c'), fails), sudo(fails), sudo(remark('d'))),
    utility('batch_all', remark('e'), fails),
    utility('batch', utility('batch'), utility('batch', remark('f'))),
  ];
  const { number } = await sealer(lab)('Alice', calls);
  const { extrinsics, timestamp } = await lab.call('history_v1_block', {});
  const outcomes = async (name) =>
    (await entriesOf(lab, { map: `Calls.${name}` })).map(
      ({ key, value }) => `${key.slice(1).join('.')} ${value.success}`,
    );
  expect(await outcomes('System.remark')).toEqual([
    ...['1.1 true', '1.3 false', '2.3 false'],
    ...['2.8 true', '3.1 false', '4.3 true'],
  ]);
  expect(await outcomes('Lab.fail')).toEqual(['1.2 false', '2.1 false', '2.4 false', '2.6 false', '3.2 false']);
  expect(await outcomes('Sudo.sudo')).toEqual(['2.5 true', '2.7 true']);
  expect(await outcomes('Utility.batch_all')).toEqual(['2.2 false', '3.0 false']);
  expect((await lab.call('ordered_v1_get', { map: 'Calls.System.remark', key: [number, 2, 8] })).value).toEqual({
    args: { remark: '0x64' },
    signer: ALICE,
    hash: extrinsics[2].hash,
    success: true,
    timestamp,
  });
  const [{ value: inherent }] = await entriesOf(lab, { map: 'Calls.Timestamp.set', prefix: [number] });
  expect(inherent).toMatchObject({ args: { now: `${timestamp}` }, signer: null, success: true });
});

test('an index covers the blocks before it was made, outlives a restart, and can be dropped', async () => {
  const lab = await startWithPayments();
  await expect(lab.call('ordered_v1_count', { map: BY_RECEIVER })).rejects.toThrow('there is no index');
  await expect(lab.call('dev_createIndex', [`${TRANSFERS}:fields.too`])).rejects.toThrow('fields.to');
  await lab.call('dev_createIndex', ['events.balances.transfer:Fields.To']);
  await lab.call('dev_createIndex', ['Calls.Balances.transfer_keep_alive:signer']);
  expect(amountsOf(await entriesOf(lab, { map: BY_RECEIVER, prefix: [BOB], at: 2 }))).toEqual([1, 2]);
  await lab.restart();
  await lab.seal('Alice', [transfer(BOB, 5)]);
  const sum = await lab.call('ordered_v1_sum', { map: BY_RECEIVER, prefix: [BOB], field: 'fields.amount' });
  expect(sum.sum).toBe(`${12n * UNIT}`);
  const bySigner = await lab.call('ordered_v1_distinct', { map: 'Calls.Balances.transfer_keep_alive:signer' });
  expect(bySigner.parts).toEqual([
    { part: BOB, count: 1 },
    { part: ALICE, count: 4 },
  ]);
  const feed = await lab.rpc.subscribe('ordered_v1_subscribe', { map: BY_RECEIVER });
  await lab.call('dev_dropIndex', [BY_RECEIVER]);
  expect((await feed.next(({ event }) => event === 'stop')).reason).toContain('dropped');
  await expect(lab.call('ordered_v1_count', { map: BY_RECEIVER })).rejects.toThrow('there is no index');
});

test.each(Object.keys(TRANSPORTS))(
  'over %s, a feed resumes after a pruned block and hears of going back',
  async (name) => {
    const lab = await startWithPayments({ statePruning: 2, index: [BY_RECEIVER] });
    await lab.call('dev_newBlock', { count: 5 });
    await expect(lab.call('ordered_v1_count', { map: 'System.Account', at: 2 })).rejects.toMatchObject({ code: 7002 });
    const reader = await TRANSPORTS[name](lab.node, { map: BY_RECEIVER, prefix: [BOB], after: 2 });
    await untilCaughtUp(reader);
    await untilAt(reader, await lab.seal('Alice', [transfer(BOB, 5)]));
    await lab.call('dev_setHead', [-1]);
    await untilAt(reader, await lab.seal('Alice', [transfer(BOB, 6)]));
    const told = reader.events.filter(({ event }) => event !== 'progress');
    expect(told.map(({ event, changes }) => (changes ? amountsOf(changes) : event))).toEqual([
      [4],
      [5],
      'reverted',
      [6],
    ]);
    expect(amountsOf(await entriesOf(lab, { map: TRANSFERS }))).toEqual([1, 2, 3, 4, 6]);
  },
);

test('a cursor stays at its block, and fails once that block is undone', async () => {
  const lab = await startWithPayments();
  const query = { map: 'AccountEvents', limit: 2 };
  const { cursor, total } = await lab.call('ordered_v1_range', query);
  await lab.seal('Alice', [transfer(BOB, 5)]);
  expect(await lab.call('ordered_v1_range', { ...query, cursor })).toMatchObject({ block: { number: 4 }, total });
  await lab.call('dev_setHead', [3]);
  await expect(lab.call('ordered_v1_range', { ...query, cursor })).rejects.toMatchObject({ code: 7003 });
});

test('a bound on history drops the older rows, and the answers say so', async () => {
  const basePath = tempFolder();
  const lab = await startWithPayments({ basePath, historyPruning: 1 });
  const page = await lab.call('ordered_v1_range', { map: TRANSFERS });
  expect([amountsOf(page.entries), page.total, page.covers]).toEqual([[3, 4], 2, { from: 3, gaps: [] }]);
  const late = lab.rpc.subscribe('ordered_v1_subscribe', { map: TRANSFERS, after: 1 });
  await expect(late).rejects.toMatchObject({ code: 7002, data: { oldest: 3 } });
  await until(() => lab.services.historyMaps.timestampOf(2) === undefined, 'the rows to be deleted');

  await lab.restart({ historyPruning: 'archive' });
  await until(async () => (await lab.call('ordered_v1_count', { map: TRANSFERS })).covers.from === 0, 'the refill');
  expect(amountsOf(await entriesOf(lab, { map: TRANSFERS }))).toEqual([1, 2, 3, 4]);
  await lab.stop();
  expect(await findingsIn(basePath)).toEqual([]);
});

test('blocks that were pruned while history was off are a gap, at which a feed stops', async () => {
  const lab = await startWithPayments({ statePruning: 1 });
  await lab.restart({ historyPruning: 'off' });
  await expect(lab.call('ordered_v1_count', { map: TRANSFERS })).rejects.toThrow('--history-pruning off');
  await expect(lab.call('dev_createIndex', [BY_RECEIVER])).rejects.toThrow('--history-pruning off');
  for (const amount of [5, 6, 7, 8]) await lab.seal('Alice', [transfer(BOB, amount)]);

  await lab.restart();
  const read = () => lab.call('ordered_v1_range', { map: TRANSFERS });
  await until(async () => (await read()).total === 6, 'the kept states to be read');
  const { entries, covers } = await read();
  expect([amountsOf(entries), covers]).toEqual([[1, 2, 3, 4, 7, 8], { from: 0, gaps: [{ from: 5, to: 6 }] }]);
  const feed = await lab.rpc.subscribe('ordered_v1_subscribe', { map: TRANSFERS, after: 3 });
  expect(await feed.next(({ event }) => event === 'stop')).toMatchObject({
    block: { number: 4 },
    reason: "this node's history lacks events of the blocks from 5 to 6",
  });
});

test('a reorganisation takes rows from the best chain, and a feed of final blocks never has them', async () => {
  const lab = await startWithPayments();
  await lab.call('dev_setFinality', ['manual']);
  const feed = await lab.rpc.subscribe('ordered_v1_subscribe', { map: TRANSFERS, finalized: true });
  const retracted = await lab.seal('Alice', [transfer(BOB, 5)]);
  expect(amountsOf(await entriesOf(lab, { map: TRANSFERS }))).toEqual([1, 2, 3, 4, 5]);
  expect(amountsOf(await entriesOf(lab, { map: TRANSFERS, at: 'finalized' }))).toEqual([1, 2, 3, 4]);
  await lab.call('dev_reorg', { depth: 1, drop: true });
  await expect(lab.call('ordered_v1_count', { map: TRANSFERS, at: retracted.hash })).rejects.toMatchObject({
    code: 7003,
  });
  await lab.call('engine_finalizeBlock', [(await lab.seal('Alice', [transfer(BOB, 6)])).hash]);
  expect(amountsOf((await feed.next(({ changes }) => changes)).changes)).toEqual([6]);
  expect(amountsOf(await entriesOf(lab, { map: TRANSFERS }))).toEqual([1, 2, 3, 4, 6]);
});
