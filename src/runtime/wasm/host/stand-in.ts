import { fromHex, type Hex } from '../../../base/bytes.ts';
import { blake2_256, keccak } from '../../../crypto/hash.ts';
import type { RuntimeMemory } from './memory.ts';

// An ECDSA account is a hash of the key that a signature recovers, and nobody can find a key for a given account. Nor
// can the host answer for the hash, since many runtimes compute it themselves.
//
// So to impersonate such an account, the host recovers a fixed stand-in key, and for a moment writes that key's account
// over the signer wherever it lies in the runtime's memory. The runtime compares the two and finds them equal. Before
// its next use of storage or of any other hash, the signer is written back.

/** No real key is like these: they are not on the curve. */
const KEYS = { full: Buffer.alloc(64, 0xff), compressed: Buffer.alloc(33, 0xff) };

export class StandIn {
  readonly key: Buffer;
  readonly #memory: RuntimeMemory;
  readonly #signer: Buffer;
  readonly #account: Uint8Array;

  constructor(memory: RuntimeMemory, signer: Hex, form: keyof typeof KEYS) {
    this.key = KEYS[form];
    this.#memory = memory;
    this.#signer = fromHex(signer);
    this.#account = this.#signer.length === 20 ? keccak(this.key, 256).subarray(12) : blake2_256(this.key);
    memory.replaceAll(this.#signer, this.#account);
  }

  end(): void {
    this.#memory.replaceAll(this.#account, this.#signer);
  }
}
