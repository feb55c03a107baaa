import { BusyError, messageOf, UnavailableError } from '../base/errors.ts';
import { WaitError } from '../base/wait.ts';
import { CodecError } from '../codec/type.ts';
import { RuntimeCallError } from '../primitives/errors.ts';
import { framingFault } from '../primitives/framing.ts';
import type { Parent, Validator } from '../primitives/runtime.ts';
import type { Transaction, Validity } from '../primitives/transaction.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { StoreError } from '../store/errors.ts';
import type { Pool } from './pool.ts';
import type { Entry } from './queue.ts';
import { type Status, TransactionRefused } from './transactions.ts';

export interface Pooled extends Entry {
  readonly transaction: Transaction;
}

/** A pool with the head at which its transactions are judged. `parent` moves with the chain. */
export interface PoolView {
  readonly pool: Pool<Pooled>;
  readonly validator: Validator;
  readonly parent: Parent;
}

/** The arrival of a transaction that is only asked about. */
export const LATEST_ARRIVAL = Number.MAX_SAFE_INTEGER;

export async function withSignatureChecked(view: PoolView, bytes: Uint8Array): Promise<Transaction> {
  const transaction = view.validator.prepare(view.parent, bytes);
  await view.validator.checkSignature(view, transaction);
  return transaction;
}

export function pooled(validator: Validator, transaction: Transaction, validity: Validity, arrival: number): Pooled {
  const { hash, bytes } = transaction.extrinsic;
  const { signer, nonce = 0 } = validator.summarize(transaction);
  const { priority, requires, death, cost } = validity;
  const provides = validity.provides.length > 0 ? validity.provides : [hash];
  return { hash, signer, nonce, requires, provides, priority, cost, length: bytes.length, death, arrival, transaction };
}

/** What the submitter of `bytes` is told of an error on the way into the pool. Any other error is thrown on. */
export function refusalOf(error: unknown, bytes?: Uint8Array): TransactionRefused {
  if (error instanceof TransactionRefused) return error;
  const isTrap = error instanceof RuntimeCallError || (error instanceof InvalidTransaction && error.kind === 'Trap');
  const fault = bytes && (isTrap || error instanceof CodecError) ? framingFault(bytes) : undefined;
  if (fault) return new TransactionRefused('badFormat', fault);
  if (error instanceof InvalidTransaction) return TransactionRefused.of(error);
  if (error instanceof RuntimeCallError) return TransactionRefused.of(new InvalidTransaction('Trap', error.message));
  if (error instanceof CodecError) return new TransactionRefused('badFormat', error.message);
  if (error instanceof BusyError) return new TransactionRefused('unavailable', error.message);
  if (error instanceof UnavailableError)
    return new TransactionRefused('unavailable', `state cannot be fetched: ${error.message}`);
  throw error;
}

/** The end of a pooled transaction on which the runtime threw. What is no fault of the transaction is thrown on. */
export function invalidBy(error: unknown): Status & { reason: string } {
  if (error instanceof StoreError || error instanceof WaitError) throw error;
  return { type: 'invalid', reason: messageOf(error) };
}
