import type { Hex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { type FetchedBlock, fetchBlock, fetchFinalizedHash, fetchHeader, isCanonical } from './blocks.ts';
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
