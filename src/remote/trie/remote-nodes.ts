import { setImmediate } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { ByteString, Hex } from '../../base/bytes.ts';
import { NO_NODES } from '../../store/nodes.ts';
import { bytesOf } from '../../store/trie/node.ts';
import { type RemoteState, TrieSource, type Want } from '../../store/trie/source.ts';
import { rootLink, Trie } from '../../store/trie/trie.ts';
import type { HashedHeader } from '../blocks.ts';
import { Prefetcher } from './prefetcher.ts';
import type { Parts, Proofs, RemoteTrie } from './proofs.ts';

/** Where fetched parts are kept. */
export interface PartCache {
  get(hash: ByteString): ByteString | undefined;
  add(parts: Parts): void | Promise<void>;
}

/** What a cached part takes beside its bytes. */
const PART_OVERHEAD = 150;

/** Keeps the parts that were used last. */
export class RecentParts implements PartCache {
  readonly #parts: LRUCache<ByteString, ByteString>;

  constructor(maxBytes: number) {
    this.#parts = new LRUCache({ maxSize: maxBytes, sizeCalculation: (part) => part.length + PART_OVERHEAD });
  }

  get(hash: ByteString): ByteString | undefined {
    return this.#parts.get(hash);
  }

  add(parts: Parts): void {
    for (const [hash, part] of parts) this.#parts.set(hash, part);
  }
}

/** Fetches the parts of tries that reads come upon, with one proof for all that is wanted in one tick. */
export class RemoteNodes implements RemoteState {
  readonly ahead: Prefetcher;
  readonly #proofs: Proofs;
  readonly cache: PartCache;
  readonly #blockOf: (want: Want) => Hex;
  readonly #gathering = new Map<string, { wants: Want[]; fetched: Promise<void> }>();

  /** `blockOf` gives a block of the upstream's whose state holds the part. */
  constructor(proofs: Proofs, cache: PartCache, blockOf: (want: Want) => Hex) {
    this.ahead = new Prefetcher(proofs.upstream, (parts) => cache.add(parts));
    this.#proofs = proofs;
    this.cache = cache;
    this.#blockOf = blockOf;
  }

  get(hash: ByteString): ByteString | undefined {
    return this.cache.get(hash);
  }

  fetch(want: Want): Promise<void> {
    const trie = { block: this.#blockOf(want), child: want.child };
    const name = `${trie.block} ${trie.child}`;
    const group = this.#gathering.get(name) ?? this.#gather(name, trie);
    group.wants.push(want);
    return group.fetched;
  }

  #gather(name: string, trie: RemoteTrie): { wants: Want[]; fetched: Promise<void> } {
    const wants: Want[] = [];
    const fetched = setImmediate().then(async () => {
      this.#gathering.delete(name);
      const walks = new Map(wants.flatMap(({ walk }) => (walk ? [[`${walk.prefix} ${walk.after}`, walk]] : [])));
      const [parts] = await Promise.all([
        this.#proofs.fetch(trie, wants),
        ...Array.from(walks.values(), (walk) => this.ahead.walk(trie, walk)),
      ]);
      // The wanted parts are added last, so that what was read ahead cannot push them out of a small cache.
      await this.cache.add(parts);
    });
    this.#gathering.set(name, { wants, fetched });
    return { wants, fetched };
  }
}

/** A block's state for a few reads, which are fetched and proved as they come. */
export function remoteTrie(proofs: Proofs, { hash: block, header }: HashedHeader): Trie {
  const parts: Parts = new Map();
  const add = (more: Parts): void => {
    for (const [hash, part] of more) parts.set(hash, part);
  };
  const remote = new RemoteNodes(proofs, { get: (hash) => parts.get(hash), add }, () => block);
  return new Trie(new TrieSource(NO_NODES, { remote, block }), rootLink(bytesOf(header.state_root)));
}
