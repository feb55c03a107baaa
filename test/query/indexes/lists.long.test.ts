import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Tasks } from '../../../dist/src/base/tasks.js';
import { indexLayoutOf } from '../../../dist/src/chain/indexes/definition.js';
import { verifyChain } from '../../../dist/src/chain/verify/chain.js';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { ValueIndexes } from '../../../dist/src/query/value-indexes.js';
import { startDevnet } from '../../support/devnet.ts';
import { runCommand, spawnNode } from '../../support/node.ts';
import { seededRandom } from '../../support/random.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair, send } from '../../support/wallet.ts';
import { changesBetween, checkAtomic, checkGapless, checkUnique } from '../../support/watch-checks.ts';
import { MAP, modelChain } from '../support/holdings.ts';
import { ALICE, BOB, rowsOf, startLab } from '../support/lab.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from '../support/readers.ts';

function palletFile() {
  const file = join(tempFolder(), 'bank.mjs');
  writeFileSync(
    file,
    `import { definePallet, keyPart, storageMap, t } from 'espalier-node';
    const vote = t.struct({ who: t.u16, weight: t.u8, tags: t.set(t.u8) });
    const state = t.enum({ Idle: null, Live: t.map(t.u8, t.u8), Gone: t.u8 });
    const value = t.struct({ votes: t.sequence(vote), state });
    const Holding = storageMap({ keys: [keyPart('asset', t.u16), keyPart('id', t.u32)], value });
    export default definePallet({ name: 'Bank', index: 121, storage: { Holding } }).implement({ calls: {} });`,
  );
  return file;
}

const VARIANTS = ['Idle', 'Live', 'Gone'];
const BY_VOTER = `${MAP}:votes.*.who`;

/** For each index, the keys of an entry, some of them twice. */
const INDEXES = {
  [BY_VOTER]: (key, { votes }) => votes.map(({ who }) => [who, ...key]),
  [`${MAP}:key.0,votes.*.tags.*,votes.*.weight`]: ([asset, id], { votes }) =>
    votes.flatMap(({ tags, weight }) => tags.map((tag) => [asset, tag, weight, id])),
  [`${MAP}:state.Live.*.1`]: (key, { state }) => (state.Live ?? []).map(([, held]) => [held, ...key]),
  [`${MAP}:state.$variant`]: (key, { state }) => [[state === 'Idle' ? state : Object.keys(state)[0], ...key]],
};
const NAMES = Object.keys(INDEXES);

const rank = (part) => (typeof part === 'string' ? VARIANTS.indexOf(part) : part);
const compareKeys = (left, right) => left.reduce((order, part, at) => order || rank(part) - rank(right[at]), 0);

function modelRows(holdings, map, prefix = []) {
  const rows = [...holdings.values()].flatMap(({ key, value }) =>
    INDEXES[map](key, value).map((row) => [`${row}`, { key: row, value }] as const),
  );
  return [...new Map(rows).values()]
    .filter(({ key }) => compareKeys(prefix, key) === 0)
    .sort((left, right) => compareKeys(left.key, right.key));
}

function randomRows(random, most, ids = 40) {
  const some = () => [0, 1, 2].filter(() => random.chance(0.4));
  const vote = () => ({ who: random.pick([1, 2, 3, 256]), weight: random.below(3), tags: some() });
  const value = () => ({
    votes: Array.from({ length: random.below(5) }, vote),
    state: random.pick(['Idle', { Gone: random.below(9) }, { Live: some().map((key) => [key, random.below(2)]) }]),
  });
  return Array.from({ length: random.below(most + 1) }, () => [
    [random.below(2), random.below(ids)],
    random.chance(0.2) ? null : value(),
  ]);
}

async function findings(lab) {
  const found = [];
  for await (const finding of verifyChain(lab.services.chain, () => {})) found.push(finding);
  return found;
}

const weightOf = (votes) => String(votes.reduce((total, { weight }) => total + weight, 0));
const votesOf = (voters) => ({ votes: voters.map((who) => ({ who, weight: 1, tags: [] })), state: 'Idle' });
const upTo = (length) => Array.from({ length }, (_, index) => index);

test('ranges, sums, diffs and subscriptions agree with the model, under writes and going back', async () => {
  const random = seededRandom();
  const lab = await startLab({ pallet: palletFile() });
  const chain = modelChain(lab.call, random, lab.head());
  await chain.write(randomRows(random, 100));
  for (const name of NAMES) await lab.call('dev_createIndex', [name]);
  const start = (await chain.write([])).hash;
  const reader = await TRANSPORTS.WebSocket(lab.node, { map: BY_VOTER, prefix: [2], after: start });
  await untilCaughtUp(reader);
  for (let step = 1; step <= 20; step++) {
    await chain.write(randomRows(random, random.pick([1, 3, 40])));
    if (step % 7 === 0) await chain.goBack(2);
  }
  // The second of these blocks changes the value and no row.
  await chain.write([[[0, 99], votesOf([2])]]);
  await chain.write([[[0, 99], votesOf([2, 2])]]);

  for (const { hash: at, holdings } of chain.line.slice(2)) {
    for (const map of NAMES) {
      const [rows, from] = [modelRows(holdings, map), random.pick(chain.line.slice(2))];
      expect(await rowsOf(lab, 'ordered_v1_range', { map, at, limit: 70 }, 'entries')).toEqual(rows);
      expect(await rowsOf(lab, 'ordered_v1_diff', { map, from: from.hash, to: at, limit: 70 }, 'changes')).toEqual(
        changesBetween(modelRows(from.holdings, map), rows, compareKeys),
      );
      for (const { key, value } of rows.slice(-1))
        expect((await lab.call('ordered_v1_get', { map, key, at })).value).toEqual(value);
    }
    const votes = [...holdings.values()].flatMap(({ value }) => value.votes);
    const sum = async (params) => (await lab.call('ordered_v1_sum', { field: 'votes.*.weight', at, ...params })).sum;
    expect(await sum({ map: MAP })).toBe(weightOf(votes));
    expect(await sum({ map: `${MAP}:state.$variant` })).toBe(weightOf(votes));
    expect(await sum({ map: BY_VOTER, prefix: [2] })).toBe(weightOf(votes.filter(({ who }) => who === 2)));
  }

  await untilAt(reader, lab.head());
  const blocks = new Map(
    [...chain.blocks].map(([hash, block]) => [hash, { ...block, entries: modelRows(block.holdings, BY_VOTER, [2]) }]),
  );
  const connections = [{ after: start, events: reader.events }];
  for (const check of [checkUnique, checkGapless, checkAtomic])
    check({ connections, blocks, start, head: lab.head().hash, compareKeys });
  expect(reader.events.findLast(({ changes }) => changes).changes).toMatchObject([{ type: 'update' }]);
  expect(await findings(lab)).toEqual([]);
});

test('indexes that are built in small pieces, amid writes and going back, end as the model', async () => {
  const random = seededRandom(1);
  const lab = await startLab({ pallet: palletFile() });
  const chain = modelChain(lab.call, random, lab.head());
  for (const _ of upTo(4)) await chain.write(randomRows(random, 100));
  await lab.services.indexes.close();
  const log = { info() {}, warn: expect.unreachable, error: expect.unreachable };
  const options = { chain: lab.services.chain, tasks: new Tasks(), log, names: NAMES, pieceSize: 5 };
  const indexes = await ValueIndexes.start(options);
  onTestFinished(() => indexes.close());
  for (const step of upTo(60)) {
    await chain.write(randomRows(random, 4));
    if (step > 2 && random.chance(0.15)) await chain.goBack(2);
  }
  for (const map of NAMES) {
    await indexes.built(map);
    const { entries } = await lab.call('ordered_v1_range', { map, limit: 1000 });
    expect(entries).toEqual(modelRows(chain.line.at(-1).holdings, map));
  }
  await indexes.close();
  expect(await findings(lab)).toEqual([]);
});

test('indexes agree with the model after kills, and verify passes', async () => {
  const random = seededRandom(2);
  const [data, pallet] = [tempFolder(), palletFile()];
  const start = (...flags) => spawnNode(['-d', data, '--pallet', pallet, '--sealing', 'manual', ...flags]);
  let node = await start();
  onTestFinished(() => node.kill());
  const call = (method, params) => new EspalierClient(node.url).request(method, params);
  const chain = modelChain(call, random, (await call('ordered_v1_maps', [{}])).block);
  await chain.write(upTo(3000).map((id) => [[0, id], votesOf([id, 1, 2, 3])]));
  for (const _ of upTo(4)) {
    await node.kill();
    node = await start(...NAMES.flatMap((name) => ['--index', name]));
    for (const _ of upTo(3)) await chain.write(randomRows(random, 50, 3000));
    if (random.chance(0.5)) await chain.goBack(1);
  }
  for (const map of NAMES) {
    const client = new EspalierClient(node.url);
    await client.createIndex(map);
    const entries = [];
    for await (const entry of client.range({ map, limit: 10_000 })) entries.push(entry);
    expect(JSON.stringify(entries) === JSON.stringify(modelRows(chain.line.at(-1).holdings, map)), map).toBe(true);
  }
  await node.stop();
  expect(await runCommand(['verify', '-d', data])).toMatchObject({ code: 0 });
}, 300_000);

test('a subscriber hears of an edit in place that changes the value and no row', async () => {
  const lab = await startLab({ pallet: palletFile(), edits: 'in-place' });
  const edit = (voters) => lab.call('dev_setStorage', [{ Bank: { Holding: [[[0, 0], votesOf(voters)]] } }]);
  await lab.call('dev_createIndex', [BY_VOTER]);
  await edit([1]);
  await lab.call('dev_newBlock', [{}]);
  const reader = await TRANSPORTS.WebSocket(lab.node, { map: BY_VOTER, prefix: [1], snapshot: true });
  await untilCaughtUp(reader);
  await edit([1, 2]);
  const rows = () => reader.events.flatMap(({ changes, entries }) => changes ?? entries ?? []);
  await expect.poll(() => rows().at(-1), { timeout: 20_000 }).toMatchObject({ key: [1, 0, 0], value: votesOf([1, 2]) });
});

test('an entry with more than 10,000 rows is skipped until it shrinks, and equal items count once', async () => {
  const lab = await startLab({ pallet: palletFile() });
  await lab.call('dev_createIndex', [BY_VOTER]);
  const counts = async (voters) => {
    await lab.call('dev_setStorage', [{ Bank: { Holding: [[[0, 0], votesOf(voters)]] } }]);
    const { count, skipped } = (await lab.call('ordered_v1_maps', {})).maps.find(({ name }) => name === BY_VOTER);
    return [count, skipped, (await lab.call('ordered_v1_count', { map: BY_VOTER })).unindexed];
  };
  expect(await counts(upTo(10_001))).toEqual([0, 1, 1]);
  expect(await counts([...upTo(10_000), 7])).toEqual([10_000, 0, undefined]);
  expect(await counts(upTo(10_001))).toEqual([0, 1, 1]);
  expect(await counts([])).toEqual([0, 0, undefined]);
  expect(await findings(lab)).toEqual([]);
});

test.each([
  ['is missing', (row) => ({ key: row.key, value: undefined }), 'is wrong for the entry'],
  ['points to another entry', (row) => ({ key: row.key, value: `${row.value}!` }), 'is wrong for the entry'],
  ['no item accounts for', (row, layout) => ({ ...row, key: layout.indexKey([9, 0, 0]) }), '1 row(s) too many'],
])('verify finds a row that %s', async (_, damage, problem) => {
  const lab = await startLab({ pallet: palletFile() });
  await lab.call('dev_createIndex', [BY_VOTER]);
  await lab.call('dev_setStorage', [{ Bank: { Holding: [[[0, 0], votesOf([1, 2])]] } }]);
  await lab.call('dev_newBlock', [{}]);
  const { chain } = lab.services;
  const layout = indexLayoutOf(chain.runtime(chain.head).schema, BY_VOTER);
  const [row] = chain.state(chain.head).index.scan(layout.interval({}));
  const changes = { trie: [], index: [damage(row, layout)] };
  await chain.amend(async ({ roots }, writes) => (await chain.store.stage(roots, changes, writes)).roots);
  expect(await findings(lab)).toMatchObject([{ problem: expect.stringContaining(problem) }]);
});

test('an index on a map of history has a row for each item, built or added', async () => {
  const { api, rpc } = await startDevnet();
  const map = 'Calls.Utility.batch:args.calls.*.Balances.transfer_keep_alive.dest.Id';
  const pay = api.tx.balances.transferKeepAlive;
  const sendBatch = () => send(api.tx.utility.batch([pay(BOB, 5), pay(ALICE, 1), pay(BOB, 7)]), pair('Alice'));
  await sendBatch();
  await rpc.call('dev_createIndex', [map]);
  await sendBatch();
  const field = 'args.calls.*.Balances.transfer_keep_alive.value';
  expect(await rpc.call('ordered_v1_sum', { map, prefix: [BOB], field })).toMatchObject({ sum: '24', count: 2 });
});
