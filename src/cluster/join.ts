import { StartError } from '../base/errors.ts';
import type { Chain } from '../chain/chain.ts';
import { type LogHead, logHeadOf } from './log/block-entry.ts';
import type { Stream, StreamSettings, StreamState } from './nats/stream.ts';

export interface Streams {
  blocks: Stream;
  pool: Stream;
}

/** Where a node's own chain ends in the block stream. */
export interface LogPosition {
  position: number;
  term: number;
}

/** Stands in the streams' description, so that a node of another chain or format is refused before it writes. */
const TITLE = 'Espalier log 1 of genesis ';

const REMEDY =
  'start with an empty --base-path; to carry its state into a new cluster, give every node the output of `espalier export-state` as --chain';

function checkOwner({ name }: Stream, { description }: StreamState, chain: Chain): void {
  if (description === TITLE + chain.genesis.hash) return;
  throw new StartError(
    description?.startsWith(TITLE)
      ? `the stream ${name} holds a chain with genesis ${description.slice(TITLE.length)}, and this node's is ${chain.genesis.hash}; pass that chain's --chain, or another --cluster-name`
      : `the stream ${name} is not a log that this version of Espalier reads; pass another --cluster-name`,
  );
}

async function locate(blocks: Stream, last: number, { head }: Chain): Promise<LogPosition> {
  if (head.number === 0) return { position: 0, term: 0 };
  let found: (LogHead & LogPosition) | undefined;
  for (let [low, high] = [1, last]; low <= high; ) {
    const position = Math.floor((low + high) / 2);
    const logHead = logHeadOf(await blocks.require(position));
    if (logHead.height < head.number) low = position + 1;
    else [found, high] = [{ ...logHead, position }, position - 1];
  }
  if (found?.hash === head.hash) return found;
  const fault = found ? `has ${found.hash} there` : 'does not reach that far';
  throw new StartError(
    `this node's chain ends with block ${head.number} (${head.hash}), and the stream ${blocks.name} ${fault}: ${REMEDY}`,
  );
}

/**
 * Checks that the streams are this chain's, and finds the node's position. With `settings` it creates them if they are
 * missing; without, it gives `undefined` then. A refusal writes nothing.
 */
export async function join(
  { blocks, pool }: Streams,
  chain: Chain,
  settings?: StreamSettings,
): Promise<LogPosition | undefined> {
  const [blockState, poolState] = [await blocks.find(), await pool.find()];
  if (blockState) checkOwner(blocks, blockState, chain);
  if (poolState) checkOwner(pool, poolState, chain);
  const applied = await locate(blocks, blockState?.last ?? 0, chain);
  if (!settings) return blockState && applied;
  if (!blockState) await blocks.create(TITLE + chain.genesis.hash, settings);
  if (!poolState) await pool.create(TITLE + chain.genesis.hash, settings);
  return applied;
}
