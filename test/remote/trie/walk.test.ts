import { expect, test } from 'vitest';
import { toByteString, toHex } from '../../../src/base/bytes.ts';
import { ALL_KEYS, Prefixes } from '../../../src/remote/trie/prefixes.ts';
import { walkTrie } from '../../../src/remote/trie/walk.ts';
import { memoryState, withChanges } from '../../../src/store/memory.ts';
import { EMPTY_ROOTS } from '../../../src/store/store.ts';
import { sortedChanges } from '../../../src/store/trie/root.ts';
import { generators, openStore, reachableNodes, storedNodes } from '../../store/support.ts';
import { changeByte } from '../../support/proxy.js';
import { proofsFrom, servingTries } from './trie-upstream.ts';

const CHILDREN = ['0x01', '0x0102', '0xff'];

/** Tries that grow and shrink, each written in a state version of its own choice, so that they mix both. */
function randomTries(stream, count, { childVersion = undefined } = {}) {
  const { random, key, value } = generators(stream);
  const changesTo = (trie, removals) => {
    const present = [...trie.keys('0x')].filter((each) => !each.startsWith('0x3a'));
    return sortedChanges(
      Array.from({ length: random.pick([0, 1, 3, 30, 120]) }, () =>
        random.chance(removals) && present.length ? [random.pick(present), undefined] : [key(), value()],
      ),
    );
  };
  let state = memoryState({ top: [['0x77', 'stays']] });
  return Array.from({ length: count }, (_, index) => {
    const removals = index < count / 2 ? 0.2 : 0.7;
    const childChanges = CHILDREN.filter(() => random.chance(0.4)).map((child) => ({
      child,
      changes: changesTo(state.trie.child(child), removals),
    }));
    const changes = changesTo(state.trie, removals).filter(({ key }) => key !== '0x77');
    state = withChanges(state, { changes, childChanges, stateVersion: childVersion ?? random.pick([0, 1]) });
    return state.trie;
  });
}

const byRoot = (tries) => new Map(tries.map((trie) => [trie.hash, trie]));
const contentOf = (trie, prefixes = ['0x']) => prefixes.flatMap((prefix) => [...trie.entries(prefix)]);
const childrenOf = (trie) => CHILDREN.map((child) => contentOf(trie.child(child)));

async function walkAndStore(store, roots, proofs, target, options = {}) {
  const local = store.state(roots).trie;
  const walked = await walkTrie(proofs, { block: target.hash, root: target.hash, local, wanted: ALL_KEYS, ...options });
  const batch = store.database.batch();
  const staged = await store.stageTree(roots, { root: walked.trie.root, index: [] }, batch);
  await batch.write();
  return { ...walked, roots: staged.roots, trie: store.state(staged.roots).trie };
}

test.each([
  ['with child proofs', true],
  ['through a gateway without them', false],
])('the walk copies each version of a trie and its child tries, %s', async (_, childProofs) => {
  const tries = randomTries(1, 24, { childVersion: childProofs ? undefined : 1 });
  const [store, proofs] = [await openStore(), proofsFrom(servingTries(byRoot(tries), { childProofs }))];
  let roots = EMPTY_ROOTS;
  for (const target of tries) {
    const walked = await walkAndStore(store, roots, proofs, target);
    ({ roots } = walked);
    expect(walked.trie.hash).toBe(target.hash);
    expect(contentOf(walked.trie)).toEqual(contentOf(target));
    expect(childrenOf(walked.trie)).toEqual(childrenOf(target));
    // Only a copy that keeps the form of each value gives the same proofs.
    const keys = [...target.keys('0x')];
    expect(walked.trie.proof(keys)).toEqual(target.proof(keys));
  }
  await store.nodes.prune(roots.sequence);
  expect(await storedNodes(store)).toBe(reachableNodes(store, [{ roots }]));
});

test('a gateway serves a child trie of state version 0, and one of mixed versions is refused with the remedy', async () => {
  const long = 'x'.repeat(40);
  const old = memoryState({ children: [['0x01', [['0xaa', long]]]], stateVersion: 0 });
  const changes = [{ key: '0xbb', value: long }];
  const mixed = withChanges(old, { changes: [], childChanges: [{ child: '0x01', changes }], stateVersion: 1 });
  const [store, proofs] = [
    await openStore(),
    proofsFrom(servingTries(byRoot([old.trie, mixed.trie]), { childProofs: false })),
  ];
  const { trie } = await walkAndStore(store, EMPTY_ROOTS, proofs, old.trie);
  expect(trie.child('0x01').value('0xaa')).toBe(long);
  await expect(walkAndStore(store, EMPTY_ROOTS, proofs, mixed.trie)).rejects.toThrow(/state_getChildReadProof/);
});

test('only the wanted prefixes are held, and more can be added later', async () => {
  const tries = randomTries(2, 16);
  const [store, proofs] = [await openStore(), proofsFrom(servingTries(byRoot(tries)))];
  const wanted = new Prefixes(['0x0110', '0xab']);
  let walked = { roots: EMPTY_ROOTS };
  for (const target of tries.slice(0, 8)) {
    walked = await walkAndStore(store, walked.roots, proofs, target, { wanted });
    expect(contentOf(walked.trie, wanted.list)).toEqual(contentOf(target, wanted.list));
  }
  expect(() => contentOf(walked.trie, ['0xff'])).toThrow();
  const more = { wanted: new Prefixes([...wanted.list, '0xff']), missing: new Prefixes(['0xff']) };
  const { trie } = await walkAndStore(store, walked.roots, proofs, tries[8], more);
  expect(contentOf(trie, more.wanted.list)).toEqual(contentOf(tries[8], more.wanted.list));
});

test.each([3, 4, 5])('walks on a budget add up to the whole, while the root moves on (stream %i)', async (stream) => {
  const tries = randomTries(stream, 40).slice(10);
  const [store, proofs] = [await openStore(), proofsFrom(servingTries(byRoot(tries)))];
  proofs.upstream.batchSize = 2;
  let [walked, steps, target] = [{ roots: EMPTY_ROOTS, next: '' }, 0, undefined];
  while (walked.next !== undefined) {
    target = tries[Math.min(tries.length - 1, steps++ >> 1)];
    const from = walked.next;
    walked = await walkAndStore(store, walked.roots, proofs, target, { missing: ALL_KEYS, from, budget: 3000 });
    expect(walked.next === undefined || walked.next > from).toBe(true);
  }
  expect(steps).toBeGreaterThan(3);
  expect(contentOf(walked.trie)).toEqual(contentOf(target));
  expect(childrenOf(walked.trie)).toEqual(childrenOf(target));
  await store.nodes.prune(walked.roots.sequence);
  expect(await storedNodes(store)).toBe(reachableNodes(store, [walked]));
});

test('a change costs a round for each level, and hints take those of the levels that they name', async () => {
  const { random } = generators(6);
  const entry = () => [toHex(random.bytes(8)), toByteString(random.bytes(40))];
  const before = memoryState({ top: Array.from({ length: 3000 }, entry) });
  const [key, value] = entry();
  const after = withChanges(before, { changes: [{ key, value }] });
  const [store, proofs] = [await openStore(), proofsFrom(servingTries(byRoot([before.trie, after.trie])))];
  const { roots } = await walkAndStore(store, EMPTY_ROOTS, proofs, before.trie);
  const cost = async (options) => {
    const { rounds, receivedBytes } = proofs.upstream.stats;
    const { hash } = after.trie;
    await walkTrie(proofs, { block: hash, root: hash, local: store.state(roots).trie, wanted: ALL_KEYS, ...options });
    return [proofs.upstream.stats.rounds - rounds, proofs.upstream.stats.receivedBytes - receivedBytes];
  };
  const [rounds, bytes] = await cost({});
  expect(rounds).toBeLessThanOrEqual(after.trie.proof([key]).length);
  expect(bytes).toBeLessThan(30_000);
  expect((await cost({ hints: [key] }))[0]).toBeLessThanOrEqual(2);
});

test('one changed byte in any part of any proof is never taken, and another endpoint stands in', async () => {
  const target = randomTries(7, 6).at(-1);
  const { random } = generators(8);
  const honest = servingTries(byRoot([target]));
  const liar = (method, params) => {
    const { proof } = honest(method, params);
    const place = random.below(proof.length);
    return { proof: proof.with(place, changeByte(proof[place], random.below(1000))) };
  };
  const store = await openStore();
  await expect(
    walkAndStore(
      store,
      EMPTY_ROOTS,
      proofsFrom((...call) => ({ proof: honest(...call).proof.map((part) => changeByte(part, 1)) })),
      target,
    ),
  ).rejects.toThrow(/the proof lacks the part/);
  for (let run = 0; run < 10; run++) {
    const proofs = proofsFrom(liar, honest);
    const { trie } = await walkAndStore(store, EMPTY_ROOTS, proofs, target);
    expect(contentOf(trie)).toEqual(contentOf(target));
    expect(childrenOf(trie)).toEqual(childrenOf(target));
    expect(proofs.upstream.stats.failures).toBeGreaterThan(0);
  }
});
