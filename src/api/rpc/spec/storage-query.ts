import * as z from 'zod';
import type { ByteString, Hex } from '../../../base/bytes.ts';
import { readEach } from '../../../store/missing-state.ts';
import { hashOf } from '../../../store/trie/node.ts';
import { hexOf, type Trie } from '../../../store/trie/trie.ts';
import { hex, oneOf } from '../../schemas.ts';
import { resuming } from './pages.ts';

export const storageQuery = z.object({
  key: hex,
  type: oneOf('value', 'hash', 'closestDescendantMerkleValue', 'descendantsValues', 'descendantsHashes'),
});

export type StorageQuery = z.output<typeof storageQuery> & { paginationStartKey?: Hex | null };

export function asksForDescendants({ type }: StorageQuery): boolean {
  return type === 'descendantsValues' || type === 'descendantsHashes';
}

export function valueHash(value: ByteString): Hex {
  return hexOf(hashOf(value));
}

type Item = { key: Hex; value?: Hex; hash?: Hex; closestDescendantMerkleValue?: Hex };

function* answer(trie: Trie, query: StorageQuery, after?: Hex): Generator<Item> {
  const { key, type, paginationStartKey } = query;
  const start = after ?? paginationStartKey ?? undefined;
  if (type === 'descendantsValues') {
    for (const [found, value] of trie.entries(key, start)) yield { key: found, value: hexOf(value) };
  } else if (type === 'hash' || type === 'descendantsHashes') {
    for (const found of type === 'hash' ? [key] : trie.keys(key, start)) {
      const hash = trie.valueHash(found);
      if (hash) yield { key: found, hash };
    }
  } else if (type === 'closestDescendantMerkleValue') {
    const closestDescendantMerkleValue = trie.closestMerkleValue(key);
    if (closestDescendantMerkleValue) yield { key, closestDescendantMerkleValue };
  } else {
    const value = trie.value(key);
    if (value !== undefined) yield { key, value: hexOf(value) };
  }
}

/** What the queries find, in their order, for `Pages`. `childTrie` is a child's id. Each item also gets `fields`. */
export function* storageItems(
  top: Trie,
  queries: readonly StorageQuery[],
  childTrie?: Hex,
  fields: object = {},
): Generator<object> {
  const trie = (): Trie => (childTrie === undefined ? top : top.child(childTrie));
  // On a fork or mirror, the paths to all the keys are fetched in one round.
  if (queries.length > 1) {
    yield* resuming(() => {
      readEach(queries, ({ key, type }) => (type === 'value' ? trie().has(key) : trie().closestMerkleValue(key)));
      return [];
    });
  }
  for (const query of queries) {
    yield* resuming(function* (after) {
      for (const item of answer(trie(), query, after)) yield { ...item, ...fields };
    });
  }
}
