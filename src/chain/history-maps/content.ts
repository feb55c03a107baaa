import { timeOfInherent } from '../../primitives/inherents.ts';
import { EVENTS_KEY } from '../../primitives/well-known-keys.ts';
import { MissingParts } from '../../store/missing-state.ts';
import type { Trie } from '../../store/trie/trie.ts';
import type { Block } from '../block.ts';
import type { Chain } from '../chain.ts';
import type { BlockContent } from './rows.ts';

const NO_EVENTS = Uint8Array.of(0);

/** The value of `System.Events` in a block's state. */
export function eventsIn(trie: Trie, number: number): Uint8Array {
  // A genesis that was exported from another chain holds that chain's last events, which are not this block's.
  return (number > 0 && trie.get(EVENTS_KEY)) || NO_EVENTS;
}

/** For a stored block whose state is still on disk, though it may be too old for queries. */
export function contentOf(chain: Chain, block: Block): BlockContent {
  const { number, hash } = block;
  const { trie } = chain.store.state(block.roots, hash);
  const executor = chain.executor(block);
  const { runtimeId } = executor === chain.runtime(block) ? block : chain.block(number - 1);
  const extrinsics = chain.body(block);
  // A fork has not fetched the time of its first block.
  const time = new MissingParts().attempt(() => executor.schema.stored(trie, 'Timestamp.Now'));
  const timestamp = typeof time === 'bigint' ? Number(time) : timeOfInherent(executor.schema, extrinsics);
  return { number, hash, runtimeId, timestamp, extrinsics, events: eventsIn(trie, number) };
}
