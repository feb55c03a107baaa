import type { Hex } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import type { Command } from '../../chain/author/controls.ts';
import { type RefusalKind, type Status, TransactionRefused, type Transactions } from '../../pool/transactions.ts';
import { ControlError, ParamsError, RuntimeCallError } from '../../primitives/errors.ts';
import type { InvalidityKind } from '../../primitives/validity.ts';

// What a node asks of the author, and what it hears back. All of it survives JSON.

type Taking<Name extends 'explain' | 'suggestTip'> = (extrinsic: Hex) => ReturnType<Transactions[Name]>;

/** They change nothing, so they may be asked twice. */
export interface Questions extends Pick<Transactions, 'nextNonce' | 'isPending' | 'pending' | 'status' | 'content'> {
  explain: Taking<'explain'>;
  suggestTip: Taking<'suggestTip'>;
}

/** They are never sent twice. */
export interface Orders extends Pick<Transactions, 'remove'> {
  control(command: Command): Promise<unknown>;
}

export type Calls = Questions & Orders;

/** `since` is a block that was the asker's head before any author could have seen the transaction. */
export type Request = { id: number } & (
  | { type: 'call'; name: keyof Calls; args: unknown[] }
  | { type: 'submit'; extrinsic: Hex; isWatched: boolean; since?: number }
  | { type: 'rewatch'; hash: Hex; since: number }
  | { type: 'unwatch' }
);

/** The errors that are told by their class and message alone. */
const ERRORS = { control: ControlError, params: ParamsError, runtime: RuntimeCallError };

export interface Failure {
  kind: RefusalKind | keyof typeof ERRORS | 'unexpected';
  message: string;
  detail?: string;
  invalidity?: InvalidityKind;
}

export type Answer =
  { type: 'result'; value?: unknown } | { type: 'failure'; failure: Failure } | { type: 'status'; status: Status };

/** The asker passes it on only once it has block `head` itself, so that what its client reads next is no older. */
export type Reply = Answer & { id: number; head: number };

export function toFailure(error: unknown): Failure {
  const message = messageOf(error);
  if (error instanceof TransactionRefused)
    return { kind: error.kind, message, detail: error.detail, invalidity: error.invalidity };
  if (error instanceof RuntimeCallError) return { kind: 'runtime', message };
  if (error instanceof ParamsError) return { kind: 'params', message };
  return { kind: error instanceof ControlError ? 'control' : 'unexpected', message };
}

export function toError({ kind, message, detail, invalidity }: Failure): Error {
  if (kind === 'unexpected') return new Error(`the author failed: ${message}`);
  if (kind === 'control' || kind === 'params' || kind === 'runtime') return new ERRORS[kind](message);
  return new TransactionRefused(kind, message, detail, invalidity);
}
