import { expect, test, vi } from 'vitest';
import { afterPrefix, fromHex, toByteString, toHex } from '../../src/base/bytes.ts';
import { Writer } from '../../src/codec/scale/writer.ts';
import { EMPTY_ROOTS, Store } from '../../src/store/store.ts';
import { hexOf } from '../../src/store/trie/trie.ts';
import { byKey, extrinsicsRoot } from '../../src/store/trie/update.ts';
import { seededRandom } from '../support/random.ts';
import { smoldotProof, smoldotRoot } from '../support/smoldot.ts';
import { generators, openStore, reachableNodes, stage, storedNodes } from './support.ts';

const indexKey = (key) => toByteString(fromHex(key));

async function commit(store, parent, writes) {
  const trie = [...writes].map(([key, value]) => ({ key, value })).sort(byKey);
  const batch = store.database.batch();
  const index = trie.map(({ key, value }) => ({ key: indexKey(key), value }));
  const staged = await store.stage(parent.roots, { trie, index }, batch);
  await batch.write();
  const model = new Map([...new Map([...parent.model, ...writes])].filter(([, value]) => value !== undefined));
  return { ...staged, model, sorted: [...model].sort(([a], [b]) => (a < b ? -1 : 1)) };
}

/** Grows for the first half of the blocks and shrinks for the second. */
async function randomChain(store, stream, blocks, start = { roots: EMPTY_ROOTS, model: new Map() }) {
  const { random, key, value } = generators(stream);
  const versions = [];
  for (let block = 0; block < blocks; block++) {
    const parent = versions.at(-1) ?? start;
    const present = [...parent.model.keys()];
    const writes = new Map();
    for (let left = random.pick([0, 1, 3, 40, 200]); left > 0; left--) {
      const removes = random.chance(block < blocks / 2 ? 0.2 : 0.8);
      writes.set(
        removes && present.length && random.chance(0.9) ? random.pick(present) : key(),
        removes ? undefined : value(),
      );
    }
    versions.push(await commit(store, parent, writes));
  }
  return versions;
}

function expectWhole(store, version) {
  const { trie, index } = store.state(version.roots);
  expect([...trie.entries('0x')]).toEqual(version.sorted);
  const scanned = [...index.scan({ low: '', high: afterPrefix('') })];
  expect(scanned.map(({ key, value }) => [hexOf(key), value])).toEqual(version.sorted);
}

const changesOf = (index, old, range) =>
  [...index.comparedWith(old, range)].filter(({ before, after }) => before !== after);

function depthOf(index, id = index.root) {
  if (!id) return 0;
  const node = index.node(id);
  return node.isLeaf ? 1 : 1 + depthOf(index, node.slots[0].id);
}

test.each([1, 2, 3])('both trees agree with a sorted array at every past block (stream %i)', async (stream) => {
  const store = await openStore();
  const versions = await randomChain(store, stream, 30);
  const { random, key } = generators(stream + 100);
  expect(Math.max(...versions.map(({ roots }) => depthOf(store.state(roots).index)))).toBeGreaterThan(3);

  for (const version of versions) {
    const { trie, index } = store.state(version.roots);
    expect(version.stateRoot).toBe(await smoldotRoot(version.sorted.map(([key, value]) => [key, hexOf(value)])));
    expectWhole(store, version);
    expect(index.size).toBe(version.sorted.length);

    for (let probe = 0; probe < 10; probe++) {
      const [low, high] = [key(), key()].sort();
      const range = { low: indexKey(low), high: indexKey(high) };
      const inside = version.sorted.map(([key]) => key).filter((key) => key >= low && key < high);
      const [reverse, offset] = [random.chance(0.5), random.below(20)];
      const stored = trie.get(low);
      expect(stored && toByteString(stored)).toBe(version.model.get(low));
      expect(index.get(range.low)).toBe(version.model.get(low));
      expect(index.count(range)).toBe(inside.length);
      expect([...index.scan(range, { reverse, offset })].map(({ key }) => hexOf(key))).toEqual(
        (reverse ? inside.toReversed() : inside).slice(offset),
      );

      const prefix = low.slice(0, random.pick([2, 4, 6]));
      const isUnder = (key) => key.startsWith(prefix) && key > high;
      expect([...trie.entries(prefix, high)]).toEqual(version.sorted.filter(([key]) => isUnder(key)));

      const other = random.pick(versions);
      const before = store.state(other.roots);
      const changed = [...new Set([...other.model.keys(), ...version.model.keys()])]
        .sort()
        .map((key) => ({ key, before: other.model.get(key), after: version.model.get(key) }))
        .filter((change) => change.before !== change.after);
      expect([...trie.changesSince(before.trie, prefix, high)]).toEqual(changed.filter(({ key }) => isUnder(key)));
      expect(changesOf(index, before.index, range).map((change) => ({ ...change, key: hexOf(change.key) }))).toEqual(
        changed.filter(({ key }) => key >= low && key < high),
      );
    }
  }
});

test("smoldot's trie reads proofs of present keys, long values included", async () => {
  const store = await openStore();
  const version = (await randomChain(store, 4, 20))[9];
  const keys = version.sorted.filter((_, index) => index % 7 === 0).map(([key]) => key);
  const proven = await smoldotProof(version.stateRoot, store.state(version.roots).trie.proof(keys));
  expect(keys.length).toBeGreaterThan(10);
  expect(keys.map((key) => proven.get(key))).toEqual(keys.map((key) => hexOf(version.model.get(key))));
});

test.each([0, 1, 2, 70, 300])("the root of %i extrinsics is that of smoldot's trie", async (count) => {
  const random = seededRandom(count);
  const extrinsics = Array.from({ length: count }, () => random.bytes(random.pick([3, 33, 150])));
  const pairs = extrinsics.map((bytes, index) => [toHex(new Writer().compact(index).finish()), toHex(bytes)]);
  expect(await extrinsicsRoot(extrinsics)).toBe(await smoldotRoot(pairs, 0));
});

test('a diff loads only the nodes around what changed', async () => {
  const store = await openStore();
  const random = seededRandom(5);
  const entries = Array.from({ length: 5000 }, () => [toHex(random.bytes(8)), 'old']);
  const before = await commit(store, { roots: EMPTY_ROOTS, model: new Map() }, new Map(entries));
  const after = await commit(store, before, new Map([[entries[0][0], 'new']]));
  const [old, fresh] = [store.state(before.roots), store.state(after.roots)];
  let loads = 0;
  const load = store.nodes.load.bind(store.nodes);
  store.nodes.load = (format, id) => {
    loads++;
    return load(format, id);
  };
  expect(changesOf(fresh.index, old.index, { low: '', high: afterPrefix('') })).toHaveLength(1);
  expect([...fresh.trie.changesSince(old.trie, '0x')]).toHaveLength(1);
  expect(loads).toBeLessThan(40);
});

test('pruning leaves exactly the nodes that kept versions reach, also after going back', async () => {
  const store = await openStore();
  const first = await randomChain(store, 6, 20);
  await store.database.writeGrouped((writes) => store.nodes.undoAfter(first[9].roots.sequence, writes));
  const second = await randomChain(store, 7, 20, first[9]);

  for (const kept of [[...first.slice(5, 10), ...second], second.slice(10), second.slice(-1)]) {
    await store.nodes.prune(kept[0].roots.sequence);
    const uncached = new Store(store.database, { cacheBytes: 1 });
    for (const version of kept) expectWhole(uncached, version);
    // A node that a commit made and replaced at once goes when that commit's parent does.
    const surplus = (await storedNodes(store)) - reachableNodes(uncached, kept);
    expect(surplus).toBeLessThanOrEqual(kept.length - 1);
  }
});

test('a large value is never stored again for a change beside it', async () => {
  const store = await openStore();
  const { random, value } = generators(8);
  const large = new Map(['0x40', '0x80', '0x81', '0xff'].map((key) => [key, key.repeat(5000)]));
  let version = await commit(store, { roots: EMPTY_ROOTS, model: new Map() }, large);
  const add = vi.spyOn(store.nodes, 'add');
  for (let block = 0; block < 100; block++) {
    const key = () => `${random.pick(['0x3f', '0x40', '0x80', '0x81', '0xff'])}0${random.below(4)}`;
    const changes = new Map(Array.from({ length: 3 }, () => [key(), random.chance(0.6) ? undefined : value()]));
    const index = [...changes].map(([key, value]) => ({ key: indexKey(key), value })).sort(byKey);
    const model = new Map(
      [...version.model, ...changes].filter(([key]) => !changes.has(key) || changes.get(key) !== undefined),
    );
    version = { ...(await stage(store, version.roots, { trie: [], index })), model };
  }
  expect(Math.max(...add.mock.calls.map(([record]) => record.length))).toBeLessThan(1000);
  await store.nodes.prune(version.roots.sequence);
  const { index } = new Store(store.database, { cacheBytes: 1 }).state(version.roots);
  const scanned = Array.from(index.scan({ low: '', high: afterPrefix('') }), ({ key, value }) => [hexOf(key), value]);
  expect(new Map(scanned)).toEqual(version.model);
});
