import type { ChainId, InboundMessage, Inbox, Traffic } from '../../../primitives/messages.ts';

/** One block's part in the exchange, on a relay chain or a parachain. It is made before the block starts. */
export interface Side {
  /** What the parachain inherent is to hold. */
  readonly inherent?: Inbox;
  /** To be called once the block has ended. `outcomes` are those that no event tells. */
  end(): Omit<Traffic, 'taken'> & { taken: InboundMessage[] };
}

/** How much more a queue takes. */
export interface Room {
  count: number;
  bytes: number;
}

export function sizeOf({ data }: Pick<InboundMessage, 'data'>): number {
  return (data.length - 2) / 2;
}

export function sendersOf({ messages }: Inbox): ChainId[] {
  return [...new Set(messages.map(({ from }) => from))];
}

/** The sender's first messages, as many as fit. The very first may exceed the bytes, or it could wait for ever. */
export function fitting({ messages }: Inbox, sender: ChainId, { count, bytes }: Room): InboundMessage[] {
  const own = messages.filter(({ from }) => from === sender);
  let total = 0;
  const end = own.findIndex((message, index) => {
    total += sizeOf(message);
    return !message.isGiven && (index >= count || total > (index > 0 || bytes <= 0 ? bytes : Infinity));
  });
  return end < 0 ? own : own.slice(0, end);
}
