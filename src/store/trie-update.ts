import { type ByteString, type Hex, toByteString, toHex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { Writer } from '../codec/writer.ts';
import { compareOrdered } from '../collections/order.ts';
import { at, partitionPoint } from '../collections/search.ts';
import type { Commit, NodeId } from './nodes.ts';
import { FIRST_NIBBLE, hexOf } from './trie.ts';
import {
  EMPTY_NODE,
  hashOf,
  merkleValue,
  NIBBLES,
  NO_CHILDREN,
  nibbleAt,
  type StateVersion,
  substrateEncoding,
  type TrieLink,
  type TrieNode,
  trieNodeFormat,
} from './trie-node.ts';

/** A key's new value; `undefined` removes it. */
export interface Change<Key extends string = Hex> {
  readonly key: Key;
  readonly value: ByteString | undefined;
}

/** The changes to one child trie, sorted by key. */
export interface ChildChanges {
  /** The child's id, without `:child_storage:default:`. */
  readonly child: Hex;
  readonly changes: readonly Change[];
}

export function byKey(left: { key: string }, right: { key: string }): number {
  return compareOrdered(left.key, right.key);
}

type TrieCommit = Pick<Commit, 'add' | 'take' | 'pacer'>;

/** Past this nibble every step lets the stack unwind, since keys that are prefixes of one another nest without limit. */
const DEEP = 1024;

const SIXTEEN_PLACES: readonly undefined[] = Array.from(NIBBLES, () => undefined);

/** A node in the making; `undefined` if nothing is left of it. */
type Draft = TrieNode | undefined;

function leaf(path: string, value: ByteString | undefined): Draft {
  return value === undefined ? undefined : { path, value, children: NO_CHILDREN };
}

/** How many nibbles of `path` the key repeats from `position` on. */
function sharedLength(path: string, key: string, position: number): number {
  if (key.slice(position, position + path.length) === path) return path.length;
  let length = 0;
  while (path.charCodeAt(length) === key.charCodeAt(position + length)) length++;
  return length;
}

class TrieUpdate {
  readonly #commit: TrieCommit;
  readonly #changes: readonly Change[];
  readonly #version: StateVersion;

  constructor(commit: TrieCommit, changes: readonly Change[], version: StateVersion) {
    this.#commit = commit;
    this.#changes = changes;
    this.#version = version;
  }

  async run(root: NodeId): Promise<{ root: NodeId; hash: Hex }> {
    const old = root ? this.#commit.take(trieNodeFormat, root) : undefined;
    const { length } = this.#changes;
    const node = length > 0 ? await this.#apply(old, FIRST_NIBBLE, 0, length) : old;
    return {
      root: node ? this.#commit.add(trieNodeFormat, node) : 0,
      hash: hexOf(hashOf(node ? substrateEncoding(node, this.#version) : EMPTY_NODE)),
    };
  }

  /**
   * Applies the changes `[from, to)`, whose keys agree before `position`, to the subtree that starts there. The result
   * is not yet stored, since its parent may still fold into it.
   */
  #apply(old: TrieNode | undefined, position: number, from: number, to: number): Draft | Promise<Draft> {
    const { key, value } = at(this.#changes, from);
    const path = key.slice(position);
    const isLoneLeaf = to - from === 1 && (!old || (old.children.length === 0 && old.path === path));
    return isLoneLeaf ? leaf(path, value) : this.#branch(old, position, from, to);
  }

  async #branch(old: TrieNode | undefined, position: number, from: number, to: number): Promise<Draft> {
    if (this.#commit.pacer.due || position > DEEP) await this.#commit.pacer.pause();
    const changes = this.#changes;
    const first = at(changes, from);
    const oldPath = old?.path ?? first.key.slice(position);
    const shared = Math.min(
      sharedLength(oldPath, first.key, position),
      sharedLength(oldPath, at(changes, to - 1).key, position),
    );
    const end = position + shared;
    const kept = shared === oldPath.length ? old : undefined;
    const endsHere = first.key.length === end;

    const links = (kept?.children.length ? kept.children : SIXTEEN_PLACES).slice();
    const drafts: Draft[] = SIXTEEN_PLACES.slice();
    if (old && !kept) drafts[nibbleAt(oldPath, shared)] = { ...old, path: oldPath.slice(shared + 1) };
    for (let start = endsHere ? from + 1 : from; start < to; ) {
      const nibble = nibbleAt(at(changes, start).key, end);
      const stop = partitionPoint(start + 1, to, (index) => nibbleAt(at(changes, index).key, end) > nibble);
      const draft = this.#apply(drafts[nibble] ?? this.#open(links[nibble]), end + 1, start, stop);
      drafts[nibble] = draft instanceof Promise ? await draft : draft;
      links[nibble] = undefined;
      start = stop;
    }
    return this.#assemble(oldPath.slice(0, shared), endsHere ? first.value : kept?.value, links, drafts);
  }

  #assemble(
    path: string,
    value: ByteString | undefined,
    links: (TrieLink | undefined)[],
    drafts: readonly Draft[],
  ): Draft {
    const used: number[] = [];
    for (let nibble = 0; nibble < NIBBLES.length; nibble++) if (links[nibble] ?? drafts[nibble]) used.push(nibble);
    if (used.length === 0) return leaf(path, value);
    if (used.length === 1 && value === undefined) {
      const nibble = at(used, 0);
      const child = drafts[nibble] ?? this.#open(links[nibble]);
      return child && { ...child, path: path + NIBBLES.charAt(nibble) + child.path };
    }
    for (let nibble = 0; nibble < NIBBLES.length; nibble++) {
      const draft = drafts[nibble];
      if (!draft) continue;
      const merkle = merkleValue(substrateEncoding(draft, this.#version));
      links[nibble] = { id: this.#commit.add(trieNodeFormat, draft), merkle };
    }
    return { path, value, children: links };
  }

  #open(link: TrieLink | undefined): TrieNode | undefined {
    return link && this.#commit.take(trieNodeFormat, link.id);
  }
}

/** Applies changes, sorted by key and free of repeats, so that each node they touch is hashed and written once. */
export function updateTrie(
  commit: Commit,
  root: NodeId,
  changes: readonly Change[],
): Promise<{ root: NodeId; hash: Hex }> {
  return new TrieUpdate(commit, changes, 1).run(root);
}

/** A header's extrinsics root: a trie keyed by compact index. Substrate builds it with state version 0. */
export async function extrinsicsRoot(extrinsics: readonly Uint8Array[]): Promise<Hex> {
  const changes = extrinsics.map((bytes, index) => ({
    key: toHex(new Writer(8).compact(index).finish()),
    value: toByteString(bytes),
  }));
  const unstored: TrieCommit = {
    pacer: new Pacer(),
    add: () => 0,
    take() {
      throw new RangeError('a trie that is built from nothing loads no node');
    },
  };
  return (await new TrieUpdate(unstored, changes.sort(byKey), 0).run(0)).hash;
}
