import { describe, expect, test } from 'vitest';
import { definitionsIn, indexLayoutOf } from '../../../dist/src/chain/indexes/definition.js';
import { verifyChain } from '../../../dist/src/chain/verify/chain.js';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { STORAGE_ENTRIES } from '../../../dist/src/codec/keys/layout.js';
import { t } from '../../../dist/src/index.js';
import { until } from '../../support/rpc.ts';
import { bankPallet, HOLDING, MAP } from '../support/holdings.ts';
import { sharedLab, startLab } from '../support/lab.ts';
import { TRANSPORTS, untilCaughtUp } from '../support/readers.ts';

const BY_AMOUNT = `${MAP}:amount`;

const put = (lab, amounts) =>
  lab.call('dev_setStorage', [{ Bank: { Holding: amounts.map((amount, id) => [[0, id], { amount }]) } }]);
const idsOf = async (lab, params = {}) =>
  (await lab.call('ordered_v1_range', { map: BY_AMOUNT, ...params })).entries.map(({ key }) => key.at(-1));
const infoOf = async (lab, name) => (await lab.call('ordered_v1_maps', {})).maps.find((map) => map.name === name);
const headIndex = ({ services: { chain } }) => chain.state(chain.head).index;

async function bank(options = {}) {
  const lab = await startLab({ pallet: bankPallet(), ...options });
  await put(lab, [30, 10, 20]);
  return lab;
}

async function findings(lab) {
  const found = [];
  for await (const finding of verifyChain(lab.services.chain, () => {})) found.push(finding);
  return found;
}

test('an index changes no root, holds from the block that it names, and outlives a restart', async () => {
  const lab = await bank();
  const [head, header] = [lab.head(), await lab.call('chain_getHeader')];
  await expect(idsOf(lab)).rejects.toThrow(`there is no index ${BY_AMOUNT}; make it with dev_createIndex or --index`);
  expect(await lab.call('dev_createIndex', [' bank.holding : Amount'])).toEqual({ block: head });
  expect(await lab.call('chain_getHeader')).toEqual(header);
  expect(await infoOf(lab, BY_AMOUNT)).toMatchObject({
    ...{ indexOf: MAP, since: head.number, count: 3, skipped: 0 },
    keys: [{ name: 'amount', type: 'i64' }, { name: 'asset' }, { name: 'id' }],
  });

  await put(lab, [5]);
  expect(await lab.call('dev_createIndex', [BY_AMOUNT])).toEqual({ block: head });
  await lab.restart();
  expect([await idsOf(lab, { at: head.number }), await idsOf(lab)]).toEqual([
    [1, 2, 0],
    [0, 1, 2],
  ]);
  await expect(idsOf(lab, { at: head.number - 1 })).rejects.toThrow(`the first that has it is block ${head.number}`);

  await lab.call('dev_setHead', [head.number - 1]);
  expect(await idsOf(lab)).toEqual([]);
  await put(lab, [2, 1]);
  expect(await idsOf(lab)).toEqual([1, 0]);
  expect(await findings(lab)).toEqual([]);
});

test('--index builds one at start, and it is pruned with the rest', async () => {
  const lab = await bank({ statePruning: 2 });
  await lab.restart({ index: BY_AMOUNT });
  expect(await idsOf(lab)).toEqual([1, 2, 0]);
  const first = lab.head().number;
  for (const amount of [15, 25, 35]) await put(lab, [amount]);
  await expect(idsOf(lab, { at: first })).rejects.toMatchObject({ code: 7002 });
  expect(await idsOf(lab, { at: first + 1 })).toEqual([1, 0, 2]);
  await lab.stop();
  await expect(lab.start({ index: `${MAP}:amuont` })).rejects.toThrow(
    /^--index: Bank.Holding has no field "amuont"; it has/,
  );
  await lab.start();
});

test('dropping one stops its subscribers and leaves none of its rows', async () => {
  const lab = await bank();
  const client = new EspalierClient(lab.node.url);
  await client.createIndex(BY_AMOUNT);
  const reader = await TRANSPORTS.SSE(lab.node, { map: BY_AMOUNT });
  await untilCaughtUp(reader);
  expect(await client.dropIndex(BY_AMOUNT)).toEqual(lab.head());
  await reader.closed;
  expect(reader.events.at(-1)).toMatchObject({ event: 'stop', reason: `the index ${BY_AMOUNT} was dropped` });
  await expect(idsOf(lab)).rejects.toThrow('there is no index');
  await expect(client.dropIndex(BY_AMOUNT)).rejects.toThrow('this node has none');
  await until(() => headIndex(lab).size === headIndex(lab).count(STORAGE_ENTRIES), 'the rows to go');
  await lab.restart();
  expect(await infoOf(lab, BY_AMOUNT)).toBeUndefined();
});

test('an entry that does not decode is left out and counted, by an index and by a sum', async () => {
  const lab = await bank();
  const keyOf = async (id) => (await lab.call('ordered_v1_get', { map: MAP, key: [0, id] })).storageKey;
  await lab.call('dev_setStorage', [[[await keyOf(0), '0x01']]]);
  await lab.call('dev_createIndex', [BY_AMOUNT]);
  await lab.call('dev_setStorage', [[[await keyOf(1), '0x02']]]);
  expect(await infoOf(lab, BY_AMOUNT)).toMatchObject({ count: 1, skipped: 2 });
  for (const method of ['count', 'range', 'distinct'])
    expect(await lab.call(`ordered_v1_${method}`, { map: BY_AMOUNT }), method).toMatchObject({ unindexed: 2 });
  expect(await lab.call('ordered_v1_sum', { map: MAP, field: 'amount' })).toMatchObject({
    sum: '20',
    count: 1,
    skipped: 2,
  });
  await put(lab, [99]);
  expect(await infoOf(lab, BY_AMOUNT)).toMatchObject({ count: 2, skipped: 1 });
  expect(await findings(lab)).toEqual([]);
});

test.each([
  ['a row that is missing', (row) => [{ key: row.key, value: undefined }], 'too few'],
  ['a row with another value', (row) => [{ key: row.key, value: `${row.value}!` }], 'is wrong for the entry 0x'],
])('verify finds %s', async (_, damage, problem) => {
  const lab = await bank();
  await lab.call('dev_createIndex', [BY_AMOUNT]);
  await lab.call('dev_newBlock', [{}]);
  const { chain } = lab.services;
  const [row] = headIndex(lab).scan(indexLayoutOf(chain.runtime(chain.head).schema, BY_AMOUNT).interval({}));
  await chain.amend(
    async ({ roots }, writes) => (await chain.store.stage(roots, { trie: [], index: damage(row) }, writes)).roots,
  );
  const [finding] = await findings(lab);
  expect(finding).toMatchObject({ part: 'index', block: lab.head().number });
  expect(finding.problem).toMatch(new RegExp(`${BY_AMOUNT} .*(${problem}|is wrong)`));
});

describe('an upgrade', () => {
  async function upgraded(fields, migrate) {
    const lab = await bank();
    const { block } = await lab.call('dev_createIndex', [BY_AMOUNT]);
    await lab.restart({ pallet: bankPallet(fields, migrate) });
    return { lab, block };
  }

  test('that changes the field rebuilds the index, and stops its subscribers', async () => {
    const { lab, block } = await upgraded({ ...HOLDING, amount: t.u8 }, (old) => ({
      ...old,
      amount: 99 - Number(old.amount),
    }));
    expect(await idsOf(lab)).toEqual([0, 2, 1]);
    expect(await infoOf(lab, BY_AMOUNT)).toMatchObject({ since: block.number + 1, count: 3 });
    expect(await idsOf(lab, { at: block.number })).toEqual([1, 2, 0]);
    const reader = await TRANSPORTS.SSE(lab.node, { map: BY_AMOUNT, after: block.number });
    await reader.closed;
    expect(reader.events).toMatchObject([{ event: 'stop', reason: expect.stringContaining('other key types') }]);
    expect(await findings(lab)).toEqual([]);
  });

  test('that removes the field drops the index', async () => {
    const { amount, ...others } = HOLDING;
    const { lab } = await upgraded(others, (old) => old);
    await until(() => definitionsIn(headIndex(lab)).length === 0, 'the index to go');
    await expect(idsOf(lab)).rejects.toThrow('has no field "amount"');
    expect(await findings(lab)).toEqual([]);
  });

  test('that only adds a variant keeps it', async () => {
    const state = t.enum({ Idle: null, Live: t.struct({ since: t.u32 }), Gone: null });
    const { lab, block } = await upgraded({ ...HOLDING, state }, (old) => ({ ...old, amount: -old.amount }));
    expect(await infoOf(lab, BY_AMOUNT)).toMatchObject({ since: block.number });
    expect(await idsOf(lab)).toEqual([0, 2, 1]);
  });
});

describe('requests', () => {
  const lab = sharedLab({ pallet: bankPallet() });

  test.each([
    [MAP, 'name: expected a map and its fields'],
    ['Bank.Holdin:amount', 'did you mean Bank.Holding?'],
    [`${MAP}:`, 'has no field ""'],
    [
      `${MAP}:state.Live.until`,
      'it has state.Live.since, value, key.0, key.1, amount, owner, state, pair, note, state.$variant, state.Live, pair.0',
    ],
    [`${MAP}:key.2`, 'has no field "key.2"'],
    [`${MAP}:amount,AMOUNT`, 'the field amount is named twice'],
  ])('dev_createIndex refuses %s', async (name, message) => {
    await expect(lab.call('dev_createIndex', [name])).rejects.toMatchObject({
      code: -32602,
      message: expect.stringContaining(message),
    });
  });

  test('a sum is exact past 64 bits, by REST and by the client, and takes only integers', async () => {
    await put(lab, Array(5).fill('9223372036854775807'));
    const total = 5n * (2n ** 63n - 1n);
    const reply = await fetch(`${lab.node.httpUrl}/v1/maps/${MAP}/sum?field=amount&prefix=0`);
    expect(await reply.json()).toEqual({ block: lab.head(), sum: String(total), count: 5, skipped: 0, cursor: null });
    const client = new EspalierClient(lab.node.url);
    expect(await client.sum({ map: MAP, field: 'amount', limit: 2 })).toBe(total);
    expect(await client.sum({ map: MAP, field: 'key.1' })).toBe(10n);
    expect(await client.sum({ map: MAP, field: 'state.Live.since' })).toBe(0n);
    await expect(client.sum({ map: MAP, field: 'note' })).rejects.toThrow('field: note is of the type Text');
    const { cursor } = await client.call('ordered_v1_sum', { map: MAP, field: 'amount', limit: 1 });
    await expect(client.sum({ map: MAP, field: 'key.1', cursor })).rejects.toThrow('from another query');
  });
});
