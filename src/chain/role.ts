import type { Transactions } from '../pool/transactions.ts';
import type { Controls } from './controls.ts';

/** How a node's chain grows and where its transactions go: by its own author, or through a cluster. */
export interface Role {
  readonly transactions: Transactions;
  readonly controls: Controls;
  /** Whether this node makes the blocks at present. */
  readonly isAuthor: boolean;
  /** `undefined` while the node is fit to take traffic. */
  whyNotReady(): string | undefined;
  /** In a cluster: resolves once the node has every block that any other has told of, or soon if it cannot get them. */
  catchUp?(): Promise<void>;
  close(): Promise<void>;
}
