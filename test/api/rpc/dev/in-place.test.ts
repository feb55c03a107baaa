import { describe, expect, test } from 'vitest';
import { findingsIn, freeOf, headNumber, localNode, valueAt } from '../../../support/dev-chain.ts';
import { runCommand } from '../../../support/node.ts';
import { seededRandom } from '../../../support/random.ts';
import { statemineSpecFile } from '../../../support/real-runtime.ts';
import { until } from '../../../support/rpc.ts';
import { smoldotRoot } from '../../../support/smoldot.ts';
import { tempFolder } from '../../../support/temp.ts';
import { connectApi, pair, signOffline } from '../../../support/wallet.ts';
import { follow, rawKey, rawPairs } from '../support.ts';

const IN_PLACE = { edits: 'in-place', sealing: 'manual' };
const newcomer = pair('Newcomer').address;
const holding = (free, nonce = 0) => ({ System: { Account: [[[newcomer], { nonce, providers: 1, data: { free } }]] } });
const isNews = ({ event }) => event !== 'progress';
const REAL = { runtime: await statemineSpecFile() };

describe.each([
  ['the built-in runtime', {}],
  ['a real runtime', REAL],
])('on %s', (_, kind) => {
  test('reads, runtime calls and the pool see an edit at once; it survives a restart, and the next root is true', async () => {
    const options = { ...kind, ...IN_PLACE, basePath: tempFolder() };
    const { node, rpc, close } = await localNode(options);
    const api = await connectApi(node.url);
    const sign = (nonce) => signOffline(api, api.tx.system.remark('0x01'), pair('Newcomer'), { nonce });
    const [first, sixth] = [sign(0), sign(5)];
    await api.disconnect();
    const head = await rpc.call('chain_getBlockHash');
    const issuance = BigInt(await valueAt(rpc, 'Balances.TotalIssuance'));

    await expect(rpc.call('author_submitExtrinsic', [first])).rejects.toMatchObject({ code: 1010 });
    expect(await node.dev.setBalance(newcomer, 10n ** 15n)).toBe(head);
    expect(BigInt(await valueAt(rpc, 'Balances.TotalIssuance'))).toBe(issuance + 10n ** 15n);
    for (const transaction of [first, sixth]) await rpc.call('author_submitExtrinsic', [transaction]);
    expect(await node.dev.setStorage(holding(10n ** 16n, 5))).toBe(head);
    expect(await rpc.call('author_pendingExtrinsics')).toEqual([sixth]);
    const account = `0x${Buffer.from(pair('Newcomer').addressRaw).toString('hex')}`;
    expect(await rpc.call('state_call', ['AccountNonceApi_account_nonce', account])).toBe('0x05000000');
    await expect(rpc.call('state_getReadProof', [['0x01']])).rejects.toThrow('edited in place');
    await close();

    const again = await localNode(options);
    expect([await again.rpc.call('chain_getBlockHash'), await freeOf(again.rpc, newcomer)]).toEqual([
      head,
      String(10n ** 16n),
    ]);
    const { stateRoot } = await again.rpc.call('chain_getHeader', [await again.node.dev.newBlock()]);
    const { stateVersion } = await again.rpc.call('state_getRuntimeVersion');
    expect(stateRoot).toBe(await smoldotRoot(await again.rpc.call('state_getPairs', ['0x']), stateVersion));
    expect(await valueAt(again.rpc, 'System.Account', [newcomer])).toMatchObject({ nonce: 6 });
    await again.node.dev.setHead(head);
    expect(await freeOf(again.rpc, newcomer)).toBe(String(10n ** 16n));
    await again.close();
    expect(await findingsIn(options.basePath)).toEqual([]);
  });
});

test('an edit after which no block can be sealed is refused, and one of the time seals a block', async () => {
  const { node, rpc } = await localNode({ ...REAL, ...IN_PLACE });
  const [head, before] = [await headNumber(rpc), await valueAt(rpc, 'Timestamp.DidUpdate')];
  await expect(node.dev.setStorage({ Timestamp: { DidUpdate: true } })).rejects.toMatchObject({
    code: 7004,
    message: expect.stringContaining('could not go on'),
  });
  expect(await valueAt(rpc, 'Timestamp.DidUpdate')).toBe(before);
  await node.dev.setStorage({ Timestamp: { Now: 2_400_000_000_000 } });
  expect(await headNumber(rpc)).toBe(head + 1);
});

test('subscribers and followers see an edit, an index takes it in, and an older cursor is refused', async () => {
  const { node, rpc } = await localNode(IN_PLACE);
  const { dev } = node;
  await dev.createIndex('System.Account:data.free');
  const head = await rpc.call('chain_getBlockHash');
  const selection = { map: 'System.Account', prefix: [newcomer] };
  const { storageKey } = await rpc.call('ordered_v1_get', { map: 'System.Account', key: [newcomer] });
  const [watch, legacy, follower] = [
    await rpc.subscribe('ordered_v1_subscribe', selection),
    await rpc.subscribe('state_subscribeStorage', [[storageKey]]),
    await follow(rpc),
  ];
  const page = { map: 'System.Account', limit: 1 };
  const { cursor } = await rpc.call('ordered_v1_range', page);

  await dev.setStorage(holding(7));
  const value = await rpc.call('state_getStorage', [storageKey]);
  const told = { block: { hash: head }, changes: [{ type: 'insert', value: { data: { free: '7' } } }] };
  expect(await watch.next(isNews)).toMatchObject(told);
  expect(await (await rpc.subscribe('ordered_v1_subscribe', { ...selection, after: head })).next(isNews)).toMatchObject(
    told,
  );
  expect(await legacy.next(({ changes }) => changes[0][1] !== null)).toEqual({
    block: head,
    changes: [[storageKey, value]],
  });
  await rpc.call('chainHead_v1_storage', [follower.id, head, [{ key: storageKey, type: 'value' }]]);
  expect((await follower.next(({ items }) => items)).items).toEqual([{ key: storageKey, value }]);
  const { entries } = await rpc.call('ordered_v1_range', { map: 'System.Account:data.free', limit: 1 });
  expect(entries[0].key).toEqual(['7', newcomer]);

  await expect(rpc.call('ordered_v1_range', { ...page, cursor })).rejects.toMatchObject({ code: 7003 });
  const fresh = await rpc.call('ordered_v1_range', page);
  expect((await rpc.call('ordered_v1_range', { ...page, cursor: fresh.cursor })).entries).toHaveLength(1);
});

test('a mirror sees an edit with the next block', async () => {
  const { node } = await localNode({ ...REAL, ...IN_PLACE });
  const mirror = await localNode({ mirror: [node.url] });
  await node.dev.setStorage(holding(10n ** 15n));
  await node.dev.newBlock();
  await node.dev.setStorage(holding(10n ** 16n));
  await node.dev.newBlock();
  await until(async () => (await headNumber(mirror.rpc)) === 3, 'the mirror');
  expect(await freeOf(mirror.rpc, newcomer)).toBe(String(10n ** 16n));
});

test('a watcher that is sent a large edit in pages ends at the state after a later edit', async () => {
  const { node, rpc } = await localNode({ ...IN_PLACE, rpcMaxResponseSize: 1 });
  const watch = await rpc.subscribe('ordered_v1_subscribe', { rawPrefix: rawKey('') });
  const pairs = rawPairs('many', 3000, 400);
  await Promise.all([
    node.dev.setStorage(pairs),
    node.dev.setStorage([
      [pairs[0][0], '0x01'],
      [rawKey('z'), '0x02'],
    ]),
  ]);
  await watch.next(({ changes }) => changes?.at(-1).key === rawKey('z'));
  const seen = new Map(watch.events.flatMap(({ changes = [] }) => changes.map(({ key, value }) => [key, value])));
  expect([...seen]).toEqual([[pairs[0][0], '0x01'], ...pairs.slice(1), [rawKey('z'), '0x02']]);
});

test('random edits, blocks, snapshots and pruning leave the state of a plain model, also for a watcher', async () => {
  const random = seededRandom(31);
  const options = { ...IN_PLACE, basePath: tempFolder(), statePruning: 3, dbCache: 1 };
  const { node, rpc, close } = await localNode(options);
  const watch = await rpc.subscribe('ordered_v1_subscribe', { rawPrefix: rawKey('') });
  const sorted = (map) => [...map].filter(([, value]) => value).sort(([a], [b]) => (a < b ? -1 : 1));
  const seen = () => {
    let told = [];
    for (const { event, block, changes = [] } of watch.events) {
      if (event === 'reverted') told = told.filter(({ number }) => number <= block.number);
      told.push(...changes.map((change) => ({ ...change, number: block.number })));
    }
    return sorted(new Map(told.map(({ key, value }) => [key, value])));
  };
  let [state, snapshots] = [new Map(), []];
  for (let step = 0; step < 120; step++) {
    if (random.chance(0.25)) await node.dev.newBlock();
    else if (random.chance(0.15))
      snapshots.push({ id: await node.dev.snapshot(), state, number: await headNumber(rpc) });
    else if (random.chance(0.2) && snapshots.length > 0) {
      const snapshot = random.pick(snapshots);
      await node.dev.revert(snapshot.id);
      [state, snapshots] = [snapshot.state, snapshots.filter(({ number }) => number <= snapshot.number)];
    } else {
      const edit = Array.from({ length: 6 }, () => [rawKey(random.below(40)), random.pick([null, '0x01', '0x0202'])]);
      await node.dev.setStorage(edit);
      state = new Map([...state, ...edit]);
    }
    if (random.chance(0.5)) continue;
    expect(await rpc.call('state_getPairs', [rawKey('')])).toEqual(sorted(state));
    await until(() => JSON.stringify(seen()) === JSON.stringify(sorted(state)), 'the watcher');
  }
  await close();
  expect(await findingsIn(options.basePath)).toEqual([]);
  expect((await runCommand(['verify', '--rebuild-index', '-d', options.basePath])).code).toBe(0);
  expect(await (await localNode(options)).rpc.call('state_getPairs', [rawKey('')])).toEqual(sorted(state));
});
