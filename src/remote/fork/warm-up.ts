import type { Hex } from '../../base/bytes.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { orUndefined } from '../../codec/type.ts';
import { withoutValue } from '../../store/trie/source.ts';

// A runtime finds what it lacks in rounds, since one value tells it which to read next. Two guesses, each fetched in one
// round as the fork begins, spare most of those.

const MAX_BLOCK_HASHES = 4096;

/** Their proofs hold every storage value of up to 32 bytes, and show which maps are empty. */
export function outlineKeys({ maps }: Schema): Hex[] {
  return maps.map(({ keys, storagePrefix }) => (keys.length === 0 ? withoutValue(storagePrefix) : storagePrefix));
}

/** Each block adds its parent's hash and removes an old one, at a new place in the trie. With these, neither takes a round. */
export function blockHashKeys(schema: Schema, head: number): Hex[] {
  const map = schema.map('System.BlockHash');
  const kept = Math.min(MAX_BLOCK_HASHES, Number(schema.constant('System.BlockHashCount') ?? 0) + 1, head);
  const numbers = [0, ...Array.from({ length: kept }, (_, back) => head - 1 - back)];
  // The key's type is an integer of any width.
  return numbers.flatMap(
    (number) =>
      orUndefined(() => map?.storageKey([number])) ?? orUndefined(() => map?.storageKey([BigInt(number)])) ?? [],
  );
}
