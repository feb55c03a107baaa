import { type Hex, toHex } from '../../base/bytes.ts';
import { Reader } from '../../codec/scale/reader.ts';
import { CodecError } from '../../codec/type.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import type { Parent } from '../../primitives/runtime.ts';
import { type KnownRuntime, type RuntimeRecord, withSchema } from '../../primitives/version.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { BadCodeError, type Host, Overlay, type RuntimeCode } from './host/index.ts';
import { tentatively, u32LE } from './storage.ts';

function readMetadata(code: RuntimeCode, overlay: Overlay): RuntimeRecord['metadata'] {
  const opaque = (reader: Reader): Hex => toHex(reader.take(reader.length()));
  const atVersion = (version: number): Hex => {
    if (!code.has('Metadata_metadata_at_version')) return '0x';
    const reader = new Reader(code.call('Metadata_metadata_at_version', u32LE(version), overlay));
    return reader.byte() === 1 ? opaque(reader) : '0x';
  };
  const oldest = opaque(new Reader(code.call('Metadata_metadata', new Uint8Array(), overlay)));
  return { 14: oldest, 15: atVersion(15), 16: atVersion(16) };
}

/** Finds the compiled code for a block, and describes code that a chain has not run yet. */
export class Codes {
  readonly host: Host;
  readonly #described = new WeakMap<RuntimeCode, KnownRuntime>();

  constructor(host: Host) {
    this.host = host;
  }

  /** The block's state is read only if its code is not among those compiled last. */
  at(runtime: KnownRuntime, parent: () => Parent): RuntimeCode {
    const loaded = runtime.codeHash && this.host.loaded(runtime.codeHash);
    if (loaded) return loaded;
    const { number, state } = parent();
    try {
      return this.host.load(state.trie.get(CODE_KEY) ?? new Uint8Array());
    } catch (error) {
      if (!(error instanceof BadCodeError)) throw error;
      throw new RuntimeCallError(`the code of block ${number} cannot be loaded: ${error.message}`);
    }
  }

  /**
   * Throws `BadCodeError`. A few constants in the metadata, such as a parachain's id, are read from the state; without
   * `overlay` they have their defaults.
   */
  describe(bytes: Uint8Array, overlay?: Overlay): KnownRuntime {
    const code = this.host.load(bytes);
    const known = overlay ? undefined : this.#described.get(code);
    if (known) return known;
    try {
      const state = overlay ?? new Overlay();
      const metadata = tentatively(state, () => readMetadata(code, state));
      const runtime = withSchema({ codeHash: code.hash, version: code.version, metadata });
      this.#described.set(code, runtime);
      return runtime;
    } catch (error) {
      if (!(error instanceof RuntimeCallError || error instanceof CodecError)) throw error;
      throw new BadCodeError(`the runtime's metadata cannot be read: ${error.message.replaceAll('\n', ' ')}`);
    }
  }
}
