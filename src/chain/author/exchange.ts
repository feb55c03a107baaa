import { retrying } from '../../base/wait.ts';
import { ParamsError } from '../../primitives/errors.ts';
import type { ChainId, InboundMessage, Inbox, Traffic } from '../../primitives/messages.ts';
import type { Runtime, StorageEdit } from '../../primitives/runtime.ts';
import type { Writes } from '../../store/database.ts';
import type { Block, BlockId } from '../block.ts';
import type { Chain } from '../chain.ts';
import type { Controls, GivenMessages } from './controls.ts';

/** The messages of one block in the making. */
export interface Delivery {
  readonly inbox: Inbox;
  /** Adds what the block took and sent to the block's own batch. */
  write(block: Block, writes: Writes, content: { traffic?: Traffic; hasTransactions: boolean }): void;
  /** The block is stored, or was given up. */
  end(): void;
}

/** What an author needs of the network that its chain is in. */
export interface Exchange {
  /** Whether a block would take, run or send messages. */
  readonly hasWork: boolean;
  /** Whether the chains have answered each other for so long that the next answer should wait. */
  readonly isEndless: boolean;
  /** `given` are a client's messages. Without them, the block takes no messages at all. */
  deliver(given: readonly InboundMessage[] | undefined): Delivery;
  /** Runs `work`, which undoes the blocks after `target`. Throws `ControlError` if another chain rests on them. */
  goingBack(target: Block, work: () => Promise<void>): Promise<void>;
  /** Carries out the commands that concern all chains, and hands the others back to this chain. */
  readonly controls: Controls;
}

/** What a network needs of a chain's author. */
export interface Authority {
  /** Carries out commands on this chain alone. */
  readonly alone: Controls;
  headOfSnapshot(id: string): BlockId | undefined;
  connect(exchange: Exchange): void;
  /** Tells the author that `hasWork` may have changed. */
  wake(): void;
}

/** The inbox of a chain that is in no network. Channels open to the senders. */
export function loneInbox(given: readonly InboundMessage[] | undefined): Inbox | undefined {
  return given?.length ? { parachains: [], messages: given } : undefined;
}

interface RunningChain {
  chain: Chain;
  runtime: Runtime;
}

export function chainIdOf({ chain, runtime }: RunningChain, edit?: StorageEdit): Promise<ChainId | undefined> {
  return retrying(() => runtime.chainId?.(chain.asParent(chain.head), edit));
}

/** Throws `ParamsError` for a direction from which this chain takes no messages. */
export async function readGivenMessages(running: RunningChain, given: GivenMessages): Promise<InboundMessage[]> {
  const id = await chainIdOf(running);
  return Object.entries(given).flatMap(([field, messages = []]) => {
    if (messages.length > 0 && (field === 'ump' ? id !== null : typeof id !== 'number'))
      throw new ParamsError(`${field}: only a ${field === 'ump' ? 'relay chain' : 'parachain'} takes such messages`);
    if (messages.some(({ from }) => from === id)) throw new ParamsError(`${field}: ${id} is this parachain's own id`);
    return messages.map((message) => ({ ...message, isGiven: true }));
  });
}
