import type { ByteString, Hex } from '../../base/bytes.ts';
import { PartialStateError } from '../errors.ts';
import { MissingStateError } from '../missing-state.ts';
import type { NodeReader } from '../nodes.ts';
import { decodeNode } from './decode.ts';
import { HASH_LENGTH, type TrieLink, type TrieNode } from './node.ts';
import { StoredTrieNode, trieNodeFormat } from './record.ts';

/** Why a part of the trie is read, which tells how to ask an upstream for it. */
export interface Read {
  /** A key whose proof holds that part. */
  readonly key: Hex;
  readonly walk?: WalkAhead;
}

/** A walk will go on to the keys under `prefix` that follow `after`. */
export interface WalkAhead {
  readonly prefix: Hex;
  readonly after: Hex;
  readonly readsValues: boolean;
}

/** The proof of a longer key holds all the nodes of this key's proof, and not its long value. Any rare ending will do. */
export function withoutValue(key: Hex): Hex {
  return `${key}a5c3`;
}

/** A node or long value that is known by its hash alone. */
export interface Want extends Read {
  readonly hash: ByteString;
  /** The id of the child trie that it lies in. */
  readonly child?: Hex | undefined;
  /** The block whose state was read, if the reader named it. */
  readonly block?: Hex | undefined;
}

/** Nodes, in Substrate's encoding, and long values of another node's tries. */
export interface RemoteState {
  get(hash: ByteString): ByteString | undefined;
  /** Resolves once `get` has it. The calls of one tick share a round trip. */
  fetch(want: Want): Promise<void>;
}

export interface SourceOptions {
  remote?: RemoteState | undefined;
  block?: Hex | undefined;
  child?: Hex | undefined;
}

/** Follows the links of one trie, wherever they lead. What is not here throws `MissingStateError`. */
export class TrieSource {
  readonly nodes: NodeReader;
  readonly #options: SourceOptions;

  constructor(nodes: NodeReader, options: SourceOptions = {}) {
    this.nodes = nodes;
    this.#options = options;
  }

  forChild(child: Hex): TrieSource {
    return new TrieSource(this.nodes, { ...this.#options, child });
  }

  /** The node, unless the link is a hash alone. */
  held({ id, merkle, node }: TrieLink): TrieNode | undefined {
    if (id) return this.nodes.load(trieNodeFormat, id);
    return node ?? (merkle.length < HASH_LENGTH ? decodeNode(merkle) : undefined);
  }

  open(link: TrieLink, read: Read): TrieNode {
    return this.held(link) ?? decodeNode(this.#remote(link.merkle, read));
  }

  /** As `open`, for a reader that follows one child. */
  peek(link: TrieLink, read: Read): TrieNode | StoredTrieNode {
    return link.id ? new StoredTrieNode(this.nodes.record(trieNodeFormat, link.id)) : this.open(link, read);
  }

  value({ value, form }: Pick<TrieNode, 'value' | 'form'>, read: Read): ByteString | undefined {
    return form === 'hashOnly' && value !== undefined ? this.#remote(value, read) : value;
  }

  #remote(hash: ByteString, read: Read): ByteString {
    const { remote, block, child } = this.#options;
    if (!remote) throw new PartialStateError();
    const bytes = remote.get(hash);
    if (bytes === undefined) throw new MissingStateError(() => remote.fetch({ ...read, hash, block, child }));
    return bytes;
  }
}
