import { expect, test } from 'vitest';
import { retrying } from '../../src/base/wait.ts';
import { PartialStateError } from '../../src/store/errors.ts';
import { memoryState, withChanges } from '../../src/store/memory.ts';
import { MissingStateError } from '../../src/store/missing-state.ts';
import { EMPTY_ROOTS, Store } from '../../src/store/store.ts';
import { proofParts } from '../../src/store/trie/proof.ts';
import { stateRoot } from '../../src/store/trie/root.ts';
import { blockMaker, CHILDREN, EMPTY_MODEL, modelRoot, nextModel, sortedEntries } from './model.ts';
import { generators, openStore, reachableNodes, stage, storedNodes } from './support.ts';

/** A store that holds the root node of `whole`, and gets all else from its proofs. */
async function partialCopy(whole) {
  const parts = new Map();
  const wants = [];
  const store = await openStore({
    get: (hash) => parts.get(hash),
    async fetch({ hash, key, child }) {
      wants.push(key);
      for (const [each, part] of proofParts(child ? whole.childProof(child, [key]) : whole.proof([key])))
        parts.set(each, part);
      expect(parts.has(hash)).toBe(true);
    },
  });
  const { source, root } = store.remoteState(whole.hash, '0x00').trie;
  const node = await retrying(() => source.open(root, { key: '0x' }));
  const batch = store.database.batch();
  const { roots } = await store.stageTree(EMPTY_ROOTS, { root: { ...root, node }, index: [] }, batch);
  await batch.write();
  return { store, roots, wants, parts };
}

test.each([1, 2, 3, 4])('a partial trie gives the roots and answers of a whole one (stream %i)', async (stream) => {
  const makeBlock = blockMaker(stream, [0, 1]);
  const { random, key } = generators(stream + 50);
  let [model, whole] = [EMPTY_MODEL, memoryState()];
  for (let blocks = 0; blocks < 12 || model.top.size < 30; blocks++) {
    const changes = makeBlock(model);
    model = nextModel(model, changes);
    whole = withChanges(whole, { ...changes, changes: changes.trie, childChanges: changes.children });
  }
  let { store, roots, parts } = await partialCopy(whole.trie);
  for (let blocks = 0; blocks < 15; blocks++) {
    // What was fetched may be forgotten: a later read must ask for it rightly from any local version.
    parts.clear();
    const changes = makeBlock(model);
    const [parent, before] = [model, store.state(roots).trie];
    const staged = await retrying(() => stage(store, roots, changes));
    [model, roots] = [nextModel(model, changes), staged.roots];
    expect(staged.stateRoot).toBe(modelRoot(model.top));

    parts.clear();
    const { trie } = store.state(roots);
    const [probe, child] = [key(), random.pick(CHILDREN)];
    const keys = sortedEntries(model.top).map(([key]) => key);
    expect(await retrying(() => trie.nextKey(probe))).toBe(keys.find((each) => each > probe));
    expect(await retrying(() => trie.value(probe))).toBe(model.top.get(probe)?.value);
    expect(await retrying(() => [...trie.child(child).entries('0x')])).toEqual(
      sortedEntries(model.children.get(child)).map(([key, { value }]) => [key, value]),
    );
    expect(await retrying(() => Array.from(trie.changesSince(before, '0x'), ({ key }) => key))).toEqual(
      [...new Set([...parent.top.keys(), ...keys])]
        .filter((each) => parent.top.get(each)?.value !== model.top.get(each)?.value)
        .sort(),
    );
  }
  await store.nodes.prune(roots.sequence);
  expect(await storedNodes(store)).toBe(reachableNodes(store, [{ roots }]));
});

const LONG = 'v'.repeat(40);
const threeKeys = () => memoryState({ top: ['0x0a10', '0x0a20', '0xff'].map((key) => [key, LONG + key]) }).trie;

test('what is not here is never read as empty', async () => {
  const { store, roots } = await partialCopy(threeKeys());
  const { trie } = store.state(roots);
  expect(trie.get('0x77')).toBeUndefined();
  for (const read of [() => trie.get('0x0a30'), () => trie.nextKey('0x77'), () => [...trie.keys('0x0a')]])
    expect(read).toThrow(MissingStateError);
  const offline = new Store(store.database, { cacheBytes: 1 });
  expect(() => offline.state(roots).trie.get('0xff')).toThrow(PartialStateError);
});

test('a root asks for all the paths that it lacks at once, and then for the sibling of a removed key', async () => {
  const { store, roots, wants } = await partialCopy(threeKeys());
  const changes = [
    { key: '0x0a10', value: undefined },
    { key: '0xff', value: 'new' },
  ];
  const rounds = [];
  wants.length = 0;
  const root = await retrying(() => {
    if (wants.length > 0) rounds.push(wants.splice(0));
    return stateRoot(store.state(roots).trie, changes, [], 1);
  });
  expect(rounds).toEqual([['0x0a10', '0xff'], ['0x0a20']]);
  expect(root).toBe(withChanges({ trie: threeKeys() }, { changes }).trie.hash);
});
