import { fromHex, type Hex } from '../../../../base/bytes.ts';
import { keccak } from '../../../../crypto/hash.ts';
import type { RuntimeMemory } from '../memory.ts';

// An ECDSA account is a hash of the key that a signature recovers, and nobody can find a key for a given account. So to
// impersonate one, the host recovers a fixed stand-in key.
//
// For an account of 32 bytes the runtime then asks the host for that key's BLAKE2 hash, and is told the signer.
//
// For one of 20 bytes, many runtimes compute the Keccak hash themselves. So for a moment the host writes the stand-in's
// account over the signer, wherever that lies in the runtime's memory. The runtime compares the two and finds them equal.
// Before its next use of storage or of any other hash, the signer is written back.

/** No real key is like these: they are not on the curve. */
const KEYS = { full: Buffer.alloc(64, 0xff), compressed: Buffer.alloc(33, 0xff) };

export class StandIn {
  readonly key: Buffer;
  readonly signer: Buffer;
  readonly #memory: RuntimeMemory;
  /** What lies in the signer's place. */
  readonly #account: Uint8Array | undefined;

  constructor(memory: RuntimeMemory, signer: Hex, form: keyof typeof KEYS) {
    this.key = KEYS[form];
    this.signer = fromHex(signer);
    this.#memory = memory;
    this.#account = this.signer.length === 20 ? keccak(this.key, 256).subarray(12) : undefined;
    if (this.#account) memory.replaceAll(this.signer, this.#account);
  }

  end(): void {
    if (this.#account) this.#memory.replaceAll(this.#account, this.signer);
  }
}
