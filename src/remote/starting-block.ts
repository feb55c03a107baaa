import type { Hex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { retrying } from '../base/wait.ts';
import { TIME_KEY } from '../primitives/well-known-keys.ts';
import { type FetchedBlock, fetchBlock, fetchFinalizedHash, fetchHeader, isCanonical } from './blocks.ts';
import { Proofs } from './trie/proofs.ts';
import { remoteTrie } from './trie/remote-nodes.ts';
import { isFault, UpstreamError } from './upstream/errors.ts';
import type { Upstream } from './upstream/upstream.ts';

/** A start that the upstream does not allow ends with its cause, and not with a stack. */
export async function startingWith<T>(flag: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof UpstreamError ? new StartError(`${flag}: ${error.message}`) : error;
  }
}

/** A block as a flag names it. */
export type NamedBlock = number | Hex | Date;

/** A date names the last final block at or before it. Rejects with the fault `unknownBlock` if there is none. */
export async function fetchNumber(proofs: Proofs, named: NamedBlock): Promise<number> {
  const { upstream } = proofs;
  if (typeof named === 'number') return named;
  if (typeof named === 'string') return (await fetchHeader(upstream, named)).number;
  const isLater = async (number: number): Promise<boolean> => {
    const trie = remoteTrie(proofs, await fetchHeader(upstream, number));
    const time = await retrying(() => trie.get(TIME_KEY));
    if (time?.length !== 8) throw new UpstreamError('unknownBlock', `block ${number} has no time, so no date names it`);
    return time.readBigUInt64LE() > named.getTime();
  };
  // The search goes back from the head in growing steps, since many nodes have only recent states.
  let [low, high] = [0, (await fetchHeader(upstream, await fetchFinalizedHash(upstream))).number + 1];
  for (let step = 1; high - low > 1; step *= 2) {
    const middle = Math.max(high - step, Math.floor((low + high) / 2));
    if (await isLater(middle)) high = middle;
    else low = middle;
  }
  if (low === 0) throw new UpstreamError('unknownBlock', `${named.toISOString()} is before the chain's first block`);
  return low;
}

/** `--at`, with a block's number in place of a date. */
export async function fetchAt(upstream: Upstream, at: NamedBlock | undefined): Promise<number | Hex | undefined> {
  if (!(at instanceof Date)) return at;
  // The upstream itself must not be dialled before the data folder has said which chain it is to be.
  const apart = upstream.sibling();
  return startingWith('--at', () => fetchNumber(new Proofs(apart), at)).finally(() => apart.close());
}

/** The block that `--at` names, or else the finalized head. With `mustBeFinal`, any other block is refused. */
export async function fetchStartingBlock(
  upstream: Upstream,
  at: number | Hex | undefined,
  { mustBeFinal = false } = {},
): Promise<FetchedBlock> {
  if (at === undefined) return fetchBlock(upstream, await fetchFinalizedHash(upstream));
  const block = await fetchBlock(upstream, at).catch((error: unknown) => {
    throw isFault(error, 'unknownBlock') ? new StartError(`--at: ${error.message}`) : error;
  });
  if (!mustBeFinal) return block;
  const final = await fetchHeader(upstream, await fetchFinalizedHash(upstream));
  if (block.number <= final.number && (await isCanonical(upstream, block))) return block;
  throw new StartError(`--at: block ${at} is not final; the upstream's finalized head is block ${final.number}`);
}
