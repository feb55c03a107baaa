import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import { memoryState } from '../../store/memory.ts';
import { childRootKey } from '../../store/trie/child-keys.ts';
import { proofParts } from '../../store/trie/proof.ts';
import { readBytes, readHex, readList } from '../upstream/answers.ts';
import { isFault } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';

// Gateways serve no child proofs. But they list a child trie's keys and values, from which its nodes can be built
// here; and a node that has the hash which the top trie's proof names is as good as one out of a proof.

/** The whole child trie must fit in memory. The limit also ends a list that an upstream makes up as it goes. */
const MAX_CHILD_KEYS = 1_000_000;

function readPage(answer: unknown, after: Hex | undefined): Hex[] {
  const keys = readList(answer).map(readHex);
  if (keys.some((key, index) => key <= (keys[index - 1] ?? after ?? ''))) throw new RangeError('keys are out of order');
  return keys;
}

async function fetchKeys(upstream: Upstream, block: Hex, childKey: Hex): Promise<Hex[]> {
  const keys: Hex[] = [];
  for (;;) {
    const [count, after] = [upstream.batchSize, keys.at(-1)];
    try {
      const params = [childKey, '0x', count, after ?? null, block];
      const page = await upstream.request('childstate_getKeysPaged', params, (answer) => readPage(answer, after));
      for (const key of page) keys.push(key);
      if (page.length < count) return keys;
    } catch (error) {
      if (!isFault(error, 'tooLarge') || count === 1) throw error;
      upstream.shrinkBelow(count);
    }
    if (keys.length > MAX_CHILD_KEYS)
      throw upstream.distrust(`serves no child proofs, and lists more than ${MAX_CHILD_KEYS} keys in ${childKey}`);
  }
}

async function fetchValues(upstream: Upstream, block: Hex, childKey: Hex, keys: readonly Hex[]): Promise<ByteString[]> {
  const readValue = (answer: unknown): ByteString => toByteString(readBytes(answer));
  const many = (batch: readonly Hex[]): Promise<ByteString[]> =>
    upstream.request('childstate_getStorageEntries', [childKey, batch, block], (answer) =>
      readList(answer).map(readValue),
    );
  try {
    return (await upstream.inBatches(keys, many)).flat();
  } catch (error) {
    if (!isFault(error, 'unsupported')) throw error;
    return Promise.all(keys.map((key) => upstream.request('childstate_getStorage', [childKey, key, block], readValue)));
  }
}

/** All nodes and long values of a child trie, by their hashes, among which are the wanted ones. */
export async function fetchWholeChild(
  upstream: Upstream,
  block: Hex,
  child: Hex,
  wanted: readonly { readonly hash: ByteString }[],
): Promise<Map<ByteString, ByteString>> {
  const childKey = childRootKey(child);
  const keys = await fetchKeys(upstream, block, childKey);
  const values = await fetchValues(upstream, block, childKey, keys);
  const top = keys.map((key, index) => [key, values[index] ?? ''] as const);
  for (const stateVersion of [1, 0] as const) {
    const parts = proofParts(memoryState({ top, stateVersion }).trie.proof(keys));
    if (wanted.every(({ hash }) => parts.has(hash))) return parts;
  }
  throw upstream.distrust(
    `serves no child proofs, and the entries that it lists in ${childKey} do not have that trie's root; if the trie mixes state versions, only an endpoint with state_getChildReadProof will do`,
  );
}
