import type { Hex } from '../../base/bytes.ts';
import { MAP_PREFIX_LENGTH } from '../../codec/keys/layout.ts';
import { childRootKey } from '../../store/trie/child-keys.ts';
import { proofParts } from '../../store/trie/proof.ts';
import { type WalkAhead, withoutValue } from '../../store/trie/source.ts';
import { readHex, readList, readRecord } from '../upstream/answers.ts';
import { isFault } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';
import type { Parts, RemoteTrie } from './proofs.ts';

// A reader that goes from key to key learns of one missing node at a time, which would cost a round for each key. So
// the upstream is asked which keys come next, and then for their proofs. Each round proves the last list and asks for a
// longer one:
//
//   round 1   list 16      round 2   prove 16, list 128      round 3   prove 128, list 1,000      ...
//
// A list is only a guess at what to fetch. The reader still walks proved nodes, so a false list costs time and no more.

const FIRST_KEYS = 16;
const GROWTH = 8;
/** A reader starts over after each fetch, so a long walk is given more pages at a time. */
const MAX_PAGES = 32;
const WALKS_REMEMBERED = 64;

/** One reader's way through the keys under a prefix. */
interface Run {
  readonly trie: RemoteTrie;
  readonly prefix: Hex;
  readonly first: Hex;
  /** The last key that was listed. */
  last: Hex;
  /** Listed, and not yet proved. */
  listed: Hex[];
  /** How many keys to list at the next miss. */
  count: number;
  isAtEnd: boolean;
}

/** The keys under a prefix that follow `after`, by the upstream's word. */
export function listKeys(
  upstream: Upstream,
  { block, child }: RemoteTrie,
  page: { prefix: Hex; count: number; after?: Hex },
): Promise<Hex[]> {
  const params = [page.prefix, page.count, page.after ?? null, block];
  const read = (answer: unknown): Hex[] => readList(answer).slice(0, page.count).map(readHex);
  return child === undefined
    ? upstream.request('state_getKeysPaged', params, read)
    : upstream.request('childstate_getKeysPaged', [childRootKey(child), ...params], read);
}

/** Fetches what readers are likely to want next. It never rejects: a fault is left for the real read to meet. */
export class Prefetcher {
  readonly #upstream: Upstream;
  readonly #keep: (parts: Parts) => void | Promise<void>;
  readonly #runs: Run[] = [];

  constructor(upstream: Upstream, keep: (parts: Parts) => void | Promise<void>) {
    this.#upstream = upstream;
    this.#keep = keep;
  }

  async keys({ block, child }: RemoteTrie, keys: readonly Hex[]): Promise<void> {
    const read = (answer: unknown): Parts => proofParts(readList(readRecord(answer).proof).map(readHex));
    const prove = async (batch: readonly Hex[]): Promise<void> =>
      this.#keep(
        await (child === undefined
          ? this.#upstream.request('state_getReadProof', [batch, block], read)
          : this.#upstream.request('state_getChildReadProof', [childRootKey(child), batch, block], read)),
      );
    await this.#upstream.inBatches(keys, prove).catch(() => {});
  }

  /** For a walk that has missed a part after this key. */
  async walk(trie: RemoteTrie, { prefix, after, readsValues }: WalkAhead): Promise<void> {
    const run = this.#runAt(trie, prefix, after);
    const proveListed = (): Promise<void> =>
      this.keys(
        trie,
        run.listed.splice(0).map((key) => (readsValues ? key : withoutValue(key))),
      );
    const proving = [proveListed()];
    const { count } = run;
    const { batchSize } = this.#upstream;
    run.count = count < batchSize ? Math.min(batchSize, count * GROWTH) : Math.min(2 * count, MAX_PAGES * batchSize);
    for (let left = count; left > 0 && !run.isAtEnd; left -= batchSize) {
      if (left < count) proving.push(proveListed());
      await this.#list(run, Math.min(left, batchSize));
    }
    await Promise.all(proving);
  }

  #runAt(trie: RemoteTrie, prefix: Hex, after: Hex): Run {
    const isSameWalk = (run: Run): boolean =>
      run.trie.block === trie.block && run.trie.child === trie.child && run.prefix === prefix;
    const known = this.#runs.findLast((run) => isSameWalk(run) && run.first <= after && after <= run.last);
    if (known && (known.listed.length > 0 || !known.isAtEnd)) return known;
    const run = { trie, prefix, first: after, last: after, listed: [], count: FIRST_KEYS, isAtEnd: false };
    if (this.#runs.push(run) > WALKS_REMEMBERED) this.#runs.shift();
    return run;
  }

  async #list(run: Run, count: number): Promise<void> {
    const { trie, prefix, first, last } = run;
    const keys = await listKeys(this.#upstream, trie, { prefix, count, after: last }).catch((error: unknown) => {
      if (isFault(error, 'tooLarge')) this.#upstream.shrinkBelow(count);
      return [];
    });
    // A runtime stops at the first key past its map, and does not read that key's value.
    const isMapWalk = trie.child === undefined && prefix === '0x' && first.length >= MAP_PREFIX_LENGTH;
    const past = isMapWalk ? keys.findIndex((key) => !key.startsWith(first.slice(0, MAP_PREFIX_LENGTH))) : -1;
    const outside = keys[past];
    run.listed.push(...(outside ? [...keys.slice(0, past), withoutValue(outside)] : keys));
    run.last = keys.at(past) ?? last;
    run.isAtEnd = past >= 0 || keys.length < count;
  }
}
