import { expect, test } from 'vitest';
import { openExistingChain } from '../../src/chain/folder/data-folder.ts';
import { rebuildIndex } from '../../src/chain/folder/rebuild.ts';
import { devSpec } from '../../src/node/builtin/dev-spec.ts';
import { openChain } from '../../src/node/builtin/origin.ts';
import { Table } from '../../src/store/database.ts';
import { u48BE } from '../../src/store/record.ts';
import { findingsIn, withChain } from '../support/dev-chain.ts';
import { tempFolder } from '../support/temp.ts';
import { blockMaker, EMPTY_MODEL, nextModel, sortedEntries } from './model.ts';

const OPTIONS = { cacheBytes: 1 << 20 };

test('a chain with child tries and both state versions verifies, and its index is rebuilt', async () => {
  const folder = tempFolder();
  const makeBlock = blockMaker(1, [0, 1]);
  let model = EMPTY_MODEL;
  const { chain, close } = await openChain(folder, devSpec, { ...OPTIONS, keep: 10 });
  while (chain.head.number < 25) {
    const block = makeBlock(model);
    model = nextModel(model, block);
    const { trie: changes, children: childChanges, stateVersion } = block;
    await chain.append({ extrinsics: [], digest: { logs: [] }, changes, childChanges, stateVersion });
  }
  const { hash, roots } = chain.head;
  await close();
  expect(await findingsIn(folder)).toEqual([]);

  await withChain(folder, ({ store }) =>
    store.database.writeGrouped((writes) => writes.delete(Table.node, u48BE(roots.index))),
  );
  expect(await findingsIn(folder)).toContainEqual(expect.objectContaining({ part: 'index' }));
  await rebuildIndex(folder, await openExistingChain(folder, undefined, OPTIONS), { ...OPTIONS, onBlock() {} });
  expect(await findingsIn(folder)).toEqual([]);
  await withChain(folder, (rebuilt) => {
    expect(rebuilt.head.hash).toBe(hash);
    for (const [child, map] of model.children) {
      const entries = [...rebuilt.state(rebuilt.head).trie.child(child).entries('0x')];
      expect(entries).toEqual(sortedEntries(map).map(([key, { value }]) => [key, value]));
    }
  });
});
