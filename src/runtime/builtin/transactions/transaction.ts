import type { Hex } from '../../../base/bytes.ts';
import { decode } from '../../../codec/scale/scale.ts';
import { orUndefined } from '../../../codec/type.ts';
import type { SignatureCheck } from '../../../crypto/verifier.ts';
import { birthOf } from '../../../primitives/era.ts';
import { ZERO_HASH } from '../../../primitives/header.ts';
import type { Parent, Verify } from '../../../primitives/runtime.ts';
import { type Implicit, signedMessage } from '../../../primitives/signing.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import type { DispatchInfo } from '../../../primitives/weight.ts';
import type { State } from '../../../store/store.ts';
import { BlockSpace } from '../block/space.ts';
import type { Dispatcher } from '../framework/call.ts';
import { withContext } from '../framework/context.ts';
import { Overlay } from '../framework/overlay.ts';
import { EXISTENTIAL_DEPOSIT, spendable } from '../pallets/currency.ts';
import { type AccountInfo, accountInfoType, BLOCK_HASH_COUNT, EMPTY_ACCOUNT, System } from '../pallets/system.ts';
import { TransactionPayment } from '../pallets/transaction-payment.ts';
import { type Extrinsic, type Signed, signingPayload, TRANSACTION_VERSION } from './extrinsic.ts';
import { type Bid, inclusionFee, totalFee } from './fees.ts';

// The checks of the eight transaction extensions, in Substrate's order. `prepare` needs no account, and yields what the
// signature must cover; `checkAccount` follows once the signature is good.

/** A signed extrinsic, bound to one chain, one runtime version and one run of its era. */
export interface Transaction {
  readonly extrinsic: Extrinsic;
  readonly signed: Signed;
  readonly signer: Hex;
  readonly info: DispatchInfo;
  readonly implicit: Implicit;
  readonly birth: number;
  /** The first block that can no longer hold it. */
  readonly death: number;
}

const EMPTY_BLOCK = BlockSpace.afterInherents();

/** Reads storage as it is at a block. */
export function readAt<T>(state: State, read: () => T): T {
  return withContext({ overlay: new Overlay(state) }, read);
}

/** Every submission reads its signer's, so this does without an overlay. */
export function accountAt(state: State, who: Hex): AccountInfo {
  const bytes = state.trie.get(System.storage.Account.hashedKeyFor([who]));
  return (bytes && orUndefined(() => decode(accountInfoType, bytes))) ?? EMPTY_ACCOUNT;
}

export function multiplierAt(state: State): bigint {
  return readAt(state, () => TransactionPayment.storage.NextFeeMultiplier.get([]));
}

export function prepare(runtime: Dispatcher, extrinsic: Extrinsic, parent: Parent): Transaction {
  const { signed } = extrinsic;
  if (!signed)
    throw new InvalidTransaction(
      'NoUnsignedValidator',
      'it is not signed, and this chain takes no unsigned transactions',
    );
  if (signed.address.type !== 'Id') {
    throw new InvalidTransaction(
      'CannotLookup',
      `its signer is an address of the kind ${signed.address.type}; only Id is known`,
    );
  }
  const birth = birthOf(signed.era, parent.number + 1);
  if (birth > parent.number || (birth > 0 && birth <= parent.number - BLOCK_HASH_COUNT)) {
    const fault = birth > parent.number ? 'does not exist yet' : `is more than ${BLOCK_HASH_COUNT} blocks back`;
    const orEnded =
      birth > parent.number && birth >= (signed.era?.period ?? 0) ? `ended with block ${parent.number}, or ` : '';
    throw new InvalidTransaction('AncientBirthBlock', `its era ${orEnded}begins at block ${birth}, which ${fault}`);
  }
  const { specVersion, genesisHash } = parent;
  return {
    extrinsic,
    signed,
    signer: signed.address.value,
    info: runtime.infoOf(extrinsic.call()),
    implicit: { specVersion, transactionVersion: TRANSACTION_VERSION, genesisHash, birthHash: parent.hashAt(birth) },
    birth,
    death: signed.era ? birth + signed.era.period : Infinity,
  };
}

export function signatureCheck({ extrinsic, signed, signer, implicit }: Transaction): SignatureCheck {
  const message = signedMessage(signingPayload(extrinsic.callBytes, signed, implicit));
  return { scheme: signed.signature.type, signature: signed.signature.value, message, signer };
}

export function requireGoodSignature(isGood: boolean): void {
  if (isGood) return;
  throw new InvalidTransaction(
    'BadProof',
    'its signature does not match its signer and the payload that this chain expects',
  );
}

export function checkSignature(transaction: Transaction, verify: Verify): Promise<void> {
  return verify(signatureCheck(transaction)).then(requireGoodSignature);
}

/** Whether what was signed still holds, after the chain has moved on or gone back. */
export function checkStillSigned({ implicit, birth, death }: Transaction, parent: Parent): void {
  if (parent.number + 1 >= death)
    throw new InvalidTransaction('AncientBirthBlock', `its era ended with block ${death - 1}`);
  if (implicit.specVersion !== parent.specVersion) {
    throw new InvalidTransaction(
      'BadProof',
      `it was signed for spec version ${implicit.specVersion}, and the chain is at ${parent.specVersion}`,
    );
  }
  if (birth > parent.number || parent.hashAt(birth) !== implicit.birthHash) {
    throw new InvalidTransaction('BadProof', `its era begins at block ${birth}, which was undone`);
  }
}

export function bidOf(info: DispatchInfo, length: number, multiplier: bigint): Bid {
  return { info, length, fee: totalFee(inclusionFee(info.weight, length, multiplier)) };
}

/** Everything that depends on the signer's account. A nonce that is still to come passes. */
export function checkAccount({ signer, signed, info }: Transaction, bid: Bid, account: AccountInfo): void {
  if (info.class === 'Mandatory')
    throw new InvalidTransaction('MandatoryValidation', "only a block's author may make this call");
  if (signer === ZERO_HASH) throw new InvalidTransaction('BadSigner', 'anyone can sign for the all-zero account');
  if (account.providers + account.sufficients === 0)
    throw new InvalidTransaction('Payment', "its signer's account does not exist: fund it first");
  if (signed.nonce < account.nonce) {
    throw new InvalidTransaction('Stale', `its nonce ${signed.nonce} is used; the account is at ${account.nonce}`);
  }
  if (!EMPTY_BLOCK.fits(info, bid.length)) {
    throw new InvalidTransaction(
      'ExhaustsResources',
      `with ${bid.length} bytes and a weight of ${info.weight.ref_time} it does not fit an empty block`,
    );
  }
  const available = spendable(account, true);
  if (bid.fee + signed.tip > available) {
    throw new InvalidTransaction(
      'Payment',
      `fee and tip are ${bid.fee + signed.tip}, and the signer can spend ${available} while keeping the existential deposit of ${EXISTENTIAL_DEPOSIT}`,
    );
  }
}
