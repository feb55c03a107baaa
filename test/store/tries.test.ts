import { expect, test } from 'vitest';
import { toHex } from '../../src/base/bytes.ts';
import { TrieChecker } from '../../src/chain/verify/trees.ts';
import { Writer } from '../../src/codec/scale/writer.ts';
import { memoryState, withChanges } from '../../src/store/memory.ts';
import { EMPTY_ROOTS, Store } from '../../src/store/store.ts';
import { hexOf } from '../../src/store/trie/node.ts';
import { ProofError, provenTrie } from '../../src/store/trie/proof.ts';
import { childRoot, entriesRoot, orderedRoot, stateRoot } from '../../src/store/trie/root.ts';
import { smoldotProof, smoldotRoot } from '../support/smoldot.ts';
import { blockMaker, CHILDREN, EMPTY_MODEL, modelRoot, nextModel, rootKeyOf, sortedEntries } from './model.ts';
import { generators, openStore, reachableNodes, stage, storedNodes } from './support.ts';

const START = { roots: EMPTY_ROOTS, model: EMPTY_MODEL };
const pairsOf = (map) => sortedEntries(map).map(([key, { value }]) => [key, value]);
const hexPairsOf = (map) => pairsOf(map).map(([key, value]) => [key, hexOf(value)]);

async function randomChain(store, stream, stateVersions, blocks, start = START) {
  const makeBlock = blockMaker(stream, stateVersions);
  const versions = [];
  for (let parent = start; versions.length < blocks; parent = versions.at(-1)) {
    const changes = makeBlock(parent.model);
    // Half of the blocks are stored from the nodes that the runtime's own root has made.
    const { trie } = store.state(parent.roots);
    const asked = versions.length % 2 && stateRoot(trie, changes.trie, changes.children, changes.stateVersion);
    const staged = await stage(store, parent.roots, changes);
    if (asked) expect(asked).toBe(staged.stateRoot);
    versions.push({ ...staged, changes, parent, model: nextModel(parent.model, changes) });
  }
  return versions;
}

function expectWhole(trie, { top, children }) {
  expect([...trie.entries('0x')]).toEqual(pairsOf(top));
  for (const [child, map] of children) expect([...trie.child(child).entries('0x')]).toEqual(pairsOf(map));
}

test.each([0, 1])("roots of state version %i, children included, are those of smoldot's trie", async (version) => {
  const store = await openStore();
  for (const { stateRoot, model, changes, parent } of await randomChain(store, version, [version], 15)) {
    expect(stateRoot).toBe(await smoldotRoot(hexPairsOf(model.top), version));
    expect(modelRoot(model.top)).toBe(stateRoot);
    expect(entriesRoot(pairsOf(model.top).reverse(), version)).toBe(stateRoot);
    for (const { child, changes: ownChanges } of changes.children) {
      expect(childRoot(store.state(parent.roots).trie, child, ownChanges, version)).toBe(
        await smoldotRoot(hexPairsOf(model.children.get(child)), version),
      );
    }
  }
});

test.each([2, 3, 4])(
  'a mixture of state versions agrees with the model at every past block (stream %i)',
  async (stream) => {
    const store = await openStore();
    const { key } = generators(stream + 100);
    const checker = new TrieChecker();
    let inMemory = memoryState();
    for (const { roots, stateRoot, model, changes, parent } of await randomChain(store, stream, [0, 1], 25)) {
      inMemory = withChanges(inMemory, { ...changes, changes: changes.trie, childChanges: changes.children });
      expect(stateRoot).toBe(modelRoot(model.top));
      checker.check(store.state(roots).trie, stateRoot, parent.roots.sequence);
      const keys = pairsOf(model.top).map(([key]) => key);
      for (const { trie } of [store.state(roots), inMemory]) {
        expect(trie.hash).toBe(stateRoot);
        expectWhole(trie, model);
        expect([...trie.childIds()]).toEqual(CHILDREN.filter((child) => model.children.get(child).size));
        for (const probe of Array.from({ length: 10 }, key)) {
          expect(trie.nextKey(probe)).toBe(keys.find((each) => each > probe));
          expect(trie.value(probe)).toBe(model.top.get(probe)?.value);
          expect([...trie.keys(probe)]).toEqual(keys.filter((each) => each.startsWith(probe)));
        }
      }
    }
  },
);

test('a computed root is not taken for other changes, another version or another parent', async () => {
  const store = await openStore();
  const long = (letter) => letter.repeat(40);
  const first = await stage(store, EMPTY_ROOTS, { trie: [{ key: '0x01', value: 'a' }] });
  const second = await stage(store, first.roots, { trie: [{ key: '0x03', value: 'c' }] });
  const trie = [{ key: '0x02', value: long('b') }];
  for (const [parent, changes] of [
    [first, { trie: [{ key: '0x02', value: long('c') }] }],
    [first, { trie, stateVersion: 0 }],
    [first, { trie, children: [{ child: '0x01', changes: trie }] }],
    [second, { trie }],
  ]) {
    const computed = stateRoot(store.state(first.roots).trie, trie, [], 1);
    expect((await stage(store, parent.roots, changes)).stateRoot).not.toBe(computed);
  }
});

test('changes that change nothing store no node, and neither does a write to a child root', async () => {
  const store = await openStore();
  const code = { key: toHex(Buffer.from(':code')), value: 'x'.repeat(1000) };
  const { roots } = await stage(store, EMPTY_ROOTS, { trie: [{ key: '0x26', value: 'a' }, code] });
  const trie = [
    { key: rootKeyOf('0x01'), value: 'y'.repeat(32) },
    code,
    { key: toHex(Buffer.from(':extrinsic_index')), value: undefined },
  ];
  expect((await stage(store, roots, { trie })).roots.trie).toBe(roots.trie);
});

test('keys that are prefixes of one another may nest deeper than the stack', async () => {
  const store = await openStore();
  const trie = Array.from({ length: 6000 }, (_, length) => ({ key: `0x${'00'.repeat(length)}`, value: 'v' }));
  const { roots } = await stage(store, EMPTY_ROOTS, { trie });
  expect(store.state(roots).trie.nextKey(trie.at(-2).key)).toBe(trie.at(-1).key);
});

test.each([0, 1])("the ordered root of state version %i is that of smoldot's trie", async (version) => {
  const { random } = generators(version);
  const items = Array.from({ length: 70 }, () => random.bytes(random.pick([0, 3, 33, 150])));
  const pairs = items.map((bytes, index) => [toHex(new Writer().compact(index).finish()), toHex(bytes)]);
  expect(orderedRoot(items, version)).toBe(await smoldotRoot(pairs, version));
});

test('proofs show presence and absence, in children too, and need each of their parts', async () => {
  const store = await openStore();
  const { key } = generators(9);
  for (const { roots, stateRoot, model } of (await randomChain(store, 5, [0, 1], 16)).slice(-4)) {
    const { trie } = store.state(roots);
    for (const [child, map] of [[undefined, model.top], ...model.children]) {
      const keys = [key(), key(), ...[...map.keys()].slice(0, 3)];
      const proof = child ? trie.childProof(child, keys) : trie.proof(keys);
      const read = (parts) => {
        const top = provenTrie(stateRoot, parts);
        return keys.map((each) => (child ? top.child(child) : top).value(each));
      };
      expect(read(proof)).toEqual(keys.map((each) => map.get(each)?.value));
      for (const part of proof) expect(() => read(proof.filter((other) => other !== part))).toThrow(ProofError);
      if (map.size === 0) continue;
      const proven = await smoldotProof(modelRoot(map), proof);
      for (const each of keys.slice(2)) expect(proven.get(each)).toBe(hexOf(map.get(each).value));
    }
  }
});

test('pruning leaves exactly the nodes of kept tries and children, also after going back', async () => {
  const store = await openStore();
  const first = await randomChain(store, 6, [0, 1], 20);
  await store.database.writeGrouped((writes) => store.nodes.undoAfter(first[9].roots.sequence, writes));
  const second = await randomChain(store, 7, [0, 1], 20, first[9]);
  for (const kept of [[...first.slice(5, 10), ...second], second.slice(10), second.slice(-1)]) {
    await store.nodes.prune(kept[0].roots.sequence);
    const uncached = new Store(store.database, { cacheBytes: 1 });
    for (const { roots, model } of kept) expectWhole(uncached.state(roots).trie, model);
    expect(await storedNodes(store)).toBe(reachableNodes(uncached, kept));
  }
});
