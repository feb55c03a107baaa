import { embeddedModule, engine, type Memory } from '../base/webassembly.ts';

/** The size of the buffer through which a module takes its input and gives its result. */
const BUFFER_BYTES = 16_384;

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
  run(data: Uint8Array, parameter = 0, padding = 0): void {
    const exports = this.#exports;
    exports.Hash_Init(parameter);
    for (let start = 0; start < data.length; start += BUFFER_BYTES) {
      const chunk = data.length <= BUFFER_BYTES ? data : data.subarray(start, start + BUFFER_BYTES);
      this.buffer.set(chunk);
      exports.Hash_Update(chunk.length);
    }
    exports.Hash_Final(padding);
  }

  /** A copy of the last result. */
  result(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    for (let index = 0; index < length; index++) bytes[index] = this.buffer[index] ?? 0;
    return bytes;
  }
}
