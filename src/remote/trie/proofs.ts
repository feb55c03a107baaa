import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import { blake2_256String } from '../../crypto/hash.ts';
import { childRootKey } from '../../store/trie/child-keys.ts';
import { hexOf } from '../../store/trie/node.ts';
import { readBytes, readList, readRecord } from '../upstream/answers.ts';
import { isFault } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';
import { fetchWholeChild } from './whole-child.ts';

/** Trie nodes and long values by their hashes. A part that was tampered with has a hash that nothing links to. */
export type Parts = Map<ByteString, ByteString>;

/** The top trie of a block's state, or one of its child tries. */
export interface RemoteTrie {
  readonly block: Hex;
  readonly child?: Hex | undefined;
}

/** A part that a proved node links to, and a key whose proof must hold it. */
export interface WantedPart {
  readonly key: Hex;
  readonly hash: ByteString;
}

function readParts(answer: unknown, wanted: readonly WantedPart[]): Parts {
  const parts: Parts = new Map();
  for (const hex of readList(readRecord(answer).proof)) {
    const part = readBytes(hex);
    parts.set(blake2_256String(part), toByteString(part));
  }
  const lacking = wanted.find(({ hash }) => !parts.has(hash));
  if (lacking) throw new RangeError(`the proof lacks the part with the hash ${hexOf(lacking.hash)}`);
  return parts;
}

function merged(all: readonly Parts[]): Parts {
  const [parts = new Map(), ...rest] = all;
  for (const more of rest) for (const [hash, part] of more) parts.set(hash, part);
  return parts;
}

/** Fetches parts of an upstream's tries. */
export class Proofs {
  readonly upstream: Upstream;
  /** The endpoints, by index, behind which nobody served a child proof. */
  readonly #withoutChildProofs = new Set<number>();

  constructor(upstream: Upstream) {
    this.upstream = upstream;
  }

  /**
   * Gives all wanted parts and whatever came with them, in one round unless an answer is too large. The proofs of
   * `hints` are asked for too, as far as there is room.
   */
  async fetch(trie: RemoteTrie, wanted: readonly WantedPart[], hints: readonly Hex[] = []): Promise<Parts> {
    const { upstream } = this;
    const { block, child } = trie;
    if (child === undefined || !this.#withoutChildProofs.has(upstream.preferred)) {
      try {
        return await this.#inBatches(trie, wanted, hints);
      } catch (error) {
        if (child === undefined || !isFault(error, 'unsupported')) throw error;
        this.#withoutChildProofs.add(upstream.preferred);
      }
    }
    return fetchWholeChild(upstream, block, child, wanted);
  }

  async #inBatches({ block, child }: RemoteTrie, wanted: readonly WantedPart[], hints: readonly Hex[]): Promise<Parts> {
    const asked: readonly (WantedPart | { key: Hex })[] = [
      ...wanted,
      ...hints.slice(0, Math.max(0, this.upstream.batchSize - wanted.length)).map((key) => ({ key })),
    ];
    const answers = await this.upstream.inBatches(asked, async (batch) => {
      const keys = [...new Set(batch.map(({ key }) => key))];
      const required = batch.filter((each) => 'hash' in each);
      const read = (answer: unknown): Parts => readParts(answer, required);
      // Hints are not worth a request of their own.
      if (required.length === 0) return new Map();
      return child === undefined
        ? this.upstream.request('state_getReadProof', [keys, block], read)
        : this.upstream.request('state_getChildReadProof', [childRootKey(child), keys, block], read);
    });
    return merged(answers);
  }
}
