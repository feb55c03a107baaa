import { LRUCache } from 'lru-cache';
import { asBuffer, fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import { type Recovery, recoverEcdsa } from '../../../crypto/ecdsa.ts';
import { isValidSignature } from '../../../crypto/signature.ts';
import type { SignatureCheck } from '../../../crypto/verifier.ts';
import type { Verify } from '../../../primitives/runtime.ts';
import { isMockSignature } from '../../../primitives/signing.ts';

/**
 * With `any`, every signature passes. With a list, a signature whose answer is not yet known passes and is added to the
 * list, for `Signatures.checkAhead`.
 */
export type SignatureMode = 'any' | SignatureCheck[];

/** The runtime call that asks about a signature. */
interface Call {
  readonly input: Uint8Array;
  readonly signatures: SignatureMode | undefined;
}

/** Room for the answers of a full pool, in characters of their keys. */
const CACHE_SIZE = 6 * 2 ** 20;

/** The first byte of a signed extrinsic of version 4, after its length. */
const SIGNED_V4 = 0x84;

/** Both parts of fixed length come first, so no two checks share a key. */
function keyOf({ scheme, signature, signer, message }: SignatureCheck): string {
  return scheme + signature + signer + message;
}

/** The signer of the extrinsic in `input`, if this is its signature: an account of 20 or 32 bytes, just before it. */
function signerBefore(signature: Hex, input: Buffer): Hex | undefined {
  const end = input.indexOf(fromHex(signature));
  const start = end < 0 ? -1 : input.subarray(0, end).indexOf(SIGNED_V4);
  // The address and the signature may each be an enum, with one byte for its variant. A length may look like the start.
  for (let at = start; at >= 0; at = input.subarray(0, end).indexOf(SIGNED_V4, at + 1)) {
    const between = input.subarray(at + 1, end);
    const size = between.length < 32 ? 20 : 32;
    const variants = between.length - size;
    if (variants < 0 || variants > 2) continue;
    const skipped = variants === 2 || (variants === 1 && between[0] === 0 && between.at(-1) !== 2) ? 1 : 0;
    return toHex(between.subarray(skipped, skipped + size));
  }
  return undefined;
}

/**
 * Answers a runtime's questions about signatures. A transaction's is checked at least twice, to validate and to apply
 * it, so answers are remembered; and the worker threads can give them ahead.
 */
export class Signatures {
  readonly #impersonated: ReadonlySet<Hex>;
  readonly #takesMocks: boolean;
  readonly #answers = new LRUCache<string, boolean>({ maxSize: CACHE_SIZE, sizeCalculation: (_, key) => key.length });
  readonly #recoveries = new LRUCache<string, Recovery>({ max: 16_384 });

  constructor(impersonated: ReadonlySet<Hex>, takesMocks: boolean) {
    this.#impersonated = impersonated;
    this.#takesMocks = takesMocks;
  }

  /** Has `verify` answer a check, so that the runtime's own asking costs nothing. */
  async checkAhead(check: SignatureCheck, verify: Verify): Promise<boolean> {
    const key = keyOf(check);
    const isValid = this.#answers.get(key) ?? (await verify(check));
    this.#answers.set(key, isValid);
    return isValid;
  }

  /** Whether this signature passes for this account without being checked. */
  isWaived(signature: Hex, account: Hex, { signatures }: Call): boolean {
    return signatures === 'any' || this.#impersonated.has(account) || (this.#takesMocks && isMockSignature(signature));
  }

  verify(check: SignatureCheck, call: Call): boolean {
    if (this.isWaived(check.signature, check.signer, call)) return true;
    const key = keyOf(check);
    let isValid = this.#answers.get(key);
    if (isValid !== undefined) return isValid;
    if (Array.isArray(call.signatures)) {
      call.signatures.push(check);
      return true;
    }
    isValid = isValidSignature(check);
    this.#answers.set(key, isValid);
    return isValid;
  }

  recover(signature: Hex, digest: Hex): Recovery {
    const recovery = this.#recoveries.get(signature + digest) ?? recoverEcdsa(fromHex(signature), fromHex(digest));
    this.#recoveries.set(signature + digest, recovery);
    return recovery;
  }

  /** A runtime that recovers a key does not say whose it expects, so that is read from the extrinsic. */
  waivedSigner(signature: Hex, call: Call): Hex | undefined {
    if (call.signatures !== 'any' && !this.#takesMocks && this.#impersonated.size === 0) return undefined;
    const signer = signerBefore(signature, asBuffer(call.input));
    return signer && this.isWaived(signature, signer, call) ? signer : undefined;
  }
}
