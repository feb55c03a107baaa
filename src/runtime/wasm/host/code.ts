import { fromByteString, type Hex } from '../../../base/bytes.ts';
import { engine } from '../../../base/webassembly.ts';
import { CodecError } from '../../../codec/type.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import type { RuntimeVersion } from '../../../primitives/version.ts';
import { HEAP_PAGES_KEY } from '../../../primitives/well-known-keys.ts';
import type { Binary } from './binary.ts';
import { Call, type CallOptions, type HostServices } from './call.ts';
import { BadCodeError } from './errors.ts';
import { Instance } from './instance.ts';
import { Overlay } from './storage/overlay.ts';
import { decodeVersion, embeddedVersion } from './version.ts';

/** As in Substrate, a new value holds from the next block on. */
function heapPagesOf(overlay: Overlay): number | undefined {
  const value = overlay.original(HEAP_PAGES_KEY);
  return value?.length === 8 ? Number(fromByteString(value).readBigUInt64LE()) : undefined;
}

/** A compiled runtime. */
export class RuntimeCode {
  /** BLAKE2-256 of the code as a chain stores it. */
  readonly hash: Hex;
  readonly version: RuntimeVersion;
  readonly #binary: Binary;
  readonly #host: HostServices;
  readonly #entries: Set<string>;
  #idle: Instance | undefined;

  /** Throws `BadCodeError`. */
  constructor(hash: Hex, binary: Binary, host: HostServices) {
    this.hash = hash;
    this.#binary = binary;
    this.#host = host;
    const exports = engine.Module.exports(binary.module);
    this.#entries = new Set(exports.filter(({ kind }) => kind === 'function').map(({ name }) => name));
    for (const needed of ['Core_version', '__heap_base']) {
      if (exports.some(({ name }) => name === needed)) continue;
      throw new BadCodeError(`this WebAssembly is not a Substrate runtime: it does not export ${needed}`);
    }
    this.version = this.#readVersion();
  }

  has(entry: string): boolean {
    return this.#entries.has(entry);
  }

  /**
   * Calls an entry point, whose writes go to `overlay`. If it throws, the overlay is as it was: `RuntimeCallError` for
   * a panic, a trap or a limit, and `MissingStateError` for all the state that it read and that is not here yet.
   */
  call(entry: string, input: Uint8Array, overlay: Overlay, options: CallOptions = {}): Buffer {
    if (!this.has(entry)) throw new RuntimeCallError(`Exported method ${entry} is not found`);
    const { timeLimit } = this.#host;
    const { timeLimitMs: limitMs = timeLimit.ms, signatures } = options;
    return overlay.atomically(() =>
      timeLimit.guard(limitMs, (deadline) =>
        this.#run(entry, new Call(input, overlay, signatures, { limitMs, deadline })),
      ),
    );
  }

  #run(entry: string, call: Call): Buffer {
    const heapPages = heapPagesOf(call.overlay) ?? this.#host.defaultHeapPages;
    const idle = this.#idle;
    this.#idle = undefined;
    const instance = idle?.heapPages === heapPages ? idle : new Instance(this.#binary, this.#host, heapPages);
    const output = instance.run(entry, call);
    for (; call.openTransactions > 0; call.openTransactions--) call.overlay.rollback();
    if (instance.isWorthKeeping) this.#idle = instance;
    return output;
  }

  #readVersion(): RuntimeVersion {
    try {
      const embedded = embeddedVersion(this.#binary.module);
      return embedded ?? decodeVersion(this.call('Core_version', new Uint8Array(), new Overlay()));
    } catch (error) {
      if (!(error instanceof CodecError || error instanceof RuntimeCallError)) throw error;
      throw new BadCodeError(`the runtime's version cannot be read: ${error.message.replaceAll('\n', ' ')}`);
    }
  }
}
