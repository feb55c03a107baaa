import type { Hex } from '../base/bytes.ts';
import type { NamedError } from '../codec/named.ts';

// Messages between chains, as a block takes and sends them. All of it is plain data.

/** A parachain's id, or `null` for the relay chain. */
export type ChainId = number | null;

export interface InboundMessage {
  from: ChainId;
  data: Hex;
  /** A client wrote the message, so the block must take it. */
  isGiven?: boolean;
}

export interface Inbox {
  /** Every two of these parachains have channels, and the relay chain knows them all. */
  parachains: readonly number[];
  /** Each sender's messages are in order, and the block takes as many of them as its queues have room for. */
  messages: readonly InboundMessage[];
}

export interface OutboundMessage {
  to: ChainId;
  data: Hex;
  /** Where each XCM lies in `data`. A sideways message may hold several, or none if it is a signal of the queue's. */
  spans: [start: number, end: number][];
}

/** What the receiver's events say of one XCM. */
export interface MessageOutcome {
  /** The XCM's topic, or else its hash. */
  id: Hex;
  error: NamedError | null;
}

/** What one block did with messages. */
export interface Traffic {
  /** Positions in the inbox. */
  taken: number[];
  sent: OutboundMessage[];
  outcomes: MessageOutcome[];
  /** Whether the chain's own queues still hold messages that have yet to run, or to leave. */
  hasBacklog: boolean;
}

export function nameOfChain(id: ChainId): string {
  return id === null ? 'the relay chain' : `parachain ${id}`;
}
