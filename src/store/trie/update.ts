import { type ByteString, type Hex, toByteString, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { compareOrdered } from '../../collections/order.ts';
import { at, partitionPoint } from '../../collections/search.ts';
import { MissingParts } from '../missing-state.ts';
import { NO_NODES, type NodeId } from '../nodes.ts';
import { childRootKey, isChildRootKey } from './child-keys.ts';
import {
  FIRST_NIBBLE,
  formOf,
  hashOf,
  merkleValue,
  NIBBLES,
  NO_CHILDREN,
  nibbleAt,
  paddedKey,
  type StateVersion,
  substrateEncoding,
  type TrieLink,
  type TrieNode,
} from './node.ts';
import { TrieSource } from './source.ts';
import { Trie } from './trie.ts';

// An update takes all changes at once, sorted, and goes down the trie with them: at each node it cuts its run of
// changes by the next nibble and hands each part to that child. On the way up it hashes every node that changed, once.
// The new nodes stay in memory and link to the old ones that they share, so the old trie remains whole.
//
//        a                 set a3f, remove a71             a
//      3/ \7               ------------------>           3/ \7
//      0   ·                                             ·   2      The leaf "0" moves below a new branch. The branch
//        1/ \2                                         0/ \f        at a7 has one child left, and folds into it.
//
// That fold is why removing a71 reads a72, which a fork may first have to fetch.

/** A key's new value; `undefined` removes it. */
export interface Change<Key extends string = Hex> {
  readonly key: Key;
  readonly value: ByteString | undefined;
  /** For a state that is copied: the state version that wrote this value, if the other changes have another version. */
  readonly stateVersion?: StateVersion;
}

/** The changes to one child trie, sorted by key. */
export interface ChildChanges {
  /** The child's id, without `:child_storage:default:`. */
  readonly child: Hex;
  readonly changes: readonly Change[];
}

/** All that a block writes. Changes are sorted by key and free of repeats; those to a child's root key are ignored. */
export interface StateChanges {
  readonly trie: readonly Change[];
  readonly children?: readonly ChildChanges[] | undefined;
  /** By default 1. */
  readonly stateVersion?: StateVersion | undefined;
}

export interface UpdatedTrie {
  readonly trie: Trie;
  /** The stored nodes that the new trie no longer holds. */
  readonly stale: readonly NodeId[];
}

export function byKey(left: { key: string }, right: { key: string }): number {
  return compareOrdered(left.key, right.key);
}

type Write = Change & { readonly childTrie?: TrieLink | undefined };

/** A node in the making; `undefined` if all its entries were removed. */
type Draft = TrieNode | undefined;

/**
 * A recursive call as a generator: it yields its inner calls, and is sent their results. So the work can pause
 * anywhere, and keys that are prefixes of one another can nest deeper than the stack.
 */
type Call = Generator<Call, Draft, Draft>;

const SIXTEEN_PLACES: readonly undefined[] = Array.from(NIBBLES, () => undefined);
const STEPS_BETWEEN_PAUSES = 32;

function withPath({ value, form, childTrie, children }: TrieNode, path: string): TrieNode {
  return { path, value, form, childTrie, children };
}

/** How many nibbles of `path` the key repeats from `position` on. */
function sharedLength(path: string, key: string, position: number): number {
  if (key.slice(position, position + path.length) === path) return path.length;
  let length = 0;
  while (path.charCodeAt(length) === key.charCodeAt(position + length)) length++;
  return length;
}

/** Updates one trie, top or child. A subtree that comes out as it was is given back as the same object. */
class TrieUpdate {
  readonly #source: TrieSource;
  readonly #writes: readonly Write[];
  readonly #version: StateVersion;
  readonly #stale: NodeId[];
  readonly #missing: MissingParts;

  constructor(
    source: TrieSource,
    writes: readonly Write[],
    version: StateVersion,
    stale: NodeId[],
    missing: MissingParts,
  ) {
    this.#source = source;
    this.#writes = writes;
    this.#version = version;
    this.#stale = stale;
    this.#missing = missing;
  }

  /** Yields now and then, for its caller to pause. */
  *run(root: TrieLink | undefined): Generator<void, TrieLink | undefined> {
    const { length } = this.#writes;
    if (length === 0) return root;
    const old = root && this.#open(root, 0, length);
    if (root && !old) return root;
    const calls = [this.#branch(old, FIRST_NIBBLE, 0, length)];
    let result: Draft;
    for (let steps = 1; calls.length > 0; steps++) {
      const step = at(calls, calls.length - 1).next(result);
      if (step.done) {
        calls.pop();
        result = step.value;
      } else calls.push(step.value);
      if (steps % STEPS_BETWEEN_PAUSES === 0) yield;
    }
    if (result === old) return root;
    if (root?.id) this.#stale.push(root.id);
    return result && { id: 0, merkle: hashOf(substrateEncoding(result)), node: result };
  }

  /** The value that a write leaves at a node, as a leaf; `old` itself if it holds the same. */
  #written(old: Draft, path: string, { value, stateVersion = this.#version, childTrie }: Write): Draft {
    const form = formOf(value, stateVersion);
    if (value === old?.value && form === old?.form && !childTrie) return old;
    return value === undefined ? undefined : { path, value, form, childTrie, children: NO_CHILDREN };
  }

  /**
   * Applies the writes `[from, to)`, whose keys agree before `position`, to the subtree that starts there. The result
   * is not yet hashed, since its parent may still fold into it.
   */
  *#branch(old: Draft, position: number, from: number, to: number): Call {
    const writes = this.#writes;
    const first = at(writes, from);
    const oldPath = old?.path ?? first.key.slice(position);
    const shared = Math.min(
      sharedLength(oldPath, first.key, position),
      sharedLength(oldPath, at(writes, to - 1).key, position),
    );
    const [path, end] = [oldPath.slice(0, shared), position + shared];
    const kept = shared === oldPath.length ? old : undefined;
    const endsHere = first.key.length === end;
    const own = endsHere ? this.#written(kept, path, first) : kept;
    let isChanged = own !== kept;

    const links = (kept?.children.length ? kept.children : SIXTEEN_PLACES).slice();
    const drafts: Draft[] = SIXTEEN_PLACES.slice();
    if (old && !kept) drafts[nibbleAt(oldPath, shared)] = withPath(old, oldPath.slice(shared + 1));
    for (let stop = endsHere ? from + 1 : from; stop < to; ) {
      const start = stop;
      const write = at(writes, start);
      const nibble = nibbleAt(write.key, end);
      stop = partitionPoint(start + 1, to, (index) => nibbleAt(at(writes, index).key, end) > nibble);
      const link = links[nibble];
      const child = link ? this.#open(link, start, stop) : drafts[nibble];
      if (link && !child) continue;
      const rest = write.key.slice(end + 1);
      const isLoneLeaf = stop - start === 1 && (!child || (child.children.length === 0 && child.path === rest));
      const draft = isLoneLeaf ? this.#written(child, rest, write) : yield this.#branch(child, end + 1, start, stop);
      if (draft === child) continue;
      if (link?.id) this.#stale.push(link.id);
      links[nibble] = undefined;
      drafts[nibble] = draft;
      isChanged = true;
    }
    return isChanged ? this.#assemble(first.key.slice(FIRST_NIBBLE, end), path, own, links, drafts) : old;
  }

  #assemble(nibbles: string, path: string, own: Draft, links: (TrieLink | undefined)[], drafts: Draft[]): Draft {
    const used: number[] = [];
    for (let nibble = 0; nibble < NIBBLES.length; nibble++) if (links[nibble] ?? drafts[nibble]) used.push(nibble);
    const [value, form, childTrie] = [own?.value, own?.form, own?.childTrie];
    if (used.length === 0)
      return value === undefined ? undefined : { path, value, form, childTrie, children: NO_CHILDREN };
    if (used.length === 1 && value === undefined) {
      const nibble = at(used, 0);
      const [link, digit] = [links[nibble], NIBBLES.charAt(nibble)];
      const sibling = link && this.#missing.attempt(() => this.#source.open(link, { key: paddedKey(nibbles + digit) }));
      if (link?.id) this.#stale.push(link.id);
      const child = sibling ?? drafts[nibble];
      if (child) return withPath(child, path + digit + child.path);
    }
    for (const nibble of used) {
      const node = drafts[nibble];
      if (node) links[nibble] = { id: 0, merkle: merkleValue(substrateEncoding(node)), node };
    }
    return { path, value, form, childTrie, children: links };
  }

  /**
   * `undefined` if the node has not been fetched. The update goes on without the node, to find all missing nodes at
   * once.
   */
  #open(link: TrieLink, from: number, to: number): Draft {
    let node = this.#source.held(link);
    for (let index = from; !node && index < to; index++) {
      const { key } = at(this.#writes, index);
      node = this.#missing.attempt(() => this.#source.open(link, { key }));
    }
    return node;
  }
}

type Updating = Generator<void, UpdatedTrie>;

/** Updates a trie in which no key has a special meaning. */
export function* updatingTrie(old: Trie, changes: readonly Change[], version: StateVersion): Updating {
  const [stale, missing]: [NodeId[], MissingParts] = [[], new MissingParts()];
  const root = yield* new TrieUpdate(old.source, changes, version, stale, missing).run(old.root);
  missing.throwIfAny();
  return { trie: new Trie(old.source, root), stale };
}

/** Updates the child tries, then the top trie with their new roots. */
export function* updatingState(old: Trie, { trie, children = [], stateVersion = 1 }: StateChanges): Updating {
  const [stale, missing]: [NodeId[], MissingParts] = [[], new MissingParts()];
  const writes: Write[] = trie.filter(({ key }) => !isChildRootKey(key));
  for (const { child, changes } of children) {
    const before = missing.attempt(() => old.child(child));
    if (!before) continue;
    const root = yield* new TrieUpdate(before.source, changes, stateVersion, stale, missing).run(before.root);
    if (root !== before.root) writes.push({ key: childRootKey(child), value: root?.merkle, childTrie: root });
  }
  if (children.length > 0) writes.sort(byKey);
  const root = yield* new TrieUpdate(old.source, writes, stateVersion, stale, missing).run(old.root);
  missing.throwIfAny();
  return { trie: new Trie(old.source, root), stale };
}

export const EMPTY_TRIE = new Trie(new TrieSource(NO_NODES), undefined);

/** Builds the trie of a list, which is keyed by compact index. */
export function buildingList(items: readonly Uint8Array[], version: StateVersion): Updating {
  const changes = items.map((bytes, index) => ({
    key: toHex(new Writer(8).compact(index).finish()),
    value: toByteString(bytes),
  }));
  return updatingTrie(EMPTY_TRIE, changes.sort(byKey), version);
}

/** A header's extrinsics root. Runtimes build it with state version 0, unless their system version is 2 or more. */
export async function extrinsicsRoot(extrinsics: readonly Uint8Array[], version: StateVersion = 0): Promise<Hex> {
  return (await paced(buildingList(extrinsics, version))).trie.hash;
}

/** Runs work that can pause to its end, without a pause. */
export function atOnce<T>(work: Generator<void, T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Runs pausable work to its end, and shares the event loop meanwhile. */
export async function paced<T>(work: Generator<void, T>, pacer = new Pacer()): Promise<T> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (pacer.due) await pacer.pause();
  }
}
