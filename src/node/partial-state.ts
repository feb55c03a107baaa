import type { Hex } from '../base/bytes.ts';
import type { Block } from '../chain/block.ts';
import type { OpenChain } from '../chain/folder/data-folder.ts';
import { StoredParts } from '../remote/fork/fetched.ts';
import { heldIn } from '../remote/fork/held.ts';
import { MapPatterns } from '../remote/map-patterns.ts';
import { Scope } from '../remote/mirror/scope.ts';
import type { Database } from '../store/database.ts';
import { PartialStateError } from '../store/errors.ts';
import type { RemoteState } from '../store/trie/source.ts';

/** For a folder that is read without its upstream: the parts of the trie that a fork has fetched. */
export function fetchedParts(database: Database, cacheBytes: number): RemoteState {
  const parts = new StoredParts(database, cacheBytes);
  return { get: (hash) => parts.get(hash), fetch: () => Promise.reject(new PartialStateError()) };
}

/** Gives the prefixes that a block's index holds; `undefined` if the folder holds the whole state. */
export function partialState({ chain, record }: OpenChain): ((block: Block) => readonly Hex[]) | undefined {
  if (record.kind === 'fork') return (block) => heldIn(chain.store.state(block.roots).index).list;
  // A mirror's fingerprint is its --maps.
  if (record.kind !== 'mirror' || record.fingerprint === '') return undefined;
  const scope = new Scope(chain, new MapPatterns(record.fingerprint.split(',')));
  return (block) => scope.at(block).list;
}
