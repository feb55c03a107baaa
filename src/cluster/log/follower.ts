import { messageOf } from '../../base/errors.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { StoreError } from '../../store/errors.ts';
import { orderedRoot } from '../../store/trie/root.ts';
import type { LogPosition } from '../join.ts';
import type { Stored, Stream } from '../nats/stream.ts';
import { decodeBlock, logHeadOf } from './block-entry.ts';
import { EntryReader } from './entries.ts';

/**
 * A busy node holds this much of the messages that it has not applied yet. It reads further messages from the stream.
 */
const HELD = { messages: 4096, bytes: 32 << 20 };

/** The chain checks a given header's parent and state root. Runtimes differ in the trie version of the other root. */
function checkBlock({ number, header, hash }: Block, extrinsics: readonly Uint8Array[], statedHash: string): void {
  if (hash !== statedHash) throw new RangeError(`block ${number} has the hash ${hash}, and is labelled ${statedHash}`);
  if (orderedRoot(extrinsics, 0) !== header.extrinsics_root && orderedRoot(extrinsics, 1) !== header.extrinsics_root)
    throw new RangeError(`the extrinsics of block ${number} do not give its root ${header.extrinsics_root}`);
}

/** Applies the block stream to the node's own chain. */
export class LogFollower {
  /** The last message that the chain reflects, and its writer's term. */
  applied: LogPosition = { position: 0, term: 0 };
  readonly #blocks: Stream;
  readonly #chain: Chain;
  readonly #onMessages: () => void;
  readonly #entries = new EntryReader();
  readonly #held = new Map<number, Stored>();
  #heldBytes = 0;
  #last = 0;
  #stopListening: (() => void) | undefined;

  /** `onMessages` hears that there is something to apply. */
  constructor(blocks: Stream, chain: Chain, onMessages: () => void) {
    this.#blocks = blocks;
    this.#chain = chain;
    this.#onMessages = onMessages;
  }

  /** An author stops listening, since it has its own blocks already. */
  listen(isOn: boolean): void {
    this.#stopListening?.();
    this.#stopListening = isOn ? this.#blocks.onStored((message) => this.#hold(message)) : undefined;
    this.#held.clear();
    this.#heldBytes = 0;
  }

  /** The stream reaches at least this far. */
  learn(last: number): void {
    if (last > this.#last) this.#last = last;
    if (last > this.applied.position) this.#onMessages();
  }

  /** Throws `StreamError` if a later try may succeed, and `StoreError` if the stream does not fit the chain. */
  async catchUp(signal: AbortSignal): Promise<void> {
    while (this.applied.position < this.#last) {
      const next = this.applied.position + 1;
      const held = this.#held.get(next);
      const [firstHeld = 0] = this.#held.keys();
      const messages = held ? [held] : this.#blocks.read(next, firstHeld > next ? firstHeld - 1 : this.#last);
      for await (const message of messages) {
        signal.throwIfAborted();
        await this.#apply(message);
      }
    }
  }

  #hold(message: Stored): void {
    const { sequence, data } = message;
    const hasRoom = this.#held.size < HELD.messages && this.#heldBytes < HELD.bytes;
    if (hasRoom && sequence > this.applied.position && !this.#held.has(sequence)) {
      this.#held.set(sequence, message);
      this.#heldBytes += data.length;
    }
    this.learn(sequence);
  }

  async #apply(message: Stored): Promise<void> {
    const { sequence } = message;
    const { term, hash } = logHeadOf(message);
    try {
      const entry = this.#entries.take(message);
      if (entry?.length) {
        const clock = message.label('Clock');
        const content = { ...decodeBlock(entry), clockOffset: clock ? Number(clock) : undefined };
        await this.#chain.append(content, (block) => checkBlock(block, content.extrinsics, hash));
      }
    } catch (error) {
      if (error instanceof StoreError) throw error;
      throw new StoreError(
        `message ${sequence} of the stream ${this.#blocks.name} does not fit this node's chain, which stays at block ${this.#chain.head.number}: ${messageOf(error)}`,
      );
    }
    this.applied = { position: sequence, term };
    this.#heldBytes -= this.#held.get(sequence)?.data.length ?? 0;
    this.#held.delete(sequence);
  }
}
