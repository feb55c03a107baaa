import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { bareNode } from '../../api/rpc/support.ts';
import { startDevnet } from '../../support/devnet.ts';
import { runCommand } from '../../support/node.ts';
import { statemineSpec, statemineSpecFile } from '../../support/real-runtime.ts';
import { smoldotRoot } from '../../support/smoldot.ts';
import { tempFolder } from '../../support/temp.ts';
import { eventNames, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';
import { undecodableParts } from './support/checks.ts';
import { toyExtrinsic, toyRuntime } from './support/toy.ts';

const keyOf = (text: string) => toHex(Buffer.from(text));

function toyFile(options = {}) {
  const path = join(tempFolder(), 'toy.wasm');
  writeFileSync(path, toyRuntime(options));
  return path;
}

test('a wallet pays on a real runtime, an explorer scans its assets in order, and the folder verifies', async () => {
  const folder = tempFolder();
  const { api, rpc, close } = await startDevnet(['--runtime', await statemineSpecFile(), '-d', folder]);
  const { stateRoot } = await rpc.call('chain_getHeader', [api.genesisHash.toHex()]);
  expect(stateRoot).toBe(await smoldotRoot(Object.entries((await statemineSpec()).genesis.raw.top), 0));
  const [alice, newcomer] = [pair('Alice'), pair('Newcomer').address];
  expect(eventNames(await send(api.tx.balances.transfer(newcomer, UNIT), alice))).toContain('balances.Transfer');
  expect(await freeBalance(api, newcomer)).toBe(UNIT);

  const ids = [300, 2, 70_000];
  const calls = ids.flatMap((id) => [api.tx.assets.create(id, alice.address, 1), api.tx.assets.mint(id, newcomer, id)]);
  await send(api.tx.utility.batchAll(calls), alice);
  const { entries } = await rpc.call('ordered_v1_range', { map: 'Assets.Account' });
  expect(entries.map(({ key, value }) => [key[0], value.balance])).toEqual([2, 300, 70_000].map((id) => [id, `${id}`]));
  expect(await undecodableParts(rpc)).toEqual([]);

  // Newer runtimes give the steps of a migration the phase of an extrinsic that the block does not have.
  const [phase, event, topics] = ['0002000000', '0002', '00'];
  const at = await rpc.call('dev_setStorage', [[[api.query.system.events.key(), `0x04${phase}${event}${topics}`]]]);
  expect((await rpc.call('history_v1_block', { at })).events).toMatchObject([
    { pallet: 'System', name: 'CodeUpdated' },
  ]);
  await close();
  expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0 });
});

describe('on a small runtime', () => {
  async function lastStatus(rpc, extrinsic: Uint8Array) {
    const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [toHex(extrinsic)]);
    const status = await watch.next((status) => status !== 'ready' && !status.inBlock);
    return status.finalized ? 'finalized' : status;
  }

  test('whatever a transaction does, it fails alone', async () => {
    const { rpc } = await bareNode(['--runtime', toyFile(), '--runtime-timeout', '1000']);
    const bad = ['panic', 'loop', 'recurse', 'allocate', 'breakEnd'].map((operation) => toyExtrinsic(operation, 'bad'));
    const extrinsics = [
      toyExtrinsic('set', 'first'),
      ...bad,
      toyExtrinsic('set', ':code', Buffer.from('junk')),
      toyExtrinsic('set', 'last'),
    ];
    const statuses = await Promise.all(extrinsics.map((extrinsic) => lastStatus(rpc, extrinsic)));
    expect(statuses).toEqual(['finalized', ...Array(6).fill('invalid'), 'finalized']);
    const values = await Promise.all(['first', 'bad', 'last'].map((key) => rpc.call('state_getStorage', [keyOf(key)])));
    expect(values).toEqual(['0x', null, '0x']);
  });

  test('a deferred upgrade reaches subscribers, and a transaction waits for the end of a migration', async () => {
    const { rpc } = await bareNode(['--runtime', toyFile({ systemVersion: 3 })]);
    const versions = await rpc.subscribe('state_subscribeRuntimeVersion');
    await lastStatus(rpc, toyExtrinsic('set', ':pending_code', toyRuntime({ specVersion: 2, systemVersion: 3 })));
    await versions.next(({ specVersion }) => specVersion === 2);
    const versionAt = async (number) =>
      (await rpc.call('state_getRuntimeVersion', [await rpc.call('chain_getBlockHash', [number])])).specVersion;
    expect([await versionAt(2), await versionAt(3)]).toEqual([1, 2]);
    await lastStatus(rpc, toyExtrinsic('set', 'migrating', new Uint8Array(3)));
    expect(await lastStatus(rpc, toyExtrinsic('set', 'after'))).toBe('finalized');
    expect(Number((await rpc.call('chain_getHeader')).number)).toBe(8);
  });

  test('one that cannot be sealed is refused at start, with its own panic text', async () => {
    const { code, stderr } = await runCommand([
      '--runtime',
      toyFile({ panicsAtStart: true }),
      '--tmp',
      '--rpc-port',
      '0',
    ]);
    expect([code, stderr.trim().split('\n').length]).toEqual([1, 1]);
    expect(stderr).toContain('the toy has panicked');
  });
});
