import type { Commit, NodeId } from '../nodes.ts';
import type { TrieLink, TrieNode } from './node.ts';
import { trieNodeFormat } from './record.ts';
import type { Trie } from './trie.ts';

const NODES_BETWEEN_PAUSES = 32;

type NewLink = TrieLink & { readonly node: TrieNode };

function isNew(link: TrieLink | undefined): link is NewLink {
  return link?.node !== undefined;
}

/** The nodes that are only in memory, from left to right, with children before their parents. */
function newNodes(root: TrieLink | undefined): NewLink[] {
  const [found, pending]: [NewLink[], NewLink[]] = [[], isNew(root) ? [root] : []];
  for (let link = pending.pop(); link; link = pending.pop()) {
    found.push(link);
    for (const child of link.node.children) if (isNew(child)) pending.push(child);
    if (isNew(link.node.childTrie)) pending.push(link.node.childTrie);
  }
  return found.reverse();
}

/** Stores the part of a trie that is only in memory, and gives the id of its root. It yields for its caller to pause. */
export function* writingTrie(commit: Commit, root: TrieLink | undefined): Generator<void, NodeId> {
  /** The links to nodes that are stored and whose parents are not. */
  const stored: TrieLink[] = [];
  let count = 0;
  for (const { merkle, node } of newNodes(root)) {
    const childTrie = isNew(node.childTrie) ? stored.pop() : node.childTrie;
    const children = node.children.slice();
    for (let nibble = children.length - 1; nibble >= 0; nibble--)
      if (isNew(children[nibble])) children[nibble] = stored.pop();
    const record = trieNodeFormat.encode({ path: node.path, value: node.value, form: node.form, childTrie, children });
    stored.push({ id: commit.addRecord(trieNodeFormat, record), merkle, node: undefined });
    if (++count % NODES_BETWEEN_PAUSES === 0) yield;
  }
  const written = stored.pop() ?? root;
  if (written && !written.id) throw new RangeError('a trie whose root is known by its hash alone cannot be stored');
  return written?.id ?? 0;
}

/** The stored nodes of `old` that the trie at `root` does not link to. */
export function* findingStale(old: Trie, root: TrieLink | undefined): Generator<void, NodeId[]> {
  const kept = new Set([root?.id]);
  for (const { node } of newNodes(root)) for (const link of [...node.children, node.childTrie]) kept.add(link?.id);
  const stale: NodeId[] = [];
  for (const pending = [old.root]; pending.length > 0; ) {
    const id = pending.pop()?.id;
    if (!id || kept.has(id)) continue;
    const { children, childTrie } = old.source.nodes.load(trieNodeFormat, id, () => false);
    pending.push(...children, childTrie);
    if (stale.push(id) % NODES_BETWEEN_PAUSES === 0) yield;
  }
  return stale;
}
