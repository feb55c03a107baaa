import { nibbleAt, type TrieLink, type TrieNode } from '../../store/trie/node.ts';
import type { TrieSource } from '../../store/trie/source.ts';

/**
 * In a path, this character separates the key of a child trie's root from the nibbles inside that trie. It sorts before
 * `0`.
 */
export const INTO_CHILD = '/';

/** A subtree of the local trie, and the path to it: `0x` and nibbles. */
export class LocalPlace {
  readonly link: TrieLink;
  readonly path: string;
  readonly #source: TrieSource;
  #node: TrieNode | undefined;

  constructor(source: TrieSource, link: TrieLink, path: string) {
    this.#source = source;
    this.link = link;
    this.path = path;
  }

  /** Whether the node holds more of the subtree than its hash. */
  get isHeld(): boolean {
    return this.link.id !== 0 || this.link.node !== undefined;
  }

  get node(): TrieNode | undefined {
    this.#node ??= this.#source.held(this.link);
    return this.#node;
  }

  /** The largest subtree of this one whose keys all begin with `path`, as far as that can be told without fetching. */
  under(path: string): LocalPlace | undefined {
    for (let place: LocalPlace = this; ; ) {
      if (place.path.length >= path.length) return place.path.startsWith(path) ? place : undefined;
      const { node } = place;
      if (!node) return undefined;
      const key = place.path + node.path;
      if (key.length >= path.length) return key.startsWith(path) ? place : undefined;
      if (!path.startsWith(key)) return undefined;
      const link = path[key.length] === INTO_CHILD ? node.childTrie : node.children[nibbleAt(path, key.length)];
      if (!link) return undefined;
      place = new LocalPlace(this.#source, link, path.slice(0, key.length + 1));
    }
  }
}
