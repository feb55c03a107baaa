import type { ByteString, Hex } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { childIdOf } from '../../store/trie/child-keys.ts';
import {
  bytesOf,
  FIRST_NIBBLE,
  HASH_LENGTH,
  hashOf,
  NIBBLES,
  paddedKey,
  type TrieLink,
  type TrieNode,
} from '../../store/trie/node.ts';
import { decodeNode } from '../../store/trie/proof.ts';
import { rootLink, Trie } from '../../store/trie/trie.ts';
import { UpstreamError } from '../upstream/errors.ts';
import { INTO_CHILD, LocalPlace } from './local-place.ts';
import { NO_KEYS, type Prefixes } from './prefixes.ts';
import type { Parts, Proofs, WantedPart } from './proofs.ts';
import type { PartCache } from './remote-nodes.ts';

// The walk makes a part of the local trie equal to the trie with a given root.
//
// A node names each child by its hash. So from a header's state root down, we always know the hash of the next node
// before we see it, and its path. The proof of any key that begins with that path holds the node; one that has another
// hash is a lie. Where the local trie has the same hash at the same path, all below is equal and is kept. A subtree that
// is not wanted stays a hash. All paths that are known are asked for at once, so the rounds are the trie's depth.
//
//     local trie       upstream's trie       Only the value of 0x26f1 has changed.
//
//        R                  R'               round 1   0x       R'. Its child 3 has the hash of B, so B is kept.
//     2 / \ 3            2 / \ 3             round 2   0x20     A', by its path 2 padded to a byte. It adds the
//      A   B              A'  B                                 nibble 6, and its child a has the hash of C.
//   a / \ f            a / \ f               round 3   0x26f0   D', a leaf that adds the nibble 1, with the hash of
//    C   D              C   D'                                  a long value.
//                                            round 4   0x26f1   that value, which comes only with its exact key.
//
// The result is R', A' and D' in memory, linked to the stored B and C. A child trie hangs below the key that holds its
// root, like a seventeenth child. The least paths go first, so a walk that stops at a budget leaves all keys before some
// path complete, and the next goes on from there.

export interface WalkOptions {
  /** The block at which the upstream is asked. */
  block: Hex;
  root: Hex;
  local: Trie;
  wanted: Prefixes;
  /** The wanted keys of which `local` may lack some even where its hashes agree. */
  missing?: Prefixes;
  /** Keys before this path are not missing any more. */
  from?: string;
  /** Past about so many bytes of memory, missing keys are left for another walk. */
  budget?: number;
  /** Keys whose proofs are asked for with the root, since they are likely to hold what the next rounds would fetch. */
  hints?: readonly Hex[];
  /** Parts that need not be fetched. The walk adds the parts that it fetches. */
  cache?: PartCache;
  /** Whether to leave the node with this hash as it is. */
  skips?(hash: ByteString): boolean;
  /** Hears the path of each node that `local` lacked. */
  onNewNode?(path: string): void;
}

export interface Walked {
  /** For `Store.stageTree`. It can be read for as long as `local` can. */
  trie: Trie;
  /** If the budget ran out: the `from` of the next walk. */
  next: string | undefined;
  newKeys: number;
}

const KEYS_IN_FLIGHT_FACTOR = 6;
const REQUESTS_IN_FLIGHT = 32;
/** On a budget, requests are sized for answers of about this many bytes. */
const ANSWER_BYTES = 1 << 20;
const FEWEST_KEYS = 16;
/** What a node in memory takes beside its bytes, and what each of its links does. */
const OVERHEAD = { node: 300, link: 100 };

type NewNode = { -readonly [Field in keyof TrieNode]: TrieNode[Field] } & { children: (TrieLink | undefined)[] };

/** Beside the sixteen nibbles, the places in a node at which something can hang. */
const SLOT = { childTrie: 16, value: 17 };

/** A node or a long value that is to be put in its place. */
interface Part {
  /** To the node, or the whole key of the value. */
  readonly path: string;
  readonly hash: ByteString;
  readonly owner: NewNode;
  readonly slot: number;
  /** What the local trie has under the path. */
  readonly local: LocalPlace | undefined;
  /** Whether the local trie has this very node there. */
  readonly isLocal: boolean;
}

function hang(owner: NewNode, slot: number, link: TrieLink): void {
  if (slot === SLOT.childTrie) owner.childTrie = link;
  else owner.children[slot] = link;
}

function setValue(node: NewNode, value: ByteString | undefined): void {
  node.value = value;
  node.form = undefined;
}

const byPathDescending = (left: Part, right: Part): number => (left.path < right.path ? 1 : -1);

function askingFor({ path, hash }: Part): WantedPart & { child: Hex | undefined } {
  const into = path.indexOf(INTO_CHILD);
  if (into < 0) return { key: paddedKey(path.slice(FIRST_NIBBLE)), hash, child: undefined };
  return { key: paddedKey(path.slice(into + 1)), hash, child: childIdOf(`0x${path.slice(FIRST_NIBBLE, into)}`) };
}

class Walk {
  readonly #proofs: Proofs;
  readonly #options: WalkOptions;
  readonly #from: string;
  #newKeys = 0;
  /** Both wait to be fetched. Nodes are sorted with the least path last. */
  readonly #nodes: Part[] = [];
  readonly #values: Part[] = [];
  /** What the last nodes to be put in place link to. */
  readonly #found: Part[] = [];
  #spent = 0;
  #bytesPerKey = 1;

  constructor(proofs: Proofs, options: WalkOptions) {
    this.#proofs = proofs;
    this.#options = options;
    this.#from = options.from ?? '';
  }

  async run(): Promise<Walked> {
    const { local, root: rootHash } = this.#options;
    const localRoot = local.root && new LocalPlace(local.source, { ...local.root, merkle: bytesOf(local.hash) }, '0x');
    const root = rootLink(bytesOf(rootHash));
    const above: NewNode = { path: '', value: undefined, children: [root] };
    if (root) this.#visit('0x', root.merkle, localRoot, above, 0);
    await this.#fetchAll();
    return { newKeys: this.#newKeys, trie: new Trie(local.source, above.children[0]), next: this.#nodes.at(-1)?.path };
  }

  async #fetchAll(): Promise<void> {
    const flying = new Set<Promise<void>>();
    let { hints } = this.#options;
    let keysInFlight = 0;
    let failure: { error: unknown } | undefined;
    this.#putFound(undefined);
    for (;;) {
      while (flying.size < REQUESTS_IN_FLIGHT && keysInFlight < KEYS_IN_FLIGHT_FACTOR * this.#batchSize) {
        const batch = this.#nextBatch(this.#batchSize);
        if (batch.length === 0) break;
        keysInFlight += batch.length;
        const request = this.#fetch(batch, hints)
          .catch((error: unknown) => {
            failure ??= { error };
          })
          .finally(() => {
            keysInFlight -= batch.length;
            flying.delete(request);
          });
        flying.add(request);
        hints = undefined;
      }
      if (flying.size === 0) return;
      await Promise.race(flying);
      if (failure) throw failure.error;
    }
  }

  get #batchSize(): number {
    const fitting = this.#options.budget ? Math.ceil(ANSWER_BYTES / this.#bytesPerKey) : Infinity;
    return Math.min(this.#proofs.upstream.batchSize, Math.max(FEWEST_KEYS, fitting));
  }

  /** Values go first, since no node is left without its value. */
  #nextBatch(size: number): Part[] {
    const batch: Part[] = [];
    while (batch.length < size) {
      const part = this.#values.pop() ?? this.#nextNode();
      if (!part) break;
      const cached = part.isLocal ? undefined : this.#options.cache?.get(part.hash);
      if (!part.isLocal && cached === undefined) {
        batch.push(part);
      } else {
        this.#put(part, cached);
        this.#putFound(undefined);
      }
    }
    return batch;
  }

  #nextNode(): Part | undefined {
    const isOver = this.#spent > (this.#options.budget ?? Infinity) && (this.#nodes.at(-1)?.path ?? '') > this.#from;
    return isOver ? undefined : this.#nodes.pop();
  }

  async #fetch(batch: readonly Part[], hints: readonly Hex[] | undefined): Promise<void> {
    const { block, cache } = this.#options;
    const byChild = new Map<Hex | undefined, { parts: Part[]; wanted: WantedPart[] }>();
    for (const part of batch) {
      const asking = askingFor(part);
      const group = byChild.get(asking.child) ?? { parts: [], wanted: [] };
      byChild.set(asking.child, group);
      group.parts.push(part);
      group.wanted.push(asking);
    }
    const fetches = Array.from(byChild, async ([child, { parts, wanted }]) => {
      const proof = await this.#proofs.fetch({ block, child }, wanted, child === undefined ? hints : []);
      await cache?.add(proof);
      const spent = this.#spent;
      for (const part of parts) this.#put(part, proof.get(part.hash));
      this.#putFound(proof);
      if (parts.length >= FEWEST_KEYS) this.#bytesPerKey = (this.#spent - spent) / parts.length;
    });
    await Promise.all(fetches);
  }

  /** Puts in place what is at hand, with all that this leads to, and queues the rest. */
  #putFound(proof: Parts | undefined): void {
    const waiting: Part[] = [];
    for (let part = this.#found.pop(); part; part = this.#found.pop()) {
      const content = part.hash.length < HASH_LENGTH ? part.hash : proof?.get(part.hash);
      if (content !== undefined) this.#put(part, content);
      else (part.slot === SLOT.value ? this.#values : waiting).push(part);
    }
    const [greatest] = waiting.sort(byPathDescending);
    if (!greatest) return;
    while ((this.#nodes.at(-1)?.path ?? greatest.path) < greatest.path) waiting.push(...this.#nodes.splice(-1));
    for (const part of waiting.sort(byPathDescending)) this.#nodes.push(part);
  }

  #isMissing(path: string): boolean {
    const { missing = NO_KEYS } = this.#options;
    return (path >= this.#from || this.#from.startsWith(path)) && missing.touches(path);
  }

  /** Decides about the subtree with this hash: it is kept as it is stored, stays a hash, or is to be opened. */
  #visit(path: string, hash: ByteString, above: LocalPlace | undefined, owner: NewNode, slot: number): void {
    const local = above?.under(path);
    const isLocal = local?.path === path && local.link.merkle === hash && local.isHeld;
    if (isLocal) hang(owner, slot, local.link);
    const isOpened = isLocal ? this.#isMissing(path) : this.#options.wanted.touches(path);
    if (isOpened && !this.#options.skips?.(hash)) this.#found.push({ path, hash, owner, slot, local, isLocal });
  }

  #put({ path, hash, owner, slot, local, isLocal }: Part, content: ByteString | undefined): void {
    if (slot === SLOT.value) {
      setValue(owner, content);
      this.#spent += content?.length ?? 0;
      return;
    }
    const node = isLocal || content === undefined ? local?.node : this.#decode(path, content);
    if (node) hang(owner, slot, { id: 0, merkle: hash, node: this.#open(path + node.path, node, local) });
  }

  #decode(path: string, encoding: ByteString): TrieNode {
    let node: TrieNode;
    try {
      node = decodeNode(encoding);
    } catch (error) {
      throw new UpstreamError('invalid', `the upstream's state is not a trie of Substrate's: ${messageOf(error)}`);
    }
    this.#spent += encoding.length + OVERHEAD.node + node.children.length * OVERHEAD.link;
    if (node.value !== undefined) this.#newKeys++;
    this.#options.onNewNode?.(path);
    return node;
  }

  #open(key: string, { path, value, form, children }: TrieNode, local: LocalPlace | undefined): TrieNode {
    const node: NewNode = { path, value, form, childTrie: undefined, children: children.slice() };
    for (let nibble = 0; nibble < children.length; nibble++) {
      const child = children[nibble];
      if (child) this.#visit(key + NIBBLES.charAt(nibble), child.merkle, local, node, nibble);
    }
    if (value === undefined) return node;
    if (form === 'hashOnly') this.#findValue(key, value, node, local?.under(key)?.node);
    else if (value.length === HASH_LENGTH && isChildRoot(key) && rootLink(value))
      this.#visit(key + INTO_CHILD, value, local, node, SLOT.childTrie);
    return node;
  }

  /** A node can be new while its value is not. */
  #findValue(key: string, hash: ByteString, owner: NewNode, old: TrieNode | undefined): void {
    if (old?.value !== undefined && old.form !== 'hashOnly' && hashOf(old.value) === hash) setValue(owner, old.value);
    else if (this.#options.wanted.covers(key))
      this.#found.push({ path: key, hash, owner, slot: SLOT.value, local: undefined, isLocal: false });
  }
}

function isChildRoot(key: string): boolean {
  return !key.includes(INTO_CHILD) && key.length % 2 === 0 && childIdOf(`0x${key.slice(FIRST_NIBBLE)}`) !== undefined;
}

/** Rejects with `UpstreamError`. Nothing is stored. */
export function walkTrie(proofs: Proofs, options: WalkOptions): Promise<Walked> {
  return new Walk(proofs, options).run();
}
