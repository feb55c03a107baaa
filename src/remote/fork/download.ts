import type { Hex } from '../../base/bytes.ts';
import { toHex } from '../../base/bytes.ts';
import type { Task } from '../../base/tasks.ts';
import type { Block } from '../../chain/block.ts';
import { NIBBLES } from '../../store/trie/node.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { EMPTY_TRIE } from '../../store/trie/update.ts';
import { listKeys } from '../trie/prefetcher.ts';
import { Prefixes } from '../trie/prefixes.ts';
import type { Proofs } from '../trie/proofs.ts';
import type { PartCache } from '../trie/remote-nodes.ts';
import { walkTrie } from '../trie/walk.ts';

/** The most memory for one walk's nodes. */
const BUDGET_BYTES = 24 << 20;
/** A walk gets no more than this for each key of the limit. The first is short, so that a vast map is soon refused. */
const BUDGET_PER_KEY = { first: 40, later: 250 };
/** First bytes after a prefix; each stands for 1/256 of its hashed keys. */
const SAMPLES = [0x07, 0x25, 0x43, 0x61, 0x8f, 0xad, 0xcb, 0xe9];
const SAMPLE_MARGIN = 1.25;

export interface DownloadOptions {
  proofs: Proofs;
  parts: PartCache;
  /** The block at which the fork began. */
  block: Block;
}

/** The keys under a prefix, from some path on. */
class Remainder extends Prefixes {
  readonly #from: string;

  constructor(prefix: Hex, from: string) {
    super([prefix]);
    this.#from = from;
  }

  override touches(path: string): boolean {
    return super.touches(path) && (path >= this.#from || this.#from.startsWith(path));
  }
}

/** Counts the keys that a walk has completed. A walk also brings some keys after `next`, which the next walk meets again. */
function countKeys({ root }: Trie, prefix: Hex, from: string, next: string | undefined): number {
  let count = 0;
  const pending = [{ path: '0x', node: root?.node }];
  for (let place = pending.pop(); place?.node; place = pending.pop()) {
    const { path, value, children } = place.node;
    const key = place.path + path;
    if (value !== undefined && key.startsWith(prefix) && key >= from && (next === undefined || key < next)) count++;
    for (const [nibble, child] of children.entries())
      if (child?.node) pending.push({ path: key + NIBBLES.charAt(nibble), node: child.node });
  }
  return count;
}

/** No upstream tells the size of a map, but hashed keys are spread evenly. Uneven keys give `false`. */
async function isFarLarger({ proofs, block }: DownloadOptions, prefix: Hex, most: number): Promise<boolean> {
  const count = Math.ceil((SAMPLE_MARGIN * most) / 256);
  if (count > proofs.upstream.batchSize) return false;
  const sample = (byte: number): Promise<Hex[]> =>
    listKeys(
      proofs.upstream,
      { block: block.hash },
      { prefix: `${prefix}${toHex(Uint8Array.of(byte)).slice(2)}`, count },
    );
  // If the samples cannot be had, the count of fetched keys decides.
  const samples = await Promise.all(SAMPLES.map(sample)).catch(() => [[]]);
  return samples.every((keys) => keys.length === count);
}

/**
 * Fetches all nodes and values under a prefix, unless it has more than `most` keys. The nodes serve every block of the
 * fork, since a block stores what it has changed. What was fetched before is not asked for again.
 */
export async function download(
  options: DownloadOptions,
  prefix: Hex,
  most: number,
  task: Task,
): Promise<'done' | 'tooLarge'> {
  const { proofs, parts: cache, block } = options;
  const target = { block: block.hash, root: block.header.state_root, local: EMPTY_TRIE, cache };
  for (let from: string | undefined = ''; from !== undefined; ) {
    const isFirst: boolean = from === '';
    const budget = Math.min(BUDGET_BYTES, most * (isFirst ? BUDGET_PER_KEY.first : BUDGET_PER_KEY.later));
    const { trie, next } = await walkTrie(proofs, { ...target, wanted: new Remainder(prefix, from), from, budget });
    task.done += countKeys(trie, prefix, from, next);
    from = next;
    if (task.done > most || (isFirst && next && (await isFarLarger(options, prefix, most)))) return 'tooLarge';
  }
  return 'done';
}
