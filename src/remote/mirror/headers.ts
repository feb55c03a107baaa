import type { BlockId } from '../../chain/block.ts';
import { fetchHash, fetchHeader, type HashedHeader } from '../blocks.ts';
import type { Upstream } from '../upstream/upstream.ts';

/** Headers are fetched this many at a time. */
const HEADERS_AT_ONCE = 64;
/** The longest gap whose headers are checked. The headers of a longer gap would take more time than all other work. */
const MAX_CHAINED_GAP_BLOCKS = 1024;

export function notOurChain(upstream: Upstream, { number, hash }: BlockId): Error {
  return upstream.distrust(`has a finalized chain that does not hold block ${number} (${hash})`);
}

/**
 * The next headers after `base` on the way to `final`, each the parent of the next. A gateway's nodes may differ on the
 * hash of a recent number, so those are checked against the final header too.
 */
export async function headersAfter(upstream: Upstream, base: BlockId, final: HashedHeader): Promise<HashedHeader[]> {
  const numbers = Array.from(
    { length: Math.min(HEADERS_AT_ONCE, final.number - base.number) },
    (_, index) => base.number + 1 + index,
  );
  const headers = await Promise.all(
    numbers.map((number) => {
      if (number === final.number) return final;
      return fetchHeader(upstream, number === final.number - 1 ? final.header.parent_hash : number);
    }),
  );
  let parent = base;
  for (const child of headers) {
    if (child.header.parent_hash !== parent.hash || child.number !== parent.number + 1)
      throw notOurChain(upstream, parent);
    parent = child;
  }
  return headers;
}

/** Rejects unless `target` descends from `base`: by their headers, or across a long gap by the upstream's word. */
export async function checkDescends(upstream: Upstream, base: BlockId, target: HashedHeader): Promise<void> {
  if (target.number - base.number > MAX_CHAINED_GAP_BLOCKS) {
    if ((await fetchHash(upstream, base.number)) !== base.hash) throw notOurChain(upstream, base);
    return;
  }
  for (let reached = base; reached.number < target.number; )
    reached = (await headersAfter(upstream, reached, target)).at(-1) ?? target;
}
