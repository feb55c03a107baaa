import { cpSync, existsSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { newBlock, writeBlock } from '../../src/chain/block.ts';
import { verifyChain } from '../../src/chain/verify/chain.ts';
import { btreeNodeFormat } from '../../src/store/btree/node.ts';
import { Table } from '../../src/store/database.ts';
import { u32BE, u48BE } from '../../src/store/record.ts';
import { trieNodeFormat } from '../../src/store/trie/record.ts';
import { rawKey, rawPairs } from '../api/rpc/support.ts';
import { answersOf } from '../migrations/answers.ts';
import { copyOfFixture } from '../migrations/fixture.ts';
import { expectRefusal, findingsIn, localNode, ORDER_BOOK, withChain } from '../support/dev-chain.ts';
import { runCommand, spawnCommand } from '../support/node.ts';
import { until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';

/** Rewrites rows with right checksums, as a fault in the program would. */
const tamper = (folder, change) =>
  withChain(folder, (chain) => chain.store.database.writeGrouped((writes) => change(chain, writes)));

/** Changes a leaf that block 3 added to one of its trees. */
function inTrieLeaf(change) {
  return (chain, writes) => {
    const { trie } = chain.state(chain.block(3));
    const nodeAt = (id) => trie.source.nodes.load(trieNodeFormat, id);
    let { id } = trie.root;
    while (nodeAt(id).children.length > 0) id = Math.max(...nodeAt(id).children.map((link) => link?.id ?? 0));
    writes.put(Table.node, u48BE(id), trieNodeFormat.encode(change(nodeAt(id))));
  };
}

function inIndex(depth, change) {
  return (chain, writes) => {
    const { index } = chain.state(chain.block(3));
    let id = index.root;
    while (depth === 'leaf' && !index.node(id).isLeaf) id = Math.max(...index.node(id).slots.map((slot) => slot.id));
    const { isLeaf, slots } = index.node(id);
    writes.put(Table.node, u48BE(id), btreeNodeFormat.encode({ isLeaf, slots: change(slots) }));
  };
}

const lastChanged = (fields) => (slots) => slots.with(-1, { ...slots.at(-1), ...fields });
const loseIndexRoot = (chain, writes) => writes.delete(Table.node, u48BE(chain.block(3).roots.index));

test.each([
  ['block', 'does not have the extrinsics root', (_, writes) => writes.put(Table.body, u32BE(3), Uint8Array.of(4, 0))],
  ['block', 'the body of block 3 is missing', (_, writes) => writes.delete(Table.body, u32BE(3))],
  [
    'block',
    'names another parent',
    (chain, writes) => {
      const { header, roots, specVersion } = chain.block(3);
      writeBlock(newBlock({ ...header, parent_hash: chain.genesis.hash }, roots, specVersion), [], writes);
    },
  ],
  ['trie', 'is not the one whose hash its parent holds', inTrieLeaf((leaf) => ({ ...leaf, value: 'forged' }))],
  [
    'trie',
    'and its header says',
    (chain, writes) =>
      writeBlock({ ...chain.block(3), roots: chain.block(2).roots }, chain.body(chain.block(3)), writes),
  ],
  ['index', 'its index and its trie differ at the key 0x', inIndex('leaf', lastChanged({ value: 'forged' }))],
  ['index', 'another first key or count', inIndex('root', lastChanged({ count: 999 }))],
  ['index', 'is out of order', inIndex('root', (slots) => slots.toReversed())],
  ['index', 'a tree node is missing', loseIndexRoot],
])('damage to a %s is found at its block: %s', async (part, problem, change) => {
  const folder = copyOfFixture();
  await tamper(folder, change);
  expect((await findingsIn(folder))[0]).toEqual({ part, block: 3, problem: expect.stringContaining(problem) });
});

test('a block costs by what it changed, not by the size of its state', async () => {
  const basePath = tempFolder();
  const { rpc, close } = await localNode({ basePath });
  await rpc.call('dev_setStorage', [rawPairs('many', 5000, 40)]);
  await rpc.call('dev_newBlock');
  await close();
  const loads = await withChain(basePath, async (chain) => {
    const load = vi.spyOn(chain.store.nodes, 'load');
    const totals = [];
    expect(await verifyChain(chain, () => totals.push(load.mock.calls.length)).next()).toMatchObject({ done: true });
    return totals;
  });
  expect(loads[2]).toBeGreaterThan(5000);
  expect(loads[3] - loads[2]).toBeLessThan(300);
});

async function answersIn(basePath) {
  const { rpc, close } = await localNode({ basePath, pallet: ORDER_BOOK });
  const answers = await answersOf(rpc);
  await close();
  return answers;
}

test('the command reports a damaged index, and --rebuild-index brings every answer back', async () => {
  const folder = copyOfFixture();
  const answers = await answersIn(folder);
  await tamper(folder, loseIndexRoot);

  const damaged = await runCommand(['verify', '-d', folder]);
  expectRefusal(damaged, 'in the index, which espalier verify --rebuild-index repairs');
  expect(damaged.stdout).toMatch(/^Block 3: a tree node is missing\n/);

  const rebuilt = await runCommand(['verify', '-d', folder, '--rebuild-index']);
  expect(rebuilt).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Rebuilt the index.\n.*no damage/) });
  expect(await answersIn(folder)).toEqual(answers);
  expect(readdirSync(folder)).toEqual(['db', 'espalier.json']);
});

test('no index is built from a damaged trie', async () => {
  const folder = copyOfFixture();
  await tamper(
    folder,
    inTrieLeaf((leaf) => ({ ...leaf, value: 'forged' })),
  );
  expectRefusal(await runCommand(['verify', '-d', folder, '--rebuild-index']), 'the trie of block 3 does not have');
  expect(readdirSync(folder)).toEqual(['db', 'espalier.json']);
});

test('a rebuild of a pruned chain can be killed and run again; going back and pruning still work after it', async () => {
  const options = { basePath: tempFolder(), statePruning: 5 };
  const { basePath } = options;
  const first = await localNode(options);
  await first.rpc.call('dev_setStorage', [rawPairs('many', 3000, 40)]);
  await first.rpc.call('dev_newBlock', [{ to: 13 }]);
  await first.close();

  const { child, exited } = spawnCommand(['verify', '-d', basePath, '--rebuild-index']);
  await until(() => existsSync(join(basePath, 'db.new', 'CURRENT')), 'the rebuild to begin');
  child.kill('SIGKILL');
  await exited;
  expect(await findingsIn(basePath)).toEqual([]);
  const { code, stdout } = await runCommand(['verify', '-d', basePath, '--rebuild-index']);
  expect([code, stdout]).toEqual([0, expect.stringContaining('and the state of blocks 8 to 13')]);

  const second = await localNode(options);
  await second.rpc.call('dev_setHead', [9]);
  await second.rpc.call('dev_newBlock', [{ count: 30 }]);
  expect(await second.rpc.call('state_getPairs', [rawKey('many')])).toEqual(rawPairs('many', 3000, 40));
  await second.close();
  expect(await findingsIn(basePath)).toEqual([]);
});

test('a rebuild that was cut off between its two renames is ended by the next start', async () => {
  const folder = copyOfFixture();
  cpSync(join(folder, 'db'), join(folder, 'db.new'), { recursive: true });
  renameSync(join(folder, 'db'), join(folder, 'db.old'));
  await (await localNode({ basePath: folder })).close();
  expect(readdirSync(folder)).toEqual(['db', 'espalier.json']);
});
