import { blake2AsHex } from '@polkadot/util-crypto';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { archiveEvents, bareNode, client, rawKey, rawPairs, UNKNOWN_HASH, untilHolds } from '../support.ts';

const devnet = sharedDevnet(['--rpc-max-buffer-size', '2']);
const [a, ab, ac, b] = ['a', 'ab', 'ac', 'b'].map(rawKey);
const blocks = {};

const write = (values) => devnet.rpc.call('dev_setStorage', [Object.entries(values)]);
const storage = (...params) => archiveEvents(devnet.rpc, 'storage', params);
const diff = (...params) => archiveEvents(devnet.rpc, 'storageDiff', params);
const complete = (event, items) => [...items.map((item) => ({ event, ...item })), { event: `${event}Done` }];
const failed = (event, words) => [{ event: `${event}Error`, error: expect.stringContaining(words) }];

beforeAll(async () => {
  blocks.first = await write({ [a]: '0x01', [ab]: '0x02', [b]: '0x03' });
  blocks.second = await write({ [a]: null, [ab]: '0x12', [ac]: '0x14' });
  blocks.third = await write({ [ab]: '0x02', [b]: '0x23' });
});

test('each height up to the finalized one has one block, with its header and body', async () => {
  const { call } = devnet.rpc;
  const finalized = await call('archive_v1_finalizedHeight');
  expect(finalized).toBe(4);
  for (let height = 0; height <= finalized; height++) {
    const hash = await call('chain_getBlockHash', [height]);
    expect(await call('archive_v1_hashByHeight', { height })).toEqual([hash]);
    expect(blake2AsHex(await call('archive_v1_header', { hash }))).toBe(hash);
    expect(await call('archive_v1_body', { hash })).toEqual((await call('chain_getBlock', [hash])).block.extrinsics);
  }
  for (const height of [finalized + 1, 2 ** 40]) expect(await call('archive_v1_hashByHeight', [height])).toEqual([]);
});

test("the genesis hash, name and properties are the legacy interface's", async () => {
  const { call } = devnet.rpc;
  for (const name of ['archive_v1_genesisHash', 'chainSpec_v1_genesisHash'])
    expect(await call(name)).toBe(await call('chain_getBlockHash', [0]));
  expect(await call('chainSpec_v1_chainName', {})).toBe(await call('system_chain'));
  expect(await call('chainSpec_v1_properties')).toEqual(await call('system_properties'));
});

test('an unknown block gives null, or an error event', async () => {
  for (const [name, ...rest] of [['header'], ['body'], ['call', 'Core_version', '']])
    expect(await devnet.rpc.call(`archive_v1_${name}`, [UNKNOWN_HASH, ...rest])).toBeNull();
  expect(await storage(UNKNOWN_HASH, [], null)).toEqual(failed('storage', 'unknown'));
  expect(await diff(UNKNOWN_HASH)).toEqual(failed('storageDiff', 'unknown'));
  expect(await diff(blocks.first, [], UNKNOWN_HASH)).toEqual(failed('storageDiff', 'unknown'));
});

test('a call says whether it succeeded', async () => {
  const call = (name, input) =>
    devnet.rpc.call('archive_v1_call', { hash: blocks.first, function: name, callParameters: input });
  expect(await call('Metadata_metadata_versions', '')).toEqual({
    success: true,
    value: '0x0c0e0000000f00000010000000',
  });
  expect(await call('Core_nothing', '')).toEqual({ success: false, error: expect.stringContaining('Core_nothing') });
  expect(await call('Core_version', '0x00')).toEqual({ success: false, error: expect.stringContaining('Bad input') });
});

test('storage answers each type of query at an old block', async () => {
  const items = [
    { key: a, type: 'value' },
    { key: ac, type: 'value' },
    { key: b, type: 'hash' },
    { key: '0x', type: 'closestDescendantMerkleValue' },
    { key: a, type: 'descendantsValues' },
    { key: ab, type: 'descendantsHashes', paginationStartKey: null },
  ];
  const { stateRoot } = await devnet.rpc.call('chain_getHeader', [blocks.first]);
  expect(await archiveEvents(devnet.rpc, 'storage', { hash: blocks.first, items, childTrie: null })).toEqual(
    complete('storage', [
      { key: a, value: '0x01' },
      { key: b, hash: blake2AsHex('0x03') },
      { key: '0x', closestDescendantMerkleValue: stateRoot },
      { key: a, value: '0x01' },
      { key: ab, value: '0x02' },
      { key: ab, hash: blake2AsHex('0x02') },
    ]),
  );
  expect(await storage(blocks.first, items, '0x01')).toEqual(complete('storage', []));
});

test('paginationStartKey resumes after that key', async () => {
  const after = async (paginationStartKey) =>
    (await storage(blocks.first, [{ key: rawKey(''), type: 'descendantsValues', paginationStartKey }])).flatMap(
      ({ key }) => key ?? [],
    );
  expect(await after('0x00')).toEqual([a, ab, b]);
  expect(await after(a)).toEqual([ab, b]);
  expect(await after(ac)).toEqual([b]);
  expect(await after('0xff')).toEqual([]);
});

test('a diff is against the parent, or against any earlier block', async () => {
  const items = [{ key: rawKey(''), returnType: 'value' }];
  const [deleted, added] = [
    { key: a, value: '0x01', type: 'deleted' },
    { key: ac, value: '0x14', type: 'added' },
  ];
  expect(await diff(blocks.second, items)).toEqual(
    complete('storageDiff', [deleted, { key: ab, value: '0x12', type: 'modified' }, added]),
  );
  const named = { hash: blocks.third, items, previousHash: blocks.first };
  expect(await archiveEvents(devnet.rpc, 'storageDiff', named)).toEqual(
    complete('storageDiff', [deleted, added, { key: b, value: '0x23', type: 'modified' }]),
  );
  expect(await diff(blocks.first, items, blocks.first)).toEqual(complete('storageDiff', []));
  expect(await diff(blocks.first, items, blocks.second)).toEqual(failed('storageDiff', 'no ancestor'));
  expect(await diff(await devnet.rpc.call('archive_v1_genesisHash'))).toEqual(failed('storageDiff', 'no parent'));
});

test('overlapping items give each key once, with all that was asked of it', async () => {
  const items = [
    { key: ab, returnType: 'hash' },
    { key: a, returnType: 'value' },
    { key: a, returnType: 'value' },
    { returnType: 'hash', childTrieKey: '0x01' },
  ];
  expect(await diff(blocks.second, items)).toEqual(
    complete('storageDiff', [
      { key: a, value: '0x01', type: 'deleted' },
      { key: ab, value: '0x12', hash: blake2AsHex('0x12'), type: 'modified' },
      { key: ac, value: '0x14', type: 'added' },
    ]),
  );
});

test('without items or without a key, a diff turns the one whole state into the other', async () => {
  const stateAt = async (hash) => new Map(await devnet.rpc.call('state_getPairs', ['0x', hash]));
  const genesis = await devnet.rpc.call('archive_v1_genesisHash');
  for (const items of [null, [], [{ returnType: 'value' }]]) {
    const state = await stateAt(genesis);
    for (const { key, value, type } of (await diff(blocks.third, items, genesis)).slice(0, -1)) {
      expect(state.has(key)).toBe(type !== 'added');
      state[type === 'deleted' ? 'delete' : 'set'](key, value);
    }
    expect(state).toEqual(await stateAt(blocks.third));
  }
});

test('a wrong parameter gives -32602, and stopping what is not running does nothing', async () => {
  const wrong = [
    ['hashByHeight', []],
    ['hashByHeight', [-1]],
    ['header', []],
    ['body', ['0x12']],
    ['call', [blocks.first, 'Core_version']],
    ['storage', [blocks.first]],
    ['storage', [blocks.first, [{ key: a, type: 'value', paginationStartKey: a }]]],
    ['storageDiff', [blocks.first, [{ key: a }]]],
    ['stopStorage', []],
  ];
  for (const [name, params] of wrong)
    await expect(devnet.rpc.call(`archive_v1_${name}`, params)).rejects.toMatchObject({ code: -32602 });
  for (const name of ['stopStorage', 'stopStorageDiff'])
    expect(await devnet.rpc.call(`archive_v1_${name}`, ['none'])).toBeNull();
});

test.each([
  ['storage', 'stopStorage', { type: 'descendantsValues' }, 1],
  ['storageDiff', 'stopStorageDiff', { returnType: 'value' }, 2],
])('%s waits for a slow reader, and ends on %s or a revert', async (name, stop, query, holds) => {
  const pairs = rawPairs(name, 150, 40_000);
  const hash = await write(Object.fromEntries(pairs));
  const rpc = await client(devnet.node);
  const stalled = async (meanwhile) => {
    const { id, events, next } = await rpc.subscribe(`archive_v1_${name}`, [hash, [{ key: rawKey(name), ...query }]]);
    rpc.socket.pause();
    await untilHolds(devnet.node, holds);
    const done = meanwhile(id);
    await devnet.rpc.call('dev_newBlock');
    rpc.socket.resume();
    await done;
    await untilHolds(devnet.node, 0);
    await rpc.call('system_name');
    return { events, next };
  };

  const whole = await stalled(() => {});
  expect(whole.events.map(({ key, value }) => [key, value]).slice(0, -1)).toEqual(pairs);
  expect(whole.events.at(-1)).toEqual({ event: `${name}Done` });

  const stopped = await stalled((id) => rpc.call(`archive_v1_${stop}`, [id]));
  expect(stopped.events.length).toBeLessThan(pairs.length);
  expect(stopped.events.filter(({ event }) => event !== name)).toEqual([]);

  const reverted = await stalled(() => devnet.rpc.call('dev_setHead', [blocks.third]));
  expect(reverted.events.slice(-1)).toEqual(failed(name, 'was reverted'));
});

test('a node that prunes does not list the group, and says so when asked for a state that is gone', async () => {
  const { rpc } = await bareNode(['--state-pruning', '1']);
  const listed = async ({ call }) => (await call('rpc_methods')).methods.filter((name) => name.startsWith('archive_'));
  expect(await listed(devnet.rpc)).toHaveLength(10);
  expect(await listed(rpc)).toEqual([]);

  const [old, oldestKept] = [await rpc.call('dev_newBlock'), await rpc.call('dev_newBlock')];
  await rpc.call('dev_newBlock');
  expect(await archiveEvents(rpc, 'storage', [old, []])).toEqual(failed('storage', 'pruned'));
  expect(await archiveEvents(rpc, 'storageDiff', [oldestKept])).toEqual(failed('storageDiff', 'pruned'));
  expect(await rpc.call('archive_v1_call', [old, 'AccountNonceApi_account_nonce', UNKNOWN_HASH])).toEqual({
    success: false,
    error: expect.stringContaining('pruned'),
  });
});
