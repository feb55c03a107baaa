import { ControlError } from '../../../primitives/errors.ts';
import type { ChainId, Inbox, Traffic } from '../../../primitives/messages.ts';
import type { Trie } from '../../../store/trie/trie.ts';
import { paraId } from '../consensus/relay-state.ts';
import type { BlockContext } from '../context.ts';
import { outcomesOf } from './outcomes.ts';
import { parachainSide } from './parachain.ts';
import { relaySide } from './relay.ts';
import type { Side } from './side.ts';

// Messages between chains, within one block:
//
//                 is sent in                              is taken by
//     down        Dmp.DownwardMessageQueues               the parachain inherent
//     up          ParachainSystem.UpwardMessages          pages that we write into the relay chain's MessageQueue
//     sideways    ParachainSystem.HrmpOutboundMessages    the parachain inherent

/** `undefined` for a chain that is neither a parachain nor a relay chain with these queues. */
export function chainIdOf(context: Pick<BlockContext, 'overlay' | 'runtime'>): ChainId | undefined {
  const { schema } = context.runtime;
  if (schema.map('ParachainSystem.ValidationData')) return paraId(context);
  const isPaged = schema.map('Dmp.DownwardMessageQueuePages');
  return schema.map('Dmp.DownwardMessageQueues') && schema.map('MessageQueue.Pages') && !isPaged ? null : undefined;
}

/** One block's exchange. It is made before the block starts, and may write to the block's state. */
export class BlockExchange {
  readonly #context: BlockContext;
  readonly #inbox: Inbox;
  readonly #side: Side;

  /** `before` is the parent's state. */
  constructor(context: BlockContext, inbox: Inbox, before: Trie) {
    this.#context = context;
    this.#inbox = inbox;
    this.#side = chainIdOf(context) === null ? relaySide(context, inbox, before) : parachainSide(context, inbox);
  }

  get inherent(): Inbox | undefined {
    return this.#side.inherent;
  }

  /** To be called once the block has ended. */
  end(): Traffic {
    const { messages } = this.#inbox;
    const traffic = this.#side.end();
    const taken = new Set(traffic.taken);
    if (messages.some((message) => message.isGiven && !taken.has(message)))
      throw new ControlError('the given messages are too large for one block');
    return {
      ...traffic,
      taken: messages.flatMap((message, index) => (taken.has(message) ? [index] : [])),
      outcomes: [...traffic.outcomes, ...outcomesOf(this.#context)],
    };
  }
}
