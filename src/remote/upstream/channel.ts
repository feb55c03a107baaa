import type { UpstreamFault } from './errors.ts';

/** Carries JSON-RPC texts both ways. A text that is sent before the channel is open waits. */
export interface Channel {
  /** Whether only answers come back, so that a subscription is of no use. */
  readonly lacksNotifications?: boolean;
  /** When the last bytes came of a message that is still on its way, by `performance.now()`. */
  arrivingAt?: number | undefined;
  send(text: string): void;
  close(): void;
}

export interface ChannelListener {
  onText(text: string): void;
  /** Is also called if the channel never opened, but never during `dial`. */
  onClose(reason: string, fault: UpstreamFault, retryAfter?: string): void;
}

/** Well above the 15 MiB that Substrate sends at most by default. */
export const MAX_MESSAGE_BYTES = 64 << 20;
