import { hexToU8a } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { until } from '../../../support/rpc.ts';
import { pair, send } from '../../../support/wallet.ts';
import { client, follow, itemsOf, rawKey, rawPairs, untilHolds } from '../support.ts';

const MIB = 1 << 20;

const devnet = sharedDevnet(['--rpc-max-response-size', '1', '--rpc-max-buffer-size', '2']);
const small = [
  [rawKey('a'), '0x01'],
  [rawKey('ab'), '0x'],
  [rawKey('ac'), `0x${'cc'.repeat(40)}`],
];
const large = rawPairs('large', 300, 10_000);
const largeItems = large.map(([key, value]) => ({ key, value }));
const allLarge = [{ key: rawKey('large'), type: 'descendantsValues' }];

beforeAll(async () => {
  await devnet.rpc.call('dev_setStorage', [[...small, ...large, [rawKey('huge'), `0x${'00'.repeat(MIB)}`]]]);
});

const following = async (withRuntime = true) => follow(await client(devnet.node), withRuntime);

test('body gives the extrinsics in order, or an error if they do not fit a response', async () => {
  const { api, rpc } = devnet;
  const { run } = await following();
  const blockOf = async (text) => (await send(api.tx.system.remark(text), pair('Alice'))).status.asFinalized.toHex();
  const hash = await blockOf('in the body');
  const { extrinsics } = (await rpc.call('chain_getBlock', [hash])).block;
  expect(extrinsics).toHaveLength(2);
  expect(await run('body', hash)).toEqual([
    { event: 'operationBodyDone', operationId: expect.any(String), value: extrinsics },
  ]);

  const long = await api.tx.system.remark('x'.repeat(MIB / 2)).signAsync(pair('Alice'));
  const { finalized } = await (await rpc.subscribe('author_submitAndWatchExtrinsic', [long.toHex()])).next(
    (status) => status.finalized,
  );
  expect(await run('body', finalized)).toMatchObject([
    { event: 'operationError', error: expect.stringContaining('--rpc-max-response-size') },
  ]);
});

test('call gives the output, and a missing function or bad input as an event', async () => {
  const { run, head } = await following();
  const output = await devnet.rpc.call('state_call', ['Core_version', '0x']);
  expect(await run('call', head, 'Core_version', '')).toEqual([
    { event: 'operationCallDone', operationId: expect.any(String), output },
  ]);
  expect(await run('call', head, 'Core_nothing', '0x')).toMatchObject([
    { event: 'operationError', error: expect.stringContaining('Core_nothing') },
  ]);
  expect(await run('call', head, 'AccountNonceApi_account_nonce', '0x01')).toMatchObject([
    { event: 'operationError', error: expect.stringContaining('Bad input') },
  ]);
});

test('call needs a subscription with the runtime', async () => {
  const { call, head } = await following(false);
  await expect(call('call', head, 'Core_version', '0x')).rejects.toMatchObject({ code: -32802 });
});

test('storage answers each type of query, and leaves out what is absent', async () => {
  const { run, head } = await following();
  const ask = async (type, key) => itemsOf(await run('storage', head, [{ key, type }], null));
  const values = small.map(([key, value]) => ({ key, value }));
  const hashes = small.map(([key, value]) => ({ key, hash: blake2AsHex(hexToU8a(value)) }));
  for (const [index, [key]] of small.entries()) {
    expect(await ask('value', key)).toEqual([values[index]]);
    expect(await ask('hash', key)).toEqual([hashes[index]]);
  }
  expect(await ask('descendantsValues', rawKey('a'))).toEqual(values);
  expect(await ask('descendantsHashes', rawKey('a'))).toEqual(hashes);
  expect(await ask('value', rawKey(''))).toEqual([]);
  const types = ['value', 'hash', 'closestDescendantMerkleValue', 'descendantsValues', 'descendantsHashes'];
  const onlyDone = [{ event: 'operationStorageDone', operationId: expect.any(String) }];
  const everyType = (key) => types.map((type) => ({ key, type }));
  expect(await run('storage', head, everyType(rawKey('absent')), null)).toEqual(onlyDone);
  expect(await run('storage', head, everyType(rawKey('a')), '0x01')).toEqual(onlyDone);
  expect(await run('storage', head, [], null)).toEqual(onlyDone);
});

test("a Merkle value is the trie's own, and changes with its subtree and nothing else", async () => {
  const rpc = await client(devnet.node);
  const { run } = await follow(rpc);
  const merkle = async (hash, key) => {
    const [item] = itemsOf(await run('storage', hash, [{ key, type: 'closestDescendantMerkleValue' }], null));
    expect(item.key).toBe(key);
    return item.closestDescendantMerkleValue;
  };
  const prefix = rawKey('tree');
  const first = await rpc.call('dev_setStorage', [rawPairs('tree', 3, 20)]);
  const elsewhere = await rpc.call('dev_newBlock');
  const within = await rpc.call('dev_setStorage', [[[`${prefix}0001`, '0x07']]]);

  expect(await merkle(first, '0x')).toBe((await rpc.call('chain_getHeader', [first])).stateRoot);
  const { proof } = await rpc.call('state_getReadProof', [[`${prefix}0000`], first]);
  expect(proof.map((node) => blake2AsHex(node))).toContain(await merkle(first, prefix));
  expect(await merkle(elsewhere, prefix)).toBe(await merkle(first, prefix));
  expect(await merkle(within, prefix)).not.toBe(await merkle(first, prefix));
  // A node shorter than a hash stands for itself: a leaf with no path left, and a value of one byte.
  expect(await merkle(within, `${prefix}0001`)).toBe('0x400407');
});

test('a long walk comes in pages that fit a response, and is silent while it waits for continue', async () => {
  const { call, run, head, eventsOf, untilWaiting, finished } = await following();
  const { operationId, ...reply } = await call('storage', head, allLarge, null);
  expect(reply).toEqual({ result: 'started', discardedItems: 0 });
  await untilWaiting(operationId);
  const seen = eventsOf(operationId).length;
  await run('call', head, 'Core_version', '');
  expect(eventsOf(operationId)).toHaveLength(seen);

  await call('unpin', head);
  const events = await finished(operationId);
  expect(itemsOf(events)).toEqual(largeItems);
  expect(events.at(-1).event).toBe('operationStorageDone');
  expect(Math.max(...events.map((event) => JSON.stringify(event).length))).toBeLessThan(MIB);
  expect(await call('continue', operationId)).toBeNull();
});

test('continue for an operation that is not waiting gives -32803', async () => {
  const rpc = await client(devnet.node);
  const { id, call, head, untilWaiting } = await follow(rpc);
  const { operationId } = await call('storage', head, allLarge, null);
  await untilWaiting(operationId);
  const request = { jsonrpc: '2.0', id: 'twice', method: 'chainHead_v1_continue', params: [id, operationId] };
  const replies = new Promise((resolve) =>
    rpc.socket.on('message', (data) => data.toString().startsWith('[') && resolve(JSON.parse(data))),
  );
  rpc.socket.send(JSON.stringify([request, request]));
  expect(await replies).toMatchObject([{ result: null }, { error: { code: -32803 } }]);
});

test('plain values never wait for continue, and a client that stops reading loses none', async () => {
  const rpc = await client(devnet.node);
  const { call, head, events, finished } = await follow(rpc);
  const items = large.map(([key]) => ({ key, type: 'value' }));
  rpc.socket.pause();
  const replies = Promise.all([1, 2, 3].map(() => call('storage', head, items, null)));
  // Together they are nine times what the node buffers for a connection.
  for (let turn = 0; turn < 200; turn++) await devnet.rpc.call('system_name');
  rpc.socket.resume();
  for (const { operationId } of await replies) expect(itemsOf(await finished(operationId))).toEqual(largeItems);
  expect(events.map(({ event }) => event)).not.toContain('operationWaitingForContinue');
});

test('a value that fits no response is an error, and its hash can still be had', async () => {
  const { run, head } = await following();
  expect(await run('storage', head, [{ key: rawKey('huge'), type: 'value' }], null)).toMatchObject([
    { event: 'operationError', error: expect.stringContaining('--rpc-max-response-size') },
  ]);
  expect(itemsOf(await run('storage', head, [{ key: rawKey('huge'), type: 'hash' }], null))).toHaveLength(1);
});

test('each item counts towards 1,024 operations; stopOperation frees them and ends the events', async () => {
  const { call, run, head, pinned, eventsOf, untilWaiting } = await following();
  const { operationId, discardedItems } = await call('storage', head, Array(1030).fill(allLarge[0]), null);
  expect(discardedItems).toBe(6);
  await untilWaiting(operationId);
  for (const [name, ...rest] of [['body'], ['call', 'Core_version', ''], ['storage', allLarge, null]])
    expect(await call(name, head, ...rest)).toEqual({ result: 'limitReached' });

  const seen = eventsOf(operationId).length;
  for (const name of ['stopOperation', 'stopOperation', 'continue']) expect(await call(name, operationId)).toBeNull();
  const point = { key: rawKey('a'), type: 'value' };
  expect(itemsOf(await run('storage', head, Array(1024).fill(point), null))).toHaveLength(1024);
  expect(eventsOf(operationId)).toHaveLength(seen);
  await untilHolds(devnet.node, pinned.length);
});

test('an operation that is asked for without a request id holds nothing', async () => {
  const rpc = await client(devnet.node);
  const { id, head, pinned, run } = await follow(rpc);
  rpc.socket.send(JSON.stringify({ jsonrpc: '2.0', method: 'chainHead_v1_body', params: [id, head] }));
  await run('call', head, 'Core_version', '');
  await untilHolds(devnet.node, pinned.length);
});

test("an operation's id comes before its events", async () => {
  const rpc = await client(devnet.node);
  const { call, head } = await follow(rpc);
  const messages = [];
  rpc.socket.on('message', (data) => messages.push(JSON.parse(data)));
  await call('call', head, 'Core_version', '');
  await until(() => messages.length === 2);
  expect(messages.map(({ result, params }) => result?.result ?? params.result.event)).toEqual([
    'started',
    'operationCallDone',
  ]);
});
