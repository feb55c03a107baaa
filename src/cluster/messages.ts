import type { Hex } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import type { Controls } from '../chain/controls.ts';
import { type RefusalKind, type Status, TransactionRefused, type Transactions } from '../pool/transactions.ts';
import { ControlError } from '../primitives/errors.ts';

// What a node asks of the author, and what it hears back. All of it survives JSON.

type Taking<Name extends 'explain' | 'suggestTip'> = (extrinsic: Hex) => ReturnType<Transactions[Name]>;

/** They change nothing, so they may be asked twice. */
export interface Questions extends Pick<Transactions, 'nextNonce' | 'isPending' | 'pending' | 'status' | 'content'> {
  explain: Taking<'explain'>;
  suggestTip: Taking<'suggestTip'>;
}

/** They are never sent twice. */
export type Orders = Omit<Controls, 'setHead'> & Pick<Transactions, 'remove'>;

export type Calls = Questions & Orders;

/** `since` is a block that was the asker's head before any author could have seen the transaction. */
export type Request = { id: number } & (
  | { type: 'call'; name: keyof Calls; args: unknown[] }
  | { type: 'submit'; extrinsic: Hex; isWatched: boolean; since?: number }
  | { type: 'rewatch'; hash: Hex; since: number }
  | { type: 'unwatch' }
);

export interface Failure {
  kind: RefusalKind | 'control' | 'unexpected';
  message: string;
  detail?: string;
}

export type Answer =
  { type: 'result'; value?: unknown } | { type: 'failure'; failure: Failure } | { type: 'status'; status: Status };

/** The asker passes it on only once it has block `head` itself, so that what its client reads next is no older. */
export type Reply = Answer & { id: number; head: number };

export function toFailure(error: unknown): Failure {
  if (error instanceof TransactionRefused) return { kind: error.kind, message: error.message, detail: error.detail };
  return { kind: error instanceof ControlError ? 'control' : 'unexpected', message: messageOf(error) };
}

export function toError({ kind, message, detail }: Failure): Error {
  if (kind === 'unexpected') return new Error(`the author failed: ${message}`);
  return kind === 'control' ? new ControlError(message) : new TransactionRefused(kind, message, detail);
}
