import type { Hex } from '../../../base/bytes.ts';
import { retrying } from '../../../base/wait.ts';
import { type Block, newBlock } from '../../../chain/block.ts';
import type { Chain } from '../../../chain/chain.ts';
import type { BlockToFill } from '../../../chain/filled.ts';
import { eventsIn } from '../../../chain/history-maps/content.ts';
import { FIRST_RUNTIME_ID } from '../../../chain/runtimes.ts';
import { at } from '../../../collections/search.ts';
import { timeOfInherent } from '../../../primitives/inherents.ts';
import { CODE_KEY, PENDING_CODE_KEY } from '../../../primitives/well-known-keys.ts';
import { EMPTY_ROOTS } from '../../../store/store.ts';
import { type FetchedBlock, fetchBlock, fetchHash, fetchHeader, type HashedHeader } from '../../blocks.ts';
import { isWebAssembly } from '../../runtime-record.ts';
import type { Proofs } from '../../trie/proofs.ts';
import { remoteTrie } from '../../trie/remote-nodes.ts';
import { readHash, readList } from '../../upstream/answers.ts';
import { isFault } from '../../upstream/errors.ts';
import type { Upstream } from '../../upstream/upstream.ts';

// A run of past blocks takes three rounds: their hashes, their bodies, and a proof of `System.Events` for each. The
// upstream is trusted for none of it, since the headers must lead from a block that is held to its parent, and so on.

export interface PastSources {
  chain: Chain;
  /** Bodies and proofs each have a connection, so that they wait neither for each other nor delay a new block. */
  bodies: Upstream;
  proofs: Proofs;
}

export interface FetchedRun {
  /** In rising order, with bodies and events that have their headers' roots. */
  blocks: (FetchedBlock & { events: Uint8Array })[];
  /** The first block's parent, whose runtime executed that block. Genesis stands for its own parent. */
  parent: HashedHeader;
}

async function fetchHashes(upstream: Upstream, numbers: number[]): Promise<Hex[]> {
  const read = (answer: unknown): Hex[] | undefined =>
    Array.isArray(answer) && answer.length === numbers.length && !answer.includes(null)
      ? readList(answer).map(readHash)
      : undefined;
  // A gateway may take only one number at a time.
  const hashes = await upstream.request('chain_getBlockHash', [numbers], read).catch((error: unknown) => {
    if (isFault(error, 'unreachable', 'throttled', 'closed')) throw error;
  });
  return hashes ?? Promise.all(numbers.map((number) => fetchHash(upstream, number)));
}

/** Unlike `Promise.all`, it leaves no request under way when it rejects. */
async function allOf<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

export async function fetchRun({ bodies, proofs }: PastSources, from: number, to: number): Promise<FetchedRun> {
  const numbers = Array.from({ length: to - from + 1 }, (_, index) => from + index);
  const fetchOne = async (hash: Hex): Promise<FetchedRun['blocks'][number]> => {
    const block = await fetchBlock(bodies, hash);
    const trie = remoteTrie(proofs, block);
    return { ...block, events: await retrying(() => eventsIn(trie, block.number)) };
  };
  // The hashes are asked for on the other connection, where they do not wait behind an earlier run's bodies.
  const blocks = await allOf((await fetchHashes(proofs.upstream, numbers)).map(fetchOne));
  const first = at(blocks, 0);
  return { blocks, parent: first.number === 0 ? first : await fetchHeader(proofs.upstream, first.header.parent_hash) };
}

/** Throws unless the run holds the ancestors of block `to + 1`, which this node has. */
export function checkRun({ chain, bodies }: PastSources, { blocks }: FetchedRun, to: number): void {
  let expected = chain.block(to + 1).header.parent_hash;
  for (const { hash, header, number } of blocks.toReversed()) {
    if (hash !== expected) throw bodies.distrust(`gave a block ${number} that is no ancestor of this mirror's blocks`);
    expected = header.parent_hash;
  }
  const before = chain.find(at(blocks, 0).number - 1);
  if (before && before.hash !== expected)
    throw bodies.distrust(`has a chain that does not hold block ${before.number}`);
}

function asBlock({ header, encodedHeader }: HashedHeader): Block {
  return newBlock(header, EMPTY_ROOTS, FIRST_RUNTIME_ID, encodedHeader);
}

/**
 * The id of the runtime in each block's state. Only the ends are asked for, and the blocks between them if those differ
 * or a header tells of an upgrade: under state version 0, a proof of the code's hash holds its megabytes.
 */
async function runtimeIdsOf(chain: Chain, blocks: readonly Block[]): Promise<number[]> {
  const idAt = async (index: number): Promise<number> =>
    chain.runtimes.pastId(await retrying(() => chain.runtime(at(blocks, index))));
  const tellsOfUpgrade = ({ header }: Block): boolean =>
    header.digest.logs.some(({ type }) => type === 'RuntimeEnvironmentUpdated');
  const ids = Array<number>(blocks.length).fill(await idAt(0));
  const settle = async (low: number, high: number, highId: number): Promise<void> => {
    const isOneRuntime = ids[low] === highId && !blocks.slice(low + 1, high + 1).some(tellsOfUpgrade);
    if (isOneRuntime || high - low <= 1) return void ids.fill(highId, low + 1, high + 1);
    const middle = (low + high) >> 1;
    await settle(low, middle, await idAt(middle));
    await settle(middle, high, highId);
  };
  await settle(0, blocks.length - 1, await idAt(blocks.length - 1));
  return ids;
}

/** Adds the runtimes by which each block of a checked run decodes. It stores those that are new. */
export async function withRuntimes(chain: Chain, { parent, blocks: run }: FetchedRun): Promise<BlockToFill[]> {
  const blocks = [parent, ...run].map((each) => chain.find(each.hash) ?? asBlock(each));
  const ids = await runtimeIdsOf(chain, blocks);
  const ranNewRuntime = (index: number): boolean =>
    chain.state(at(blocks, index)).trie.has(PENDING_CODE_KEY) ||
    !isWebAssembly(chain.state(at(blocks, index + 1)).trie.get(CODE_KEY) ?? new Uint8Array());
  const filled: BlockToFill[] = [];
  for (const [index, block] of run.entries()) {
    const [parentId, stateRuntimeId] = [at(ids, index), at(ids, index + 1)];
    const isOwn = parentId === stateRuntimeId || (await retrying(() => ranNewRuntime(index)));
    const runtimeId = isOwn ? stateRuntimeId : parentId;
    const timestamp = timeOfInherent(chain.runtimes.get(runtimeId).schema, block.extrinsics);
    filled.push({ ...block, runtimeId, stateRuntimeId, timestamp });
  }
  return filled;
}
