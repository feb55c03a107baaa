import { extrinsicHash } from '../primitives/extrinsic.ts';
import { InvalidTransaction } from '../primitives/validity.ts';
import { priorityOf } from '../runtime/builtin/fees.ts';
import { explainBadSignature } from '../runtime/builtin/pool/bad-signature.ts';
import type { Transaction } from '../runtime/builtin/transaction.ts';
import { accountFor, bidAt, checkAtHead, type Pooled, refusalOf } from './admission.ts';
import type { Head } from './head.ts';
import type { Pool } from './pool.ts';
import type { PoolService } from './service.ts';
import { barToEnter, NO_PLACE, tipToBeat } from './tips.ts';
import type { Explanation } from './transactions.ts';

type Verdict = Omit<Explanation, 'hash'>;

function factsOf(head: Head, transaction: Transaction): Omit<Verdict, 'valid' | 'reason'> {
  const { signer, signed, birth, death } = transaction;
  const bid = bidAt(head, transaction);
  const priority = String(priorityOf(bid, signed.tip));
  const era = signed.era ? { birth, death } : undefined;
  return { signer, nonce: signed.nonce, fee: String(bid.fee), tip: String(signed.tip), priority, era };
}

function verdictInPool(head: Head, pool: Pool<Pooled>, transaction: Transaction): Verdict {
  const { signer, signed, extrinsic } = transaction;
  const account = accountFor(head, pool, transaction);
  const expectedNonce = pool.nonces(signer)?.next ?? account.nonce;
  const isReady = signed.nonce <= expectedNonce;
  const waits = isReady ? 'is ready for a block' : `waits for nonce ${expectedNonce}`;
  if (pool.has(extrinsic.hash))
    return { valid: true, reason: `it is already in the pool, and ${waits}`, expectedNonce };
  try {
    checkAtHead(head, transaction, account);
  } catch (error) {
    if (!(error instanceof InvalidTransaction)) throw error;
    return { valid: false, reason: error.message, expectedNonce };
  }
  const barAt = barToEnter(head, pool, transaction, account.nonce);
  const bar = barAt(extrinsic.bytes.length);
  const valid = bar !== undefined && priorityOf(bidAt(head, transaction), signed.tip) > bar;
  const rival = pool.rivalOf({ signer, nonce: signed.nonce });
  if (valid && !rival) return { valid, reason: `it is valid, and ${waits}`, expectedNonce };
  const tip = tipToBeat(head, transaction, barAt)?.toString() ?? null;
  const remedy =
    tip === null ? `no tip is enough${bar === undefined ? `: ${NO_PLACE}` : ''}` : `a tip of ${tip} is enough`;
  if (!rival) return { valid, reason: `the ${isReady ? 'pool' : 'future queue'} is full; ${remedy}`, expectedNonce };
  const reason = valid
    ? `it is valid, and would replace ${rival.hash}, which has the same nonce`
    : `nonce ${signed.nonce} is taken by the pooled transaction ${rival.hash}: use nonce ${expectedNonce}, or raise the priority to replace it (${remedy})`;
  return { valid, reason, expectedNonce, tipToReplace: tip };
}

/** What submitting would lead to, in plain words. Nothing changes. */
export async function explain(service: PoolService, bytes: Uint8Array): Promise<Explanation> {
  const hash = extrinsicHash(bytes);
  let transaction: Transaction;
  try {
    transaction = service.prepare(bytes);
  } catch (error) {
    const { kind, message } = refusalOf(error);
    return { valid: false, reason: kind === 'badFormat' ? `it is malformed: ${message}` : message, hash };
  }
  const facts = { hash, ...factsOf(service.head, transaction) };
  try {
    await service.checkSignature(transaction);
  } catch (error) {
    if (!(error instanceof InvalidTransaction)) throw refusalOf(error);
    return { valid: false, ...facts, ...(await explainBadSignature(transaction, service.head.parent, service.verify)) };
  }
  return { ...verdictInPool(service.head, service.pool, transaction), ...facts };
}
