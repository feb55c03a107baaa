import * as z from 'zod';
import { bytesEqual, type Hex, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { type Block, unedited } from '../../chain/block.ts';
import { ControlError } from '../../primitives/errors.ts';
import { ResultTooLargeError } from '../../query/errors.ts';
import { fillPage, type JsonText } from '../../query/ordered/page.ts';
import { readEach } from '../../store/missing-state.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { ApiError } from '../errors.ts';
import { hex, hexResult } from '../schemas.ts';
import type { Services } from '../services.ts';

// What the legacy methods read from a trie, be it the top one or a child.

const MAX_KEYS_PAGED = 1000;

export const pageParams = { prefix: hex.default('0x'), count: z.int().min(0), start_key: hex.optional() };
export const proofResult = z.object({ at: hexResult, proof: z.array(hexResult) });

export type Pair = [key: Hex, value: Hex | null];

export function hexOrNull(bytes: Uint8Array | undefined): Hex | null {
  return bytes ? toHex(bytes) : null;
}

export function keysPaged(
  trie: Trie,
  { prefix, count, start_key }: { prefix: Hex; count: number; start_key?: Hex },
): Hex[] {
  if (count > MAX_KEYS_PAGED)
    throw new ApiError(4002, `count exceeds maximum value. value: ${count}, max: ${MAX_KEYS_PAGED}`);
  const found: Hex[] = [];
  if (count === 0) return found;
  for (const key of trie.keys(prefix, start_key)) if (found.push(key) === count) break;
  return found;
}

function* keyed<T>(items: Iterable<T>): Generator<{ key: string; item: T }> {
  for (const item of items) yield { key: '', item };
}

/** The items as a JSON array. It gives up as soon as that cannot fit a response. */
export async function jsonList<Item>(
  node: Services,
  items: Iterable<Item>,
  render: (item: Item) => unknown = (item) => item,
): Promise<JsonText> {
  const page = await fillPage(keyed(items), ({ item }) => JSON.stringify(render(item)), {
    rows: Infinity,
    bytes: node.pageBytes,
  });
  if (page.last !== undefined) throw new ResultTooLargeError('the list');
  return page.rows;
}

/** The values of these keys, or with `previous` only of those that differ there. Stops once they cannot fit a response. */
export function pairsOf(node: Services, wanted: readonly Hex[], trie: Trie, previous?: Trie): Pair[] {
  let bytes = 0;
  const pairOf = (key: Hex): Pair[] => {
    const value = trie.get(key);
    if (previous && bytesEqual(value, previous.get(key))) return [];
    bytes += 2 * (value?.length ?? 0);
    if (bytes > node.limits.responseBytes) throw new ResultTooLargeError('the list of values');
    return [[key, hexOrNull(value)]];
  };
  return readEach(wanted, pairOf).flat();
}

const KEYS_BETWEEN_PAUSES = 100;

/** A few keys at a time, so that it shares the event loop, and gives up as soon as it cannot fit a response. */
export async function proofOf(
  node: Services,
  wanted: readonly Hex[],
  prove: (keys: readonly Hex[]) => Hex[],
): Promise<Hex[]> {
  const pacer = new Pacer();
  const parts = new Set<Hex>();
  let bytes = 0;
  // Keys that are neighbours share most of their nodes, and each node is encoded once for a slice.
  const keys = [...new Set(wanted)].sort();
  for (let start = 0; start < keys.length; start += KEYS_BETWEEN_PAUSES) {
    for (const part of prove(keys.slice(start, start + KEYS_BETWEEN_PAUSES))) {
      if (!parts.has(part)) bytes += part.length;
      parts.add(part);
    }
    if (bytes > node.limits.responseBytes) throw new ResultTooLargeError('the proof');
    if (pacer.due) await pacer.pause();
  }
  return [...parts].sort();
}

/** The block with the state that its header's root is of. An edited head has none that its readers could be shown. */
export function provenBlock({ chain }: Services, hash: Hex | undefined): Block {
  const block = chain.block(hash);
  if (block.edit && block.hash === chain.head.hash && chain.state(block).trie.hash !== block.header.state_root)
    throw new ControlError(`block ${block.number} was edited in place, so its state has no proof; seal a block first`);
  return unedited(block);
}
