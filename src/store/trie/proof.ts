import type { ByteString, Hex } from '../../base/bytes.ts';
import { ProofError } from '../errors.ts';
import { NO_NODES } from '../nodes.ts';
import { bytesOf, hashOf, hexOf } from './node.ts';
import { TrieSource } from './source.ts';
import { rootLink, Trie } from './trie.ts';

export { decodeNode } from './decode.ts';
export { ProofError };

/** A proof's nodes and long values by their hashes. A part that was tampered with has a hash that nothing links to. */
export function proofParts(proof: Iterable<Hex>): Map<ByteString, ByteString> {
  const parts = new Map<ByteString, ByteString>();
  for (const hex of proof) {
    const part = bytesOf(hex);
    parts.set(hashOf(part), part);
  }
  return parts;
}

/** The trie with this root, as far as the proof shows it. A read that goes further throws `ProofError`. */
export function provenTrie(root: Hex, proof: Iterable<Hex>): Trie {
  const parts = proofParts(proof);
  const get = (hash: ByteString): ByteString => {
    const part = parts.get(hash);
    if (part === undefined) throw new ProofError(`the proof lacks the part with the hash ${hexOf(hash)}`);
    return part;
  };
  return new Trie(new TrieSource(NO_NODES, { remote: { get, fetch: async () => {} } }), rootLink(bytesOf(root)));
}
