import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { retrying } from '../../../src/base/wait.ts';
import { download } from '../../../src/remote/fork/download.ts';
import { RecentParts, RemoteNodes } from '../../../src/remote/trie/remote-nodes.ts';
import { memoryState } from '../../../src/store/memory.ts';
import { NO_NODES } from '../../../src/store/nodes.ts';
import { bytesOf } from '../../../src/store/trie/node.ts';
import { TrieSource } from '../../../src/store/trie/source.ts';
import { rootLink, Trie } from '../../../src/store/trie/trie.ts';
import { seededRandom } from '../../support/random.ts';
import { proofsFrom } from '../trie/trie-upstream.ts';

const [SMALL, LARGE] = ['11', '22'].map((byte) => `0x${byte.repeat(32)}`);
const random = seededRandom();
const keysUnder = (prefix, count) =>
  Array.from({ length: count }, () => prefix + toHex(random.bytes(8)).slice(2)).sort();
const [smallKeys, largeKeys] = [keysUnder(SMALL, 40), keysUnder(LARGE, 12_000)];
const allKeys = [...smallKeys, ...largeKeys];
const whole = memoryState({ top: allKeys.map((key) => [key, key]) }).trie;

/** The trie by its hash alone. `list` may change the upstream's lists of keys. */
function partialTrie(list = (keys) => keys) {
  const asked = { requests: 0, keys: 0 };
  const proofs = proofsFrom((method, params) => {
    asked.requests++;
    if (method === 'state_getReadProof') {
      asked.keys += params[0].length;
      return { proof: whole.proof(params[0]) };
    }
    const [prefix, count, after] = params;
    return list(allKeys.filter((key) => key.startsWith(prefix) && key > (after ?? '')).slice(0, count));
  });
  const parts = new RecentParts(64 << 20);
  const remote = new RemoteNodes(proofs, parts, () => whole.hash);
  const trie = new Trie(new TrieSource(NO_NODES, { remote }), rootLink(bytesOf(whole.hash)));
  return { trie, asked, options: { proofs, parts, block: { hash: whole.hash, header: { state_root: whole.hash } } } };
}

/** As a runtime walks a map: from the start again after each miss. */
const walk = (trie, prefix) =>
  retrying(() => {
    const found = [];
    for (let key = trie.nextKey(prefix); key?.startsWith(prefix); key = trie.nextKey(key)) found.push(trie.value(key));
    return found;
  });

test('a walk reads ahead within its map, and not into the next', async () => {
  const { trie, asked } = partialTrie();
  expect(await walk(trie, SMALL)).toEqual(smallKeys);
  expect(asked.requests).toBeLessThan(15);
  expect(asked.keys).toBeLessThan(60);
});

test.each([
  ['leaves keys out', (keys) => keys.filter((_, index) => index % 3)],
  ['makes keys up', (keys) => keys.map((key) => `${key}00`)],
  ['is no list', () => 7],
])('a list that %s changes no answer', async (_, list) => {
  expect(await walk(partialTrie(list).trie, SMALL)).toEqual(smallKeys);
});

test('keys and hashes are fetched without their long values', async () => {
  const keys = [...keysUnder(SMALL, 100), ...Array.from({ length: 20 }, (_, index) => `${LARGE}${10 + index}`)];
  const full = memoryState({ top: keys.map((key) => [key, key.padEnd(5000, '.')]) }).trie;
  const sizes = [];
  const proofs = proofsFrom((method, [first, count, after]) => {
    if (method === 'state_getKeysPaged') return [...full.keys(first, after ?? undefined)].slice(0, count);
    const proof = full.proof(first);
    sizes.push(...proof.map((part) => part.length));
    return { proof };
  });
  const fresh = () => {
    const remote = new RemoteNodes(proofs, new RecentParts(64 << 20), () => full.hash);
    return new Trie(new TrieSource(NO_NODES, { remote }), rootLink(bytesOf(full.hash)));
  };
  for (const read of [
    (trie) => [...trie.keys('0x')],
    (trie) => [...trie.keys(SMALL, keys[7])],
    (trie) => [keys[3], keys.at(-1)].map((key) => [trie.valueHash(key), trie.closestMerkleValue(key)]),
  ]) {
    const trie = fresh();
    expect(await retrying(() => read(trie))).toEqual(read(full));
  }
  expect(Math.max(...sizes)).toBeLessThan(2000);
});

test('a download of several walks brings a whole map, and the next asks for no proof', async () => {
  const { trie, asked, options } = partialTrie();
  const task = { done: 0 };
  expect(await download(options, LARGE, largeKeys.length, task)).toBe('done');
  expect(task.done).toBe(largeKeys.length);
  expect([...trie.entries(LARGE)]).toEqual(largeKeys.map((key) => [key, key]));
  asked.keys = 0;
  expect(await download(options, LARGE, largeKeys.length - 1, { done: 0 })).toBe('tooLarge');
  expect(asked.keys).toBe(0);
});

test('a map whose samples show it far past the limit is refused before the limit is reached', async () => {
  const { options } = partialTrie((keys) => Array(1000).fill(keys[0]));
  const task = { done: 0 };
  expect(await download(options, LARGE, 100_000, task)).toBe('tooLarge');
  expect(task.done).toBeLessThan(largeKeys.length);
});
