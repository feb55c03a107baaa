import type { Transactions } from '../pool/transactions.ts';
import type { Controls } from './author/controls.ts';

/** How a mirror stands to the chain that it follows. */
export interface SyncState {
  highestBlock: number;
  isConnected: boolean;
  upstream: string;
  rounds: number;
  requests: number;
  receivedBytes: number;
  failures: number;
  gaps: number;
}

/** How a node's chain grows and where its transactions go: by its own author, a cluster or an upstream. */
export interface Role {
  readonly transactions: Transactions;
  readonly controls: Controls;
  /** If set, every control is refused with this text. */
  readonly whyNoControls?: string;
  /** Whether this node makes the blocks at present. */
  readonly isAuthor: boolean;
  /** `undefined` while the node is fit to take traffic. */
  whyNotReady(): string | undefined;
  /** In a cluster: resolves once the node has every block that any other has told of, or soon if it cannot get them. */
  catchUp?(): Promise<void>;
  sync?(): SyncState;
  close(): Promise<void>;
}
