import { retrying } from '../base/wait.ts';
import { extrinsicHash } from '../primitives/extrinsic.ts';
import type { Transaction } from '../primitives/transaction.ts';
import { LATEST_ARRIVAL, type Pooled, type PoolView, pooled, refusalOf } from './admission.ts';
import { awaited, nextNonce } from './content.ts';
import { minimumToEnter, NO_PLACE, tipToBeat } from './tips.ts';
import type { Explanation, TransactionRefused } from './transactions.ts';

type Verdict = Omit<Explanation, 'hash'>;

function factsOf(view: PoolView, transaction: Transaction): Omit<Verdict, 'valid' | 'reason'> {
  const { signer, nonce, tip, era } = view.validator.summarize(transaction);
  const { fee, feeAsset, priority } = view.validator.quote(view.parent, transaction);
  const cost = feeAsset === undefined ? { fee: fee?.toString() } : { feeAsset, nativeFee: fee?.toString() };
  return { signer, nonce, ...cost, tip: tip?.toString(), priority: priority?.toString(), era };
}

function standing(view: PoolView, entry: Pooled, isReady: boolean): string {
  return isReady ? 'is ready for a block' : `waits for ${awaited(view, entry)}`;
}

function verdictOnNewcomer(view: PoolView, entry: Pooled): Verdict {
  const { pool, validator, parent } = view;
  const isReady = pool.wouldBeReady(entry);
  const minimumAt = minimumToEnter(pool, entry);
  const minimum = minimumAt(entry.length);
  const valid = minimum !== undefined && entry.priority > minimum;
  const replaced = pool
    .conflictsOf(entry)
    .map(({ hash }) => hash)
    .join(', ');
  if (valid && !replaced) return { valid, reason: `it is valid, and ${standing(view, entry, isReady)}` };

  const model = validator.tipModel(parent, entry.transaction);
  const tip = (model && tipToBeat(model, minimumAt)?.toString()) ?? null;
  const remedy =
    tip === null ? `no tip is enough${minimum === undefined ? `: ${NO_PLACE}` : ''}` : `a tip of ${tip} is enough`;
  if (!replaced) return { valid, reason: `the ${isReady ? 'pool' : 'future queue'} is full; ${remedy}` };
  const { signer, nonce } = entry;
  const inCommon = signer ? 'has the same nonce' : 'does the same';
  const obstacle = signer
    ? `nonce ${nonce} is taken by the pooled transaction ${replaced}: use nonce ${nextNonce(view, signer)}, or`
    : `the pooled transaction ${replaced} does the same:`;
  const reason = valid
    ? `it is valid, and would replace ${replaced}, which ${inCommon}`
    : `${obstacle} raise the priority to replace it (${remedy})`;
  return { valid, reason, tipToReplace: tip };
}

/** Rejects with `InvalidTransaction`. */
async function verdictInPool(view: PoolView, transaction: Transaction): Promise<Verdict> {
  const { pool, validator, parent } = view;
  const known = pool.find(transaction.extrinsic.hash);
  if (known)
    return { valid: true, reason: `it is already in the pool, and ${standing(view, known, !pool.isFuture(known))}` };
  const entry = pooled(validator, transaction, validator.validate(parent, transaction), LATEST_ARRIVAL);
  pool.checkNotOutdated(entry);
  // The search for a tip pauses often, and should not have the signature checked again each time.
  return retrying(() => verdictOnNewcomer(view, entry));
}

/** Throws a refusal that is no fault of the transaction. */
function faultOf(error: unknown, bytes: Uint8Array): TransactionRefused {
  const refusal = refusalOf(error, bytes);
  if (refusal.kind === 'unavailable') throw refusal;
  return refusal;
}

async function verdictOn(view: PoolView, transaction: Transaction): Promise<Verdict> {
  const { validator } = view;
  const { signer } = validator.summarize(transaction);
  let verdict: Verdict;
  try {
    await validator.checkSignature(view, transaction);
    verdict = await verdictInPool(view, transaction);
  } catch (error) {
    const { invalidity, message } = faultOf(error, transaction.extrinsic.bytes);
    if (invalidity === 'BadProof')
      return { valid: false, ...(await validator.explainBadSignature(view.parent, transaction)) };
    verdict = { valid: false, reason: message };
  }
  return { ...verdict, expectedNonce: signer && nextNonce(view, signer) };
}

/** What submitting would lead to, in plain words. Nothing changes. */
export async function explain(view: PoolView, bytes: Uint8Array): Promise<Explanation> {
  const hash = extrinsicHash(bytes);
  try {
    const transaction = view.validator.prepare(view.parent, bytes);
    return { hash, ...factsOf(view, transaction), ...(await verdictOn(view, transaction)) };
  } catch (error) {
    const { kind, message } = faultOf(error, bytes);
    return { valid: false, reason: kind === 'badFormat' ? `it is malformed: ${message}` : message, hash };
  }
}
