import { embeddedModule, engine, type Memory } from '../base/webassembly.ts';

/** The size of the buffer through which a module takes its input and gives its result. */
const BUFFER_BYTES = 16_384;

/** Up to this size, copying bytes in a loop is faster than making a view of them. */
const SHORT_BYTES = 64;

interface Exports {
  memory: Memory;
  Hash_GetBuffer(): number;
  Hash_Init(parameter: number): void;
  Hash_Update(length: number): void;
  Hash_Final(padding: number): void;
}

/** One of the hash functions of the package hash-wasm. */
export class Hasher {
  /** A seed is written here before a run, and the result lies at its start afterwards. */
  readonly buffer: Buffer;
  readonly #exports: Exports;

  constructor(algorithm: 'blake2b' | 'xxhash64' | 'keccak' | 'crc32') {
    const { exports } = new engine.Instance(embeddedModule(`hash-wasm/dist/${algorithm}.umd.min.js`), {});
    // Cast: all of the package's modules export these.
    this.#exports = exports as unknown as Exports;
    this.buffer = Buffer.from(this.#exports.memory.buffer, this.#exports.Hash_GetBuffer(), BUFFER_BYTES);
  }

  /** `parameter` is the result's length in bits, or a CRC's polynomial. `padding` tells Keccak from SHA-3. */
  run(bytes: Uint8Array, parameter = 0, padding = 0, start = 0, end = bytes.length): void {
    const { buffer } = this;
    const exports = this.#exports;
    exports.Hash_Init(parameter);
    for (let at = start; at < end; at += BUFFER_BYTES) {
      const length = Math.min(end - at, BUFFER_BYTES);
      if (length === bytes.length) buffer.set(bytes);
      else if (length > SHORT_BYTES) buffer.set(bytes.subarray(at, at + length));
      else for (let index = 0; index < length; index++) buffer[index] = bytes[at + index] ?? 0;
      exports.Hash_Update(length);
    }
    exports.Hash_Final(padding);
  }

  copyResult(target: Uint8Array, at: number, length: number): void {
    const { buffer } = this;
    for (let index = 0; index < length; index++) target[at + index] = buffer[index] ?? 0;
  }
}
