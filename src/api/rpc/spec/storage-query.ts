import * as z from 'zod';
import { type ByteString, type Hex, toByteString } from '../../../base/bytes.ts';
import { hexOf, type Trie } from '../../../store/trie.ts';
import { hashOf } from '../../../store/trie-node.ts';
import { hex, oneOf } from '../../schemas.ts';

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

function* answer(trie: Trie, query: StorageQuery): Generator<object> {
  const { key, type, paginationStartKey } = query;
  const item = (key: Hex, value: ByteString): object =>
    type === 'value' || type === 'descendantsValues' ? { key, value: hexOf(value) } : { key, hash: valueHash(value) };
  if (asksForDescendants(query)) {
    for (const entry of trie.entries(key, paginationStartKey ?? undefined)) yield item(...entry);
  } else if (type === 'closestDescendantMerkleValue') {
    const closestDescendantMerkleValue = trie.closestMerkleValue(key);
    if (closestDescendantMerkleValue) yield { key, closestDescendantMerkleValue };
  } else {
    const value = trie.get(key);
    if (value) yield item(key, toByteString(value));
  }
}

/** What the queries find, in their order. The chain has no child tries, so in one of those they find nothing. */
export function* storageItems(trie: Trie, queries: readonly StorageQuery[], childTrie?: Hex): Generator<object> {
  if (childTrie === undefined) for (const query of queries) yield* answer(trie, query);
}
