import { compactToU8a, u8aConcat } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { UNKNOWN_HASH } from '../../api/rpc/support.ts';
import { readCsv } from '../../support/csv.ts';
import { freeOf } from '../../support/dev-chain.ts';
import { remark } from '../../support/extrinsics.ts';
import { seededRandom } from '../../support/random.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { ALICE, BOB, labCall, pagesOf, rowsOf, startLab } from '../support/lab.ts';
import { sealCalls, signCalls } from '../support/signing.ts';

const transfer = (to, value) => u8aConcat([10, 0, 0], pair(to).addressRaw, compactToU8a(value));
const transferAll = (to) => u8aConcat([10, 4, 0], pair(to).addressRaw, [0]);

test('a block has its calls, events, fees and outcomes decoded', async () => {
  const lab = await startLab();
  const before = BigInt(await freeOf(lab.rpc, ALICE));
  const sent = await sealCalls(lab, 'Alice', [transfer('Bob', UNIT), labCall('fail', 1), transfer('New', 1)], {
    tip: 7,
  });
  const block = await lab.call('history_v1_block', {});
  const { parentHash, stateRoot, extrinsicsRoot } = await lab.call('chain_getHeader');
  const [inherent, ...signed] = block.extrinsics;

  expect(block).toMatchObject({ block: lab.head(), parentHash, stateRoot, extrinsicsRoot });
  expect(block.fullness).toBeGreaterThan(0);
  expect(inherent).toMatchObject({
    ...{ index: 0, signer: null, nonce: null, tip: null, fee: null, success: true },
    call: { pallet: 'Timestamp', name: 'set', args: { now: String(block.timestamp) } },
  });
  expect(signed).toMatchObject(
    sent.map((bytes, nonce) => ({ index: nonce + 1, hash: blake2AsHex(bytes), signer: ALICE, nonce, tip: '7' })),
  );
  expect(signed.map(({ success, error }) => [success, error])).toEqual([
    [true, null],
    [false, { name: 'Lab.Refused', docs: 'It fails after it has written.' }],
    [false, { name: 'Token.BelowMinimum', docs: expect.stringContaining('existential deposit') }],
  ]);
  expect(signed[0].call).toEqual({
    pallet: 'Balances',
    name: 'transfer_allow_death',
    args: { dest: { Id: BOB }, value: String(UNIT) },
  });
  const fields = { from: ALICE, to: BOB, amount: String(UNIT) };
  expect(signed[0].events).toContainEqual({ index: expect.any(Number), pallet: 'Balances', name: 'Transfer', fields });
  const fees = signed.reduce((sum, { fee }) => sum + BigInt(fee), 0n);
  expect(before - BigInt(await freeOf(lab.rpc, ALICE))).toBe(UNIT + fees);
});

test('blocks are listed from the newest, in pages that new blocks do not shift', async () => {
  const lab = await startLab();
  for (const count of [2, 0, 1]) await sealCalls(lab, 'Alice', Array(count).fill(remark([])));
  const pages = await pagesOf(lab, 'history_v1_blocks', { limit: 3 }, () => lab.call('dev_newBlock', [{}]));
  expect(pages.flatMap(({ blocks }) => blocks.map(({ number, transactions }) => [number, transactions]))).toEqual([
    [4, 1],
    [3, 0],
    [2, 2],
    [1, 0],
    [0, 0],
  ]);
  expect((await lab.call('history_v1_block', { at: 0 })).extrinsics).toEqual([]);
});

test('an extrinsic is unknown, then pending, then included, and again once its signer was reaped', async () => {
  const lab = await startLab();
  const lookUp = (hash) => lab.call('history_v1_extrinsic', { hash });
  expect(await lookUp(UNKNOWN_HASH)).toMatchObject({ pending: false, included: [] });
  await sealCalls(lab, 'Alice', [transfer('New', UNIT)]);
  const [sweep] = await signCalls(lab, 'New', [transferAll('Alice')]);
  const included = [];
  for (const _round of [1, 2]) {
    const hash = await lab.call('author_submitExtrinsic', [sweep]);
    expect(await lookUp(hash)).toMatchObject({ pending: true, included });
    await lab.call('dev_newBlock', [{}]);
    included.push({ block: lab.head(), index: 1, hash, success: true });
    expect(await lookUp(hash)).toMatchObject({ pending: false, included });
    await sealCalls(lab, 'Alice', [transfer('New', UNIT)]);
  }
});

test("an account's history agrees with a model, in both directions, across going back and a restart", async () => {
  const lab = await startLab();
  const random = seededRandom();
  const NAMES = ['Alice', 'Bob', 'Charlie', 'Dave'];
  let model = [];
  for (let step = 1; step <= 16; step++) {
    const from = random.pick(NAMES);
    const receivers = Array.from({ length: random.below(5) }, () => random.pick([...NAMES, undefined]));
    const calls = receivers.map((to) => (to ? transfer(to, step) : labCall('fail', step)));
    const sent = await sealCalls(lab, from, calls);
    const block = lab.head();
    model.push(...sent.map((bytes, at) => ({ names: [from, receivers[at]], block, hash: blake2AsHex(bytes) })));
    if (step % 6 !== 0) continue;
    await lab.call('dev_setHead', [-2]);
    model = model.filter((row) => row.block.number <= lab.head().number);
  }
  await lab.restart();
  for (const name of [...NAMES, 'Nobody']) {
    const rows = model.filter(({ names }) => names.includes(name)).map(({ block, hash }) => ({ block, hash }));
    for (const reverse of [false, true]) {
      const params = { account: pair(name).address, reverse, limit: 1 + random.below(3) };
      const found = await rowsOf(lab, 'history_v1_account', params, 'extrinsics');
      expect(found).toMatchObject(reverse ? rows.toReversed() : rows);
    }
  }
});

test("an account's pages end at the first page's block, and its cursor serves no other account", async () => {
  const lab = await startLab();
  await sealCalls(lab, 'Alice', [remark([1]), remark([2])]);
  const params = { account: ALICE, limit: 1 };
  const pages = await pagesOf(lab, 'history_v1_account', params, () => sealCalls(lab, 'Alice', [remark([3])]));
  expect(pages.flatMap(({ extrinsics }) => extrinsics.map(({ nonce }) => nonce))).toEqual([0, 1]);
  await expect(lab.call('history_v1_account', { account: BOB, cursor: pages[0].cursor })).rejects.toThrow(
    /another query/,
  );
});

test('outcomes outlive their state', async () => {
  const lab = await startLab({ statePruning: 2 });
  await sealCalls(lab, 'Alice', [remark([1])]);
  const { extrinsics, timestamp } = await lab.call('history_v1_block', { at: 2 });
  await lab.call('dev_newBlock', [{ count: 3 }]);
  await lab.restart();
  expect(await lab.call('history_v1_block', { at: 2 })).toMatchObject({ extrinsics, timestamp });
  expect((await lab.call('history_v1_account', { account: ALICE })).extrinsics).toMatchObject([extrinsics[1]]);
});

test("events outside extrinsics are in an account's history, in pages with its extrinsics", async () => {
  const lab = await startLab();
  const pay = (dest) => ({ Balances: { transfer_keep_alive: { dest: { Id: dest }, value: String(UNIT) } } });
  const calls = [BOB, pair('Charlie').address, BOB].map(pay);
  for (const from of ['Alice', 'Bob', 'Bob']) {
    await sealCalls(lab, from, [remark([1]), remark([2])]);
    await lab.call('dev_dispatch', { origin: ALICE, call: { Utility: { batch: { calls } } } });
  }
  const places = (pages, list) =>
    pages.flatMap((page) => page[list].map(({ block, index }) => `${block.number}-${index}`));
  const blocks = await Promise.all([3, 5, 7].map((at) => lab.call('history_v1_block', { at })));
  const events = blocks.flatMap(({ block, events }) =>
    events.filter(({ fields }) => fields.to === BOB).map(({ index }) => `${block.number}-${index}`),
  );
  expect(events.length).toBe(6);
  for (const [reverse, limit] of [false, true].flatMap((way) => [1, 3, 100].map((rows) => [way, rows]))) {
    const pages = await pagesOf(lab, 'history_v1_account', { account: BOB, reverse, limit });
    const inOrder = (list) => (reverse ? list.toReversed() : list);
    expect(places(pages, 'events')).toEqual(inOrder(events));
    expect(places(pages, 'extrinsics')).toEqual(inOrder(['4-1', '4-2', '6-1', '6-2']));
  }
  const csv = await fetch(`${lab.node.httpUrl}/v1/accounts/${BOB}/extrinsics?format=csv`);
  expect(readCsv(await csv.text())).toHaveLength(events.length + 4);
});

test('without the maps of history, calls stay where state is pruned, and what is not known is null', async () => {
  const lab = await startLab({ statePruning: 2, historyPruning: 'off' });
  await sealCalls(lab, 'Alice', [remark([1])]);
  expect((await lab.call('history_v1_block', { at: 2 })).extrinsics[1].success).toBe(true);
  await lab.call('dev_newBlock', [{ count: 3 }]);
  await lab.restart();
  const pruned = { signer: ALICE, call: { name: 'remark' }, success: null, fee: null, events: null };
  expect(await lab.call('history_v1_block', { at: 2 })).toMatchObject({ fullness: null, extrinsics: [{}, pruned] });
  expect(await lab.call('history_v1_account', { account: ALICE })).toMatchObject({
    extrinsics: [pruned],
    events: null,
  });
});
