import { fromHex, toHex } from '../base/bytes.ts';
import { t } from '../codec/describe.ts';
import { Reader } from '../codec/scale/reader.ts';
import { encode, read } from '../codec/scale/scale.ts';
import { type KnownRuntime, type RuntimeRecord, runtimeVersionType, withSchema } from '../primitives/version.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';

/** The code hash follows it, if the runtime has one. */
const recordType = t.struct({ version: runtimeVersionType, v14: t.bytes(), v15: t.bytes(), v16: t.bytes() });

export function encodeRuntimeRecord({ version, metadata, codeHash = '0x' }: RuntimeRecord): Uint8Array {
  const record = { version, v14: fromHex(metadata[14]), v15: fromHex(metadata[15]), v16: fromHex(metadata[16]) };
  return Buffer.concat([encode(recordType, record), fromHex(codeHash)]);
}

export function decodeRuntimeRecord(bytes: Uint8Array): RuntimeRecord {
  const reader = new Reader(bytes);
  const { version, v14, v15, v16 } = read(recordType, reader);
  const record = { version, metadata: { 14: toHex(v14), 15: toHex(v15), 16: toHex(v16) } };
  return reader.remaining > 0 ? { ...record, codeHash: toHex(reader.take(32)) } : record;
}

export function writeRuntime(id: number, record: RuntimeRecord, writes: Writes): void {
  writes.put(Table.runtime, u32BE(id), encodeRuntimeRecord(record));
}

export const FIRST_RUNTIME_ID = 1;
/** The runtimes of a mirror's filled-in blocks are found newest first, so they are numbered apart from the chain's. */
const FIRST_PAST_ID = 2 ** 29;

/**
 * Every runtime that the chain has run, numbered from 1. One that was undone stays, so ids only rise along the chain.
 * The built-in runtime takes its id as its spec version.
 */
export class Runtimes {
  readonly #database: Database;
  readonly #known = new Map<number, KnownRuntime>();

  constructor(database: Database) {
    this.#database = database;
  }

  get(id: number): KnownRuntime {
    const known = this.#known.get(id);
    if (known) return known;
    const row = this.#database.require(Table.runtime, u32BE(id), `runtime ${id}`);
    return this.remember(id, withSchema(decodeRuntimeRecord(row)));
  }

  /** For a runtime that is on disk. */
  remember(id: number, runtime: KnownRuntime): KnownRuntime {
    this.#known.set(id, runtime);
    return runtime;
  }

  /** Stores another description of the same runtime, such as one with reworded docs. */
  async redescribe(id: number, record: RuntimeRecord): Promise<void> {
    await this.#database.writeGrouped((writes) => writeRuntime(id, record, writes));
    this.remember(id, withSchema(record));
  }

  unusedVersion(from = FIRST_RUNTIME_ID): number {
    let id = from;
    while (this.#known.has(id) || this.#database.get(Table.runtime, u32BE(id))) id++;
    return id;
  }

  /** Of all that are stored, the newest first. */
  ids(): number[] {
    const from = (first: number): number[] =>
      Array.from({ length: this.unusedVersion(first) - first }, (_, index) => first + index);
    return [...from(FIRST_RUNTIME_ID).reverse(), ...from(FIRST_PAST_ID)];
  }

  /** The id for the runtime of a block that is filled in. A new one is stored; one call at a time may be under way. */
  async pastId(record: RuntimeRecord): Promise<number> {
    const known = this.ids().findLast((id) => this.get(id).codeHash === record.codeHash);
    const id = known ?? this.unusedVersion(FIRST_PAST_ID);
    if (known === undefined) await this.redescribe(id, record);
    return id;
  }

  /** The id for a runtime that follows `parentId`'s. Tests upgrade and go back many times, so the newest is used again. */
  idFor({ codeHash, version }: RuntimeRecord, parentId: number): number {
    if (!codeHash) return version.spec_version;
    const unused = this.unusedVersion();
    return [parentId, unused - 1].find((id) => this.get(id).codeHash === codeHash) ?? unused;
  }
}
