import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startNode } from '../../../../dist/src/index.js';
import { statemineSpec } from '../../../support/real-runtime.ts';
import { connect } from '../../../support/rpc.ts';
import { archiveEvents, follow, itemsOf } from '../support.ts';

const LONG = `0x${'07'.repeat(40)}`;
const ENTRIES = { '0x01': '0x0a', '0x0102': LONG, '0x02': '0x' };
const keyOf = (id) => stringToHex(':child_storage:default:') + id.slice(2);
const child = keyOf('0xaa');

const folder = mkdtempSync(join(tmpdir(), 'espalier-test-'));
let node;
let rpc;

beforeAll(async () => {
  const spec = await statemineSpec();
  spec.genesis.raw.childrenDefault = { '0xaa': ENTRIES, '0xbb': { '0x01': '0x0b' } };
  const runtime = join(folder, 'spec.json');
  writeFileSync(runtime, JSON.stringify(spec));
  node = await startNode({ runtime, tmp: true, rpcPort: 0 });
  rpc = await connect(node.url);
});
afterAll(async () => {
  await rpc?.close();
  await node?.close();
  rmSync(folder, { recursive: true });
});

const call = (name, ...params) => rpc.call(`childstate_${name}`, params);

test('the legacy methods read a child trie, and find nothing in one that does not exist', async () => {
  const genesis = await rpc.call('chain_getBlockHash', [0]);
  expect(await call('getStorage', child, '0x01')).toBe('0x0a');
  expect(await call('getStorage', keyOf('0xbb'), '0x01', genesis)).toBe('0x0b');
  expect(await call('getStorage', keyOf('0xcc'), '0x01')).toBeNull();
  expect(await call('getStorageHash', child, '0x0102')).toBe(blake2AsHex(LONG));
  expect([await call('getStorageSize', child, '0x02'), await call('getStorageSize', child, '0x03')]).toEqual([0, null]);
  expect(await call('getStorageEntries', child, ['0x02', '0x03', '0x01'])).toEqual(['0x', null, '0x0a']);
  expect(await call('getKeys', child, '0x01')).toEqual(['0x01', '0x0102']);
  expect(await call('getKeysPaged', child, null, 1, '0x01')).toEqual(['0x0102']);
  await expect(call('getStorage', '0xaa', '0x01')).rejects.toMatchObject({ code: 4003 });
});

test("a child proof leads from the state root to the child's root, and from there to the value", async () => {
  const { at, proof } = await rpc.call('state_getChildReadProof', [child, ['0x0102']]);
  const { stateRoot } = await rpc.call('chain_getHeader', [at]);
  const childRoot = await rpc.call('state_getStorage', [child, at]);
  /** The nodes that can be reached from a hash, by the hashes that they hold. */
  const reached = (hash) => {
    const found = proof.find((each) => blake2AsHex(each) === hash);
    const below = proof.map((each) => blake2AsHex(each)).filter((each) => found?.includes(each.slice(2)));
    return found ? [found, ...below.flatMap(reached)] : [];
  };
  expect(reached(stateRoot).sort()).toEqual(proof);
  expect(reached(childRoot).join()).toContain(LONG.slice(2));
});

test('the new interface reads a child trie by its id', async () => {
  const { head, run } = await follow(rpc);
  const all = Object.entries(ENTRIES).map(([key, value]) => ({ key, value }));
  const descendants = [{ key: '0x', type: 'descendantsValues' }];
  expect(itemsOf(await run('storage', head, descendants, '0xaa'))).toEqual(all);
  expect(itemsOf(await run('storage', head, descendants, '0xcc'))).toEqual([]);
  expect(await archiveEvents(rpc, 'storage', [head, descendants, '0xaa'])).toEqual([
    ...all.map((item) => ({ event: 'storage', ...item, childTrieKey: '0xaa' })),
    { event: 'storageDone' },
  ]);
});
