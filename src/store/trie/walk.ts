import { afterPrefix, type ByteString, type Hex, justAfter } from '../../base/bytes.ts';
import { FIRST_NIBBLE, hashOf, NIBBLES, paddedKey, type TrieLink, type TrieNode } from './node.ts';
import { type Read, type TrieSource, withoutValue } from './source.ts';

// A walk keeps what is left of the trie on a stack, in key order, and opens the top subtree until it is an entry:
//
//   [subtree ""]  ->  [subtree "1", subtree "a"]  ->  [entry "12", subtree "123", subtree "a"]
//
// Two walks side by side give a diff: subtrees at the same nibbles with the same hash are dropped unopened.

/** A subtree whose keys all begin with `nibbles`, or the entry whose key they are. */
type Step =
  { nibbles: string; link: TrieLink; node?: undefined } | { nibbles: string; link?: undefined; node: TrieNode };

export interface StorageDifference {
  key: Hex;
  before: ByteString | undefined;
  after: ByteString | undefined;
}

export interface WalkOptions {
  /** The walk opens nothing from this path on. */
  end?: string | undefined;
  /** With `false`, a fork or mirror fetches no long values along with the keys. */
  readsValues?: boolean;
}

/** What is left of a walk over the keys under `prefix` that follow `after`. */
export class TrieWalk {
  readonly #source: TrieSource;
  readonly #prefix: Hex;
  readonly #start: Hex;
  readonly #low: string;
  readonly #high: string;
  readonly #stack: Step[];
  readonly #readsValues: boolean;
  #passed: Hex;

  constructor(source: TrieSource, root: TrieLink | undefined, prefix: Hex, after?: Hex, options: WalkOptions = {}) {
    const { end, readsValues = true } = options;
    const high = end !== undefined && end < afterPrefix(prefix) ? end : afterPrefix(prefix);
    const resumes = after !== undefined && after >= prefix;
    this.#source = source;
    this.#readsValues = readsValues;
    this.#prefix = prefix;
    this.#start = resumes ? after : prefix;
    this.#passed = this.#start;
    this.#low = (resumes ? justAfter(after) : prefix).slice(FIRST_NIBBLE);
    this.#high = high.slice(FIRST_NIBBLE);
    this.#stack = root ? [{ nibbles: '', link: root }] : [];
  }

  get top(): Step | undefined {
    const step = this.#stack.at(-1);
    return step && step.nibbles < this.#high ? step : undefined;
  }

  drop(): void {
    const step = this.#stack.pop();
    if (step?.node) this.#passed = `0x${step.nibbles}`;
  }

  /** Replaces the subtree on top with its parts. */
  open(nibbles: string, link: TrieLink): void {
    const low = this.#low;
    const node = this.#source.open(link, this.#read(low.startsWith(nibbles) ? this.#start : paddedKey(nibbles)));
    const own = nibbles + node.path;
    this.#stack.pop();
    for (let nibble = node.children.length - 1; nibble >= 0; nibble--) {
      const child = node.children[nibble];
      if (!child) continue;
      const below = own + NIBBLES.charAt(nibble);
      if (below >= low || low.startsWith(below)) this.#stack.push({ nibbles: below, link: child });
    }
    if (node.value !== undefined && own >= low) this.#stack.push({ nibbles: own, node });
  }

  /** Passes the next entry, and gives it. */
  next(): { key: Hex; node: TrieNode } | undefined {
    for (let step = this.top; step; step = this.top) {
      if (step.node) {
        this.drop();
        return { key: this.#passed, node: step.node };
      }
      this.open(step.nibbles, step.link);
    }
    return undefined;
  }

  value(key: Hex, node: TrieNode): ByteString | undefined {
    return node.form === 'hashOnly' ? this.#source.value(node, this.#read(key)) : node.value;
  }

  #read(key: Hex): Read {
    const walk = { prefix: this.#prefix, after: this.#passed, readsValues: this.#readsValues };
    return { key: walk.readsValues ? key : withoutValue(key), walk };
  }
}

function isSameSubtree(left: TrieLink, right: TrieLink): boolean {
  return left.id !== 0 && left.id === right.id ? true : left.merkle !== '' && left.merkle === right.merkle;
}

/** Decided by their hashes if either value is not here. */
function haveSameValue(left: TrieNode, right: TrieNode): boolean {
  if ((left.form === 'hashOnly') === (right.form === 'hashOnly')) return left.value === right.value;
  const [hashed, whole] = left.form === 'hashOnly' ? [left, right] : [right, left];
  return hashed.value === hashOf(whole.value ?? '');
}

/** Both sides of each entry in nodes that the tries do not share, in key order; so it costs by what changed. */
export function* unsharedEntries(
  olds: TrieWalk,
  news: TrieWalk,
): Generator<{ key: Hex; old: TrieNode | undefined; fresh: TrieNode | undefined }> {
  for (;;) {
    let [old, fresh] = [olds.top, news.top];
    if (old && fresh && old.nibbles !== fresh.nibbles) {
      if (old.nibbles < fresh.nibbles) fresh = undefined;
      else old = undefined;
    }
    const nibbles = (old ?? fresh)?.nibbles;
    if (nibbles === undefined) return;
    const isShared = old?.link && fresh?.link && isSameSubtree(old.link, fresh.link);
    if (!isShared && (old?.link || fresh?.link)) {
      if (old?.link) olds.open(nibbles, old.link);
      if (fresh?.link) news.open(nibbles, fresh.link);
      continue;
    }
    if (old) olds.drop();
    if (fresh) news.drop();
    if (!isShared) yield { key: `0x${nibbles}`, old: old?.node, fresh: fresh?.node };
  }
}

/** Those whose values differ. */
export function* differences(olds: TrieWalk, news: TrieWalk): Generator<StorageDifference> {
  for (const { key, old, fresh } of unsharedEntries(olds, news)) {
    if (old && fresh && haveSameValue(old, fresh)) continue;
    yield { key, before: old && olds.value(key, old), after: fresh && news.value(key, fresh) };
  }
}
