import type { Hex } from '../base/bytes.ts';
import type { Block } from '../chain/block.ts';
import type { OpenChain } from '../chain/folder/data-folder.ts';
import { StoredParts } from '../remote/fork/fetched.ts';
import { heldIn } from '../remote/fork/held.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { Scope } from '../remote/mirror/scope.ts';
import { PartialStateError } from '../store/errors.ts';

/**
 * For a folder that is read without its upstream: lets its tries reach what was fetched, and gives the prefixes that a
 * block's index holds. `undefined` if it holds the whole state.
 */
export function partialState(
  { chain, record }: OpenChain,
  cacheBytes: number,
): ((block: Block) => readonly Hex[]) | undefined {
  const { store } = chain;
  if (record.kind === 'fork') {
    const parts = new StoredParts(store.database, cacheBytes);
    store.remote = { get: (hash) => parts.get(hash), fetch: () => Promise.reject(new PartialStateError()) };
    return (block) => heldIn(store.state(block.roots).index).list;
  }
  // A mirror's fingerprint is its --maps.
  if (record.kind !== 'mirror' || record.fingerprint === '') return undefined;
  const scope = new Scope(chain, new MapPatterns(record.fingerprint.split(',')));
  return (block) => scope.at(block).list;
}
