import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { httpCall } from '../../../support/rpc.ts';
import {
  bareNode,
  client,
  follow,
  holdCount,
  itemsOf,
  rawKey,
  rawPairs,
  UNKNOWN_HASH,
  untilHolds,
} from '../support.ts';

const devnet = sharedDevnet();

test('on a new chain, it opens with genesis, block 1 and the runtime, and then names the best block', async () => {
  const { rpc } = devnet;
  const hashes = await rpc.call('chain_getBlockHash', [[0, 1]]);
  const { specName, implName, specVersion, implVersion, transactionVersion, apis } =
    await rpc.call('state_getRuntimeVersion');
  const { initialized, next } = await follow(await client(devnet.node));
  expect(initialized).toEqual({
    event: 'initialized',
    finalizedBlockHashes: hashes,
    finalizedBlockRuntime: {
      type: 'valid',
      spec: { specName, implName, specVersion, implVersion, transactionVersion, apis: Object.fromEntries(apis) },
    },
  });
  expect(await next()).toEqual({ event: 'bestBlockChanged', bestBlockHash: hashes[1] });
});

test.each([true, false])('withRuntime %s: each block is new, then best, then final', async (withRuntime) => {
  const rpc = await client(devnet.node);
  const { initialized, events, head } = await follow(rpc, withRuntime);
  const [first, second] = [await rpc.call('dev_newBlock'), await rpc.call('dev_newBlock')];
  const announced = (blockHash, parentBlockHash) => [
    { event: 'newBlock', blockHash, parentBlockHash, ...(withRuntime && { newRuntime: null }) },
    { event: 'bestBlockChanged', bestBlockHash: blockHash },
    { event: 'finalized', finalizedBlockHashes: [blockHash], prunedBlockHashes: [] },
  ];
  expect('finalizedBlockRuntime' in initialized).toBe(withRuntime);
  expect(events.slice(2)).toStrictEqual([...announced(first, head), ...announced(second, first)]);
});

test('a longer chain opens with its last ten blocks, oldest first, and only those are pinned', async () => {
  const rpc = await client(devnet.node);
  await rpc.call('dev_newBlock', { count: 12 });
  const height = await rpc.call('archive_v1_finalizedHeight');
  const numbers = Array.from({ length: 11 }, (_, index) => height - 10 + index);
  const [older, ...latest] = await rpc.call('chain_getBlockHash', [numbers]);
  const { pinned, call } = await follow(rpc);
  expect(pinned).toEqual(latest);
  for (const hash of pinned) expect(blake2AsHex(await call('header', hash))).toBe(hash);
  await expect(call('header', older)).rejects.toMatchObject({ code: -32801 });
});

test('a block that is not pinned gives -32801 in every function', async () => {
  const { call, head } = await follow(await client(devnet.node));
  expect(await call('unpin', head)).toBeNull();
  for (const hash of [head, UNKNOWN_HASH]) {
    for (const [name, ...rest] of [
      ['header'],
      ['body'],
      ['call', 'Core_version', ''],
      ['storage', [], null],
      ['unpin'],
    ])
      await expect(call(name, hash, ...rest)).rejects.toMatchObject({ code: -32801 });
  }
});

test('unpin takes all of a list or none of it, and only from its own subscription', async () => {
  const rpc = await client(devnet.node);
  const [{ call, pinned }, other] = [await follow(rpc), await follow(rpc)];
  const [first, second] = pinned;
  await expect(call('unpin', [first, UNKNOWN_HASH])).rejects.toMatchObject({ code: -32801 });
  await expect(call('unpin', [first, second, first])).rejects.toMatchObject({ code: -32804 });
  expect(await call('unpin', [])).toBeNull();
  expect(await call('unpin', [first, second])).toBeNull();
  await expect(call('header', second)).rejects.toMatchObject({ code: -32801 });
  expect(blake2AsHex(await other.call('header', second))).toBe(second);
});

test("an id that is stale, made up or another connection's gives limitReached or null, never an error", async () => {
  const rpc = await client(devnet.node);
  const [ended, foreign] = [await follow(rpc), await follow(await client(devnet.node))];
  const legacy = await rpc.subscribe('chain_subscribeNewHeads');
  expect(await ended.call('unfollow')).toBeNull();
  for (const id of [ended.id, 'made up', foreign.id, legacy.id]) {
    const call = (name, ...rest) => rpc.call(`chainHead_v1_${name}`, [id, ...rest]);
    for (const [name, ...rest] of [['body'], ['call', 'Core_version', '0x'], ['storage', [], null]])
      expect(await call(name, ended.head, ...rest)).toEqual({ result: 'limitReached' });
    for (const name of ['header', 'unpin', 'continue', 'stopOperation'])
      expect(await call(name, ended.head)).toBeNull();
    expect(await call('unfollow')).toBeNull();
  }
  await rpc.call('dev_newBlock');
  await foreign.next(({ event }) => event === 'finalized');
  expect(legacy.events).toHaveLength(2);
  expect(ended.events).toHaveLength(2);
});

test('a connection may follow 16 times, and once more for each that it ends', async () => {
  const rpc = await client(devnet.node);
  const [first] = await Promise.all(Array.from({ length: 16 }, () => follow(rpc, false)));
  await expect(follow(rpc)).rejects.toMatchObject({ code: -32800 });
  await first.call('unfollow');
  expect((await follow(rpc)).initialized.event).toBe('initialized');
});

test("parameters go by the specification's names too, and a wrong one gives -32602", async () => {
  const rpc = await client(devnet.node);
  const { id: followSubscription, next } = await rpc.subscribe('chainHead_v1_follow', { withRuntime: true });
  const hash = (await next()).finalizedBlockHashes.at(-1);
  const call = (name, fields) => rpc.call(`chainHead_v1_${name}`, { followSubscription, ...fields });
  const started = { result: 'started' };
  expect(blake2AsHex(await call('header', { hash }))).toBe(hash);
  expect(await call('body', { hash })).toMatchObject(started);
  expect(await call('call', { hash, function: 'Core_version', callParameters: '' })).toMatchObject(started);
  expect(await call('storage', { hash, items: [{ key: '', type: 'value' }], childTrie: null })).toMatchObject(started);
  const wrong = [
    ['header', {}],
    ['header', { hash: '0x12' }],
    ['body', { hash: 1 }],
    ['call', { hash, function: 'Core_version' }],
    ['call', { hash, function: 'Core_version', callParameters: '0x1' }],
    ['storage', { hash, items: [{ key: '0x', type: 'all' }] }],
    ['storage', { hash, items: [{ type: 'value' }] }],
    ['continue', {}],
    ['unpin', { hashOrHashes: [hash, 7] }],
  ];
  for (const [name, fields] of wrong) await expect(call(name, fields)).rejects.toMatchObject({ code: -32602 });
  for (const params of [[], ['yes']])
    await expect(rpc.call('chainHead_v1_follow', params)).rejects.toMatchObject({ code: -32602 });
  for (const name of ['continue', 'stopOperation']) expect(await call(name, { operationId: 'none' })).toBeNull();
  expect(await call('unpin', { hashOrHashes: hash })).toBeNull();
  expect(await call('unfollow', {})).toBeNull();
});

test('over HTTP it says that it needs a WebSocket', async () => {
  await expect(httpCall(devnet.node.httpUrl, 'chainHead_v1_follow', [true])).rejects.toThrow('needs a WebSocket');
});

test('going back stops the subscription, and a new one starts from the new head', async () => {
  const rpc = await client(devnet.node);
  const { events, head, call } = await follow(rpc);
  await rpc.call('dev_newBlock');
  await rpc.call('dev_setHead', [head]);
  expect((await follow(rpc)).head).toBe(head);
  await rpc.call('dev_newBlock');
  expect(events.slice(5)).toEqual([{ event: 'stop' }]);
  expect(await call('header', head)).toBeNull();
});

test('nothing stays held after unfollow or a disconnect, not even by an operation that waits', async () => {
  const hash = await devnet.rpc.call('dev_setStorage', [rawPairs('held', 100, 10_000)]);
  await untilHolds(devnet.node, 0);
  for (const leave of [({ call }) => call('unfollow'), (_, rpc) => rpc.close()]) {
    const rpc = await client(devnet.node);
    const following = await follow(rpc);
    const { operationId } = await following.call('storage', hash, [{ key: '0x', type: 'descendantsValues' }]);
    await following.untilWaiting(operationId);
    expect(await holdCount(devnet.node)).toBe(following.pinned.length + 1);
    await leave(following, rpc);
    await untilHolds(devnet.node, 0);
  }
});

test('past the pin limit it stops, while a subscription that unpins goes on', async () => {
  const { node, rpc } = await bareNode(['--rpc-max-pinned-blocks', '4']);
  const [hoarder, tidy] = [await follow(rpc), await follow(rpc)];
  for (let count = 0; count < 5; count++) await tidy.call('unpin', await rpc.call('dev_newBlock'));
  const named = ({ events }, name) => events.filter(({ event }) => event === name);
  expect(named(hoarder, 'finalized')).toHaveLength(2);
  expect(hoarder.events.at(-1)).toEqual({ event: 'stop' });
  expect(named(tidy, 'finalized')).toHaveLength(5);
  expect(await holdCount(node)).toBe(tidy.pinned.length);
});

test('under pruning a pinned block stays readable, until it falls 1,024 blocks behind what is kept', async () => {
  const { node, rpc } = await bareNode(['--state-pruning', '2']);
  const pairs = rawPairs('old', 100, 10_000);
  const hash = await rpc.call('dev_setStorage', [pairs]);
  const [pinning, reading] = [await follow(rpc), await follow(rpc)];
  const query = [{ key: rawKey('old'), type: 'descendantsValues' }];
  const { operationId } = await reading.call('storage', hash, query);
  await reading.untilWaiting(operationId);
  await reading.call('unpin', reading.pinned);
  await reading.call('unpin', await rpc.call('dev_setStorage', [pairs.map(([key]) => [key, null])]));
  await rpc.call('dev_newBlock', { count: 100 });

  expect(itemsOf(await pinning.run('storage', hash, query))).toEqual(pairs.map(([key, value]) => ({ key, value })));
  expect((await pinning.run('call', hash, 'AccountNonceApi_account_nonce', UNKNOWN_HASH))[0].output).toBe('0x00000000');
  const late = await follow(rpc);
  expect(late.pinned).toHaveLength(3);
  await late.call('unfollow');

  await rpc.call('dev_newBlock', { count: 930 });
  expect(pinning.events.at(-1)).toEqual({ event: 'stop' });
  expect(reading.eventsOf(operationId).at(-1)).toEqual({ event: 'operationInaccessible', operationId });
  await reading.call('unfollow');
  expect(await holdCount(node)).toBe(0);
  await expect(rpc.call('state_getStorage', [pairs[0][0], hash])).rejects.toThrow('State already discarded');
});
