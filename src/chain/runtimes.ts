import { fromHex, toHex } from '../base/bytes.ts';
import { hot, t } from '../codec/describe.ts';
import { decode, encode } from '../codec/scale.ts';
import { type KnownRuntime, type RuntimeRecord, runtimeVersionType, withSchema } from '../primitives/version.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { u32 } from '../store/record.ts';

const recordType = hot(t.struct({ version: runtimeVersionType, v14: t.bytes(), v15: t.bytes(), v16: t.bytes() }));

export function encodeRuntimeRecord({ version, metadata }: RuntimeRecord): Uint8Array {
  return encode(recordType, {
    version,
    v14: fromHex(metadata[14]),
    v15: fromHex(metadata[15]),
    v16: fromHex(metadata[16]),
  });
}

export function decodeRuntimeRecord(bytes: Uint8Array): RuntimeRecord {
  const { version, v14, v15, v16 } = decode(recordType, bytes);
  return { version, metadata: { 14: toHex(v14), 15: toHex(v15), 16: toHex(v16) } };
}

export function writeRuntime(record: RuntimeRecord, writes: Writes): void {
  writes.put(Table.runtime, u32(record.version.spec_version), encodeRuntimeRecord(record));
}

/** Every runtime that the chain has run, by spec version. One that was undone stays, so no version is used twice. */
export class Runtimes {
  readonly #database: Database;
  readonly #known = new Map<number, KnownRuntime>();

  constructor(database: Database) {
    this.#database = database;
  }

  get(specVersion: number): KnownRuntime {
    const known = this.#known.get(specVersion);
    if (known) return known;
    return this.remember(
      withSchema(
        decodeRuntimeRecord(this.#database.require(Table.runtime, u32(specVersion), `runtime ${specVersion}`)),
      ),
    );
  }

  /** For a runtime that is on disk. */
  remember(runtime: KnownRuntime): KnownRuntime {
    this.#known.set(runtime.version.spec_version, runtime);
    return runtime;
  }

  unusedVersion(): number {
    let version = 1;
    while (this.#database.get(Table.runtime, u32(version))) version++;
    return version;
  }
}
