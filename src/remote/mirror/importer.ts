import { type ByteString, fromByteString, type Hex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { withSchema } from '../../primitives/version.ts';
import { CODE_KEY, PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { FIRST_NIBBLE, paddedKey } from '../../store/trie/node.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import { type FetchedBlock, fetchBlock, type HashedHeader } from '../blocks.ts';
import { isWebAssembly, type RuntimeRecords } from '../runtime-record.ts';
import { INTO_CHILD } from '../trie/local-place.ts';
import { NO_KEYS, Prefixes } from '../trie/prefixes.ts';
import type { Proofs } from '../trie/proofs.ts';
import { RecentParts } from '../trie/remote-nodes.ts';
import { type Walked, type WalkOptions, walkTrie } from '../trie/walk.ts';
import type { Scope } from './scope.ts';

const CACHE_BYTES = 48 << 20;
const MAX_HINTS = 300;

/** What differs under the prefixes that were held, and all that lies under the added ones. */
async function changesOf(before: Trie, after: Trie, held: Prefixes, added: Prefixes): Promise<Change[]> {
  const pacer = new Pacer();
  const values = new Map<Hex, ByteString | undefined>();
  for (const prefix of held.list) {
    for (const change of after.changesSince(before, prefix)) {
      values.set(change.key, change.after);
      if (pacer.due) await pacer.pause();
    }
  }
  for (const prefix of added.list) for (const [key, value] of after.entries(prefix)) values.set(key, value);
  return Array.from(values, ([key, value]) => ({ key, value }))
    .filter(({ key }) => !isChildRootKey(key))
    .sort(byKey);
}

/** Stores an upstream's block on top of the head, with the state that its walk finds. */
export class Importer {
  readonly #chain: Chain;
  readonly #proofs: Proofs;
  readonly #records: RuntimeRecords;
  readonly #scope: Scope;
  readonly #cache = new RecentParts(CACHE_BYTES);
  #lastPaths: ReadonlySet<string> | undefined;
  #hints: Hex[] = [];

  constructor(chain: Chain, proofs: Proofs, records: RuntimeRecords, scope: Scope) {
    this.#chain = chain;
    this.#proofs = proofs;
    this.#records = records;
    this.#scope = scope;
  }

  /**
   * Fetches what a later block will need, while the earlier blocks are on their way. The block's trie differs from the
   * head's by the earlier blocks' changes too. So the walks share `taken`, and the first walk that meets a node fetches
   * it.
   */
  async prefetch(target: HashedHeader, taken: Set<ByteString>): Promise<FetchedBlock> {
    const skips = (hash: ByteString): boolean => taken.size === taken.add(hash).size;
    const [block] = await this.#onHead((head) => this.#withBody(target, this.#walk(head, target, { skips })));
    return block;
  }

  /** A block that is not the head's child is stored as a jump. Rejects with `UpstreamError`. */
  import(target: HashedHeader | FetchedBlock): Promise<Block> {
    const chain = this.#chain;
    return this.#onHead(async (head) => {
      const isJump = target.number > head.number + 1;
      const newPaths: string[] = [];
      const onNewNode = (path: string): void => void (isJump || path.includes(INTO_CHILD) || newPaths.push(path));
      let [{ extrinsics, header }, { trie }] = await this.#withBody(target, this.#walk(head, target, { onNewNode }));
      const held = this.#scope.at(head);
      const before = chain.state(head).trie;
      let changes = await changesOf(before, trie, held, NO_KEYS);
      const newCode = changes.find(({ key }) => key === CODE_KEY);
      const code = newCode && fromByteString(newCode.value ?? '');
      const runtime = code && (await this.#records.of(code, target));
      const wanted = runtime ? this.#scope.after(withSchema(runtime).schema) : held;
      const missing = new Prefixes(wanted.list.filter((prefix) => !held.covers(prefix)));
      if (missing.list.length > 0) {
        ({ trie } = await this.#walk(head, target, { local: trie, wanted, missing }));
        changes = await changesOf(before, trie, held, missing);
      }
      if (!isJump) this.#learnHints(newPaths);
      return chain.append({
        header,
        digest: header.digest,
        extrinsics,
        changes,
        isJump,
        runtime,
        ranNewRuntime: code && (isJump || !isWebAssembly(code) || before.has(PENDING_CODE_KEY)),
        stage: (parent, index, writes) => chain.store.stageTree(parent, { root: trie.root, index }, writes),
      });
    });
  }

  #onHead<T>(work: (head: Block) => Promise<T>): Promise<T> {
    const { head } = this.#chain;
    return this.#chain.reading(head, () => work(head));
  }

  #walk(head: Block, { hash, header }: HashedHeader, more: Partial<WalkOptions> = {}): Promise<Walked> {
    return walkTrie(this.#proofs, {
      block: hash,
      root: header.state_root,
      local: this.#chain.state(head).trie,
      wanted: this.#scope.at(head),
      hints: this.#hints,
      cache: this.#cache,
      ...more,
    });
  }

  /** If both fail, the walk's fault counts: a node that has discarded a block's state may lack its body too. */
  async #withBody(target: HashedHeader | FetchedBlock, walking: Promise<Walked>): Promise<[FetchedBlock, Walked]> {
    const fetching = 'extrinsics' in target ? Promise.resolve(target) : fetchBlock(this.#proofs.upstream, target.hash);
    await Promise.allSettled([fetching, walking]);
    const walked = await walking;
    return [await fetching, walked];
  }

  /** A path that two blocks in a row have changed will most likely change in the next. */
  #learnHints(paths: readonly string[]): void {
    const last = this.#lastPaths;
    const hot = paths.filter((path) => last?.has(path) ?? true).sort((left, right) => left.length - right.length);
    this.#hints = hot.slice(0, MAX_HINTS).map((path) => paddedKey(path.slice(FIRST_NIBBLE)));
    this.#lastPaths = new Set(paths);
  }
}
