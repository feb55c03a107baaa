import { CodecError } from '../codec/type.ts';
import { VerifierBusyError } from '../crypto/verifier.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { type Bid, priorityOf } from '../runtime/builtin/fees.ts';
import type { AccountInfo } from '../runtime/builtin/pallets/system.ts';
import { bidOf, checkAccount, checkStillSigned, type Transaction } from '../runtime/builtin/transaction.ts';
import type { Head } from './head.ts';
import type { Pool } from './pool.ts';
import type { Entry } from './queue.ts';
import { TransactionRefused } from './transactions.ts';

export interface Pooled extends Entry {
  readonly transaction: Transaction;
}

export function bidAt(head: Head, { info, extrinsic }: Transaction): Bid {
  return bidOf(info, extrinsic.bytes.length, head.multiplier);
}

export function pooled(head: Head, transaction: Transaction, arrival: number): Pooled {
  const { extrinsic, signer, signed, death } = transaction;
  const bid = bidAt(head, transaction);
  return {
    hash: extrinsic.hash,
    signer,
    nonce: signed.nonce,
    priority: priorityOf(bid, signed.tip),
    cost: bid.fee + signed.tip,
    length: extrinsic.bytes.length,
    death,
    arrival,
    transaction,
  };
}

/** The signer's account, with the nonces that the block in the making has used. */
export function accountFor(head: Head, pool: Pool<Pooled>, { signer }: Transaction): AccountInfo {
  const account = head.account(signer);
  const nonce = pool.nonces(signer)?.nonce ?? account.nonce;
  return nonce === account.nonce ? account : { ...account, nonce };
}

/** Throws `InvalidTransaction` unless the next block could hold it once its nonce is due. */
export function checkAtHead(head: Head, transaction: Transaction, account: AccountInfo): void {
  checkStillSigned(transaction, head.parent);
  checkAccount(transaction, bidAt(head, transaction), account);
}

/** What the submitter is told of an error on the way into the pool. Any other error is thrown on. */
export function refusalOf(error: unknown): TransactionRefused {
  if (error instanceof TransactionRefused) return error;
  if (error instanceof InvalidTransaction) return TransactionRefused.of(error);
  if (error instanceof CodecError) return new TransactionRefused('badFormat', error.message);
  if (error instanceof VerifierBusyError) return new TransactionRefused('unavailable', error.message);
  throw error;
}
