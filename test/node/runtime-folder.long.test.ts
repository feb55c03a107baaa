import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { unpack } from '../../src/runtime/wasm/host/unpack.ts';
import { expectRefusal, freeOf, headNumber, localNode, specFile } from '../support/dev-chain.ts';
import { runCommand, spawnNode } from '../support/node.ts';
import { statemineSpec } from '../support/real-runtime.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';

const CODE_KEY = '0x3a636f6465';
const spec = await statemineSpec();
const code = Buffer.from(spec.genesis.raw.top[CODE_KEY].slice(2), 'hex');
const [alice, bob] = ['Alice', 'Bob'].map((name) => pair(name).address);

/** The same runtime with another hash, as a rebuild has: it ends in a custom section of this one-letter name. */
const rebuilt = (letter) => Buffer.concat([unpack(code), Buffer.from([0, 2, 1, letter.charCodeAt(0)])]);

const specWith = (top, fields = {}, childrenDefault = {}) =>
  specFile({ ...spec, ...fields, genesis: { raw: { top: { ...spec.genesis.raw.top, ...top }, childrenDefault } } });

/** Starts a node, and stops it again after `use`. */
async function visit(options, use = async (_rpc) => {}) {
  const { rpc, close } = await localNode(options);
  await use(rpc);
  const found = {
    head: await headNumber(rpc),
    genesis: await rpc.call('chain_getBlockHash', [0]),
    code: (await rpc.call('node_v1_status')).runtime.codeHash,
  };
  await close();
  return found;
}

test('the development accounts are funded in block 1, unless --no-fund; genesis is the same', async () => {
  const runtime = specWith({});
  const funded = await visit({ runtime }, async (rpc) => {
    expect(await freeOf(rpc, alice, 0)).toBeUndefined();
    expect(BigInt(await freeOf(rpc, alice, 1))).toBeGreaterThan(10n ** 12n);
    expect(await rpc.call('node_v1_status')).toMatchObject({
      kind: 'runtime',
      runtime: { specName: 'statemine', specVersion: 900, codeHash: blake2AsHex(code) },
      firstBlock: { number: 0 },
      hasControls: true,
    });
  });
  const bare = await visit({ chain: runtime, dev: true, fund: false }, async (rpc) => {
    expect(await freeOf(rpc, alice)).toBeUndefined();
  });
  expect(bare).toEqual(funded);
});

test('a restart with rebuilt code upgrades the chain once, and the chain may move on from there', async () => {
  const basePath = tempFolder();
  const [b, c] = [rebuilt('b'), rebuilt('c')];
  const first = await visit({ basePath, runtime: specWith({}) });
  expect(await visit({ basePath, runtime: specWith({}) })).toEqual(first);
  expect(await visit({ basePath, runtime: specFile(code) })).toEqual(first);

  const rebuiltSpec = () => specWith({ [CODE_KEY]: `0x${b.toString('hex')}`, '0x01': '0x02' });
  const upgraded = { ...first, head: 3, code: blake2AsHex(b) };
  expect(await visit({ basePath, runtime: rebuiltSpec() })).toEqual(upgraded);
  const setCode = (rpc) => rpc.call('dev_setStorage', [[[CODE_KEY, `0x${c.toString('hex')}`]]]);
  const moved = { ...first, head: 4, code: blake2AsHex(c) };
  expect(await visit({ basePath, runtime: rebuiltSpec() }, setCode)).toEqual(moved);
  expect(await visit({ basePath, runtime: specFile(b) })).toEqual(moved);

  await visit({ basePath, runtime: specFile(b) }, (rpc) => rpc.call('dev_setHead', [1]));
  expect(await visit({ basePath, runtime: specFile(b) })).toEqual(upgraded);
  expect(await visit({ basePath, runtime: specFile(code) })).toEqual({ ...first, head: 5 });
  expect((await runCommand(['verify', '-d', basePath])).stdout).toContain('no damage');
});

test('beside --chain, code of the same spec name comes as an upgrade, and genesis stays', async () => {
  const chain = specWith({});
  const { genesis } = await visit({ runtime: chain });
  const b = rebuilt('b');
  expect(await visit({ chain, runtime: specFile(b) })).toEqual({ genesis, head: 2, code: blake2AsHex(b) });
});

test("another chain's data folder is refused, whatever its kind", async () => {
  const [basePath, builtin] = [tempFolder(), tempFolder()];
  const runtime = specWith({});
  await visit({ basePath, runtime });
  await visit({ basePath: builtin });
  const otherCode = { [CODE_KEY]: `0x${rebuilt('b').toString('hex')}` };
  for (const other of [specWith({ '0x01': '0x02' }), specWith(otherCode, { id: 'other' })])
    await expect(localNode({ basePath, runtime: other })).rejects.toThrow(/Rococo Asset Hub.* has another genesis/);
  await expect(localNode({ basePath })).rejects.toThrow(
    "a chain on a WebAssembly runtime; pass that chain's --runtime",
  );
  await expect(localNode({ basePath: builtin, runtime })).rejects.toThrow('a chain on the built-in runtime');
  expectRefusal(await runCommand(['purge-chain', '-y', '-d', basePath, '--dev']), 'WebAssembly runtime');
  expect((await runCommand(['purge-chain', '-y', '-d', basePath, '--chain', runtime])).stdout).toContain('Deleted');
});

test('--import-storage is applied once, and wins over the funds', async () => {
  const importing = (free) =>
    specFile(`System:\n  Account:\n    - [[${alice}], {providers: 1, data: {free: ${free}}}]`);
  const options = { basePath: tempFolder(), runtime: specWith({}) };
  const holds = (free) => async (rpc) => {
    expect(await freeOf(rpc, alice)).toBe(free);
    expect(await freeOf(rpc, bob)).toBeDefined();
  };
  expect((await visit({ ...options, importStorage: importing(7e12) }, holds('7000000000000'))).head).toBe(1);
  expect((await visit({ ...options, importStorage: importing(7e12) }, holds('7000000000000'))).head).toBe(1);
  expect((await visit({ ...options, importStorage: importing(8e12) }, holds('8000000000000'))).head).toBe(2);
  const withStrayField = specFile(`System: {Account: [[[${alice}], {providers: 1, colour: red, data: {free: 9e12}}]]}`);
  const { output, stop } = await spawnNode([
    '-d',
    options.basePath,
    '--runtime',
    options.runtime,
    '-s',
    withStrayField,
  ]);
  await stop();
  expect(output.stdout + output.stderr).toContain('"ignored":["System.Account: colour"]');
  await visit(options, holds('9000000000000'));
  const importStorage = specFile('System: {Acount: []}');
  await expect(localNode({ ...options, importStorage })).rejects.toThrow(new RegExp(`^${importStorage}: .*Acount`));
});

test('build-spec and export-state keep the genesis hash, child tries included', async () => {
  const children = { '0xaa': { '0x01': '0x02', '0x03': `0x${'04'.repeat(40)}` }, '0xbb': { '0x': '0x05' } };
  const [basePath, runtime] = [tempFolder(), specWith({}, {}, children)];
  const { genesis } = await visit({ basePath, runtime });
  for (const args of [
    ['build-spec', '--runtime', runtime],
    ['export-state', '0', '-d', basePath, '--runtime', runtime],
  ]) {
    const file = join(tempFolder(), 'copy.json');
    expect((await runCommand([...args, '-o', file])).code).toBe(0);
    expect(JSON.parse(readFileSync(file, 'utf8')).genesis.raw).toEqual({
      ...spec.genesis.raw,
      childrenDefault: children,
    });
    expect((await visit({ runtime: file })).genesis).toBe(genesis);
  }
});

test('a chain starts from the exported state of a later block', async () => {
  const [basePath, runtime, file] = [tempFolder(), specWith({}), join(tempFolder(), 'later.json')];
  await visit({ basePath, runtime }, (rpc) => rpc.call('dev_newBlock', [{ count: 5 }]));
  expect((await runCommand(['export-state', '-d', basePath, '-o', file])).code).toBe(0);
  expect(await visit({ runtime: file }, (rpc) => rpc.call('dev_newBlock'))).toMatchObject({ head: 2 });
});

test('--chain alone refuses accounts that the built-in pallets cannot use, and names the remedy', async () => {
  const account = '0x26aa394eea5630e07c48ae0c9558cef7b99d880ec681799c0cf30e8886371da9';
  const keyOf = (id) => `${account}${blake2AsHex(`0x${id}`, 128).slice(2)}${id}`;
  const rawSpec = (id, bytes) => specFile({ genesis: { raw: { top: { [keyOf(id)]: `0x${'00'.repeat(bytes)}` } } } });
  for (const chain of [rawSpec('11'.repeat(20), 80), rawSpec('11'.repeat(32), 72)])
    await expect(localNode({ chain })).rejects.toThrow('use --runtime');
});
