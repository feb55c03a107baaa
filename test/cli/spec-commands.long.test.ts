import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Progress } from '../../src/base/progress.ts';
import { copyOfFixture, recordedAnswers } from '../migrations/fixture.ts';
import {
  allMaps,
  expectRefusal,
  localNode,
  ORDER_BOOK,
  patchSpec,
  signedRemark,
  specFile,
} from '../support/dev-chain.ts';
import { runCommand } from '../support/node.ts';
import { smoldotRoot } from '../support/smoldot.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';

async function printed(args, options = {}) {
  const { code, stdout, stderr } = await runCommand(args, options);
  expect([code, stderr]).toEqual([0, '']);
  return stdout;
}

async function genesisOf(chain) {
  const { rpc } = await localNode({ chain });
  return rpc.call('chain_getHeader', [await rpc.call('chain_getBlockHash', [0])]);
}

const pairsOf = (text) => Object.entries(JSON.parse(text).genesis.raw.top);

test('build-spec gives the development chain, as a patch and raw, with its true state root', async () => {
  const patch = await printed(['build-spec', '--disable-default-bootnode']);
  const raw = await printed(['build-spec', '--chain', specFile(patch)], { env: { ESPALIER_RAW: 'true' } });
  expect(patch).toContain(`["${pair('Alice').address}", 10000000000000000]`);
  const genesis = await genesisOf('dev');
  expect(await genesisOf(specFile(patch))).toEqual(genesis);
  expect(await genesisOf(specFile(raw))).toEqual(genesis);
  expect(await smoldotRoot(pairsOf(raw))).toBe(genesis.stateRoot);
});

test('build-spec warns of what it leaves out, and prints nothing of a spec with a mistake', async () => {
  const chain = specFile(patchSpec({ aura: { slot: 6 } }, { name: 'a "quoted" \0 name' }));
  const { stdout, stderr } = await runCommand(['build-spec', '--chain', chain]);
  expect(stderr).toMatch(/^warning: .*: genesis.runtimeGenesis.patch.aura\n$/);
  expect(JSON.parse(stdout)).toMatchObject({
    name: 'a "quoted" \0 name',
    genesis: { runtimeGenesis: { patch: { balances: { balances: [] }, sudo: { key: null } } } },
  });
  const refused = await runCommand(['build-spec', '--chain', specFile(patchSpec({ sudo: { key: 'Bob' } }))]);
  expectRefusal(refused, 'line 1, at genesis.runtimeGenesis.patch.sudo.key: expected an SS58 address');
  expect(refused.stdout).toBe('');
});

test('export, then load: every map holds the same entries, and the new chain runs', async () => {
  const [basePath, file] = [copyOfFixture(), join(tempFolder(), 'state.json')];
  const old = await localNode({ basePath, pallet: ORDER_BOOK });
  const exported = await allMaps(old.rpc);
  expectRefusal(await runCommand(['export-state', '-d', basePath]), 'another node is using it');
  await old.close();

  const { stderr } = await runCommand(['export-state', '-d', basePath, '-o', file]);
  expect(stderr).toMatch(/^Exported \d+ keys of block \d+ to .*state.json.\n$/);
  const { node, rpc } = await localNode({ chain: file, pallet: ORDER_BOOK });

  // Genesis has the built-in runtime; block 1 adds the order book.
  const { 'System.LastRuntimeUpgrade': stamp, ...loaded } = await allMaps(rpc, 0);
  const custom = Object.entries(await allMaps(rpc, 1)).filter(([name]) => name.startsWith('OrderBook.'));
  expect({ ...loaded, ...Object.fromEntries(custom) }).toEqual({ ...exported, 'System.LastRuntimeUpgrade': undefined });
  expect(Object.keys(exported)).toEqual(expect.arrayContaining(['Nfts.Item', 'Store.Entries', 'OrderBook.Orders']));
  expect(stamp[0].value.spec_version).toBe(1);
  expect((await rpc.call('history_v1_block', { at: 0 })).extrinsics).toEqual([]);
  const hash = await rpc.call('dev_newBlock', [{ transactions: [await signedRemark(node, 'Eve')] }]);
  expect((await rpc.call('history_v1_block', { at: hash })).extrinsics).toHaveLength(2);
});

test('export-state takes a block by number or hash, and writes to standard output', async () => {
  const folder = copyOfFixture();
  const { params, result } = recordedAnswers().filter(({ method }) => method === 'state_getPairs')[2];
  expect(pairsOf(await printed(['-d', folder, 'export-state', '2']))).toEqual(result);
  const env = { ESPALIER_BASE_PATH: folder };
  expect(pairsOf(await printed(['export-state', '--dev', params[1].toUpperCase()], { env }))).toEqual(result);
});

test('export-state refuses what it cannot do, and leaves no file', async () => {
  const [folder, cwd] = [copyOfFixture(), tempFolder()];
  for (const [args, message] of [
    [['-d', folder, '-o', 'state.json', '99'], 'block 99 is unknown'],
    [['-d', folder, '-o', 'missing/state.json'], 'missing/state.json cannot be written'],
    [['-o', 'state.json'], 'holds no chain'],
  ])
    expectRefusal(await runCommand(['export-state', ...args], { cwd }), message);
  expect(readdirSync(cwd)).toEqual([]);
});

test('the progress bar is drawn on a terminal, and taken away again', () => {
  const { isTTY } = process.stderr;
  onTestFinished(() => void Object.assign(process.stderr, { isTTY }));
  process.stderr.isTTY = true;
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const progress = new Progress('Exporting', 1000);
  for (const done of [500, 501]) progress.update(done);
  progress.clear();
  const frames = write.mock.calls.map(([text]) => text.replace('\r\x1b[K', ''));
  write.mockRestore();
  expect(frames).toEqual([
    'Exporting [------------------------------] 0% (0/1000)',
    'Exporting [###############---------------] 50% (500/1000)',
    '',
  ]);
});
