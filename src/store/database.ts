import { crc32 } from 'node:zlib';
import { Level } from 'level';
import { type ByteString, fromByteString, toByteString } from '../crypto/bytes.ts';
import { damaged, messageOf, StartError, StoreError } from './errors.ts';
import { Serial } from './pacer.ts';

/** The first byte of every key. docs/architecture.md says what each table holds. */
export const Table = {
  accountHistory: 'a',
  block: 'b',
  body: 'c',
  extrinsicHistory: 'e',
  blockNumber: 'h',
  importing: 'i',
  journal: 'j',
  meta: 'm',
  node: 'n',
  runtime: 'r',
  stale: 's',
  undone: 'u',
} as const;

export type Table = (typeof Table)[keyof typeof Table];

/** From `from`, included, to `to`, excluded; by default the whole table. */
export interface KeyRange {
  from?: ByteString;
  to?: ByteString;
  reverse?: boolean;
}

export interface Writes {
  put(table: Table, key: ByteString, value: Uint8Array | ByteString): void;
  delete(table: Table, key: ByteString): void;
}

export interface Batch extends Writes {
  /** Resolves when the batch is on disk. Batches reach the disk whole, and in the order of this call. */
  write(): Promise<void>;
  discard(): Promise<void>;
}

type LevelDb = Level<Buffer, Buffer>;

const CHECKSUM_LENGTH = 4;
const WRITE_BUFFER_BYTES = 16 << 20;

/** LevelDB does not check its own checksums on reads, so every value ends in one that covers its key too. */
function sealed(key: Buffer, value: Uint8Array | ByteString): Buffer {
  const bytes = Buffer.allocUnsafe(value.length + CHECKSUM_LENGTH);
  if (typeof value === 'string') bytes.write(value, 'latin1');
  else bytes.set(value);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, value.length), crc32(key)), value.length);
  return bytes;
}

function bounds(table: Table, { from = '', to }: KeyRange): { gte: Buffer; lt: Buffer } {
  const end = to === undefined ? String.fromCharCode(table.charCodeAt(0) + 1) : table + to;
  return { gte: fromByteString(table + from), lt: fromByteString(end) };
}

function causeOf(error: unknown): unknown {
  return error instanceof Error && error.cause ? error.cause : error;
}

/** LevelDB as tables of checksummed rows, with synced writes in a fixed order. */
export class Database {
  /** Hears of the first failed write or damaged row. From then on every write is refused. */
  onFailure: (error: StoreError) => void = () => {};
  readonly #level: LevelDb;
  readonly #writes = new Serial();
  #failure: StoreError | undefined;
  #group: { batch: Writes; written: Promise<void> } | undefined;

  private constructor(level: LevelDb) {
    this.#level = level;
  }

  static async open(path: string, { create }: { create: boolean }): Promise<Database> {
    const level: LevelDb = new Level(path, {
      keyEncoding: 'buffer',
      valueEncoding: 'buffer',
      createIfMissing: create,
      writeBufferSize: WRITE_BUFFER_BYTES,
    });
    try {
      await level.open();
    } catch (error) {
      const cause = causeOf(error);
      const isLocked = cause instanceof Error && 'code' in cause && cause.code === 'LEVEL_LOCKED';
      throw new StartError(
        isLocked
          ? `the database at ${path} is locked: another node is using it; stop that one, or pass --base-path or --tmp`
          : `the database at ${path} cannot be opened: ${messageOf(cause)}`,
      );
    }
    return new Database(level);
  }

  get(table: Table, key: ByteString): Buffer | undefined {
    const fullKey = fromByteString(table + key);
    let value: Buffer | undefined;
    try {
      value = this.#level.getSync(fullKey);
    } catch (error) {
      throw this.#readFailure(error);
    }
    return value && this.#unsealed(fullKey, value);
  }

  /** For a row that another one refers to, so that its absence is damage. */
  require(table: Table, key: ByteString, what: string): Buffer {
    const value = this.get(table, key);
    if (value === undefined) throw this.fail(damaged(`${what} is missing`));
    return value;
  }

  /** Rows as they were when the iteration began. */
  async *rows(table: Table, range: KeyRange = {}): AsyncGenerator<[key: ByteString, value: Buffer]> {
    try {
      for await (const [key, value] of this.#level.iterator({ ...bounds(table, range), reverse: range.reverse })) {
        yield [toByteString(key.subarray(1)), this.#unsealed(key, value)];
      }
    } catch (error) {
      throw this.#readFailure(error);
    }
  }

  batch(): Batch {
    const { flush, ...batch } = this.#newBatch();
    return { ...batch, write: () => this.#writes.run(flush) };
  }

  /** Writes `fill`'s rows with all others that arrive before the disk is free, so that one sync serves them all. */
  writeGrouped(fill: (writes: Writes) => void): Promise<void> {
    if (!this.#group) {
      const batch = this.#newBatch();
      const written = this.#writes.run(() => {
        this.#group = undefined;
        return batch.flush();
      });
      this.#group = { batch, written };
    }
    fill(this.#group.batch);
    return this.#group.written;
  }

  /** Deletes a range of rows, neither at once nor synced: for what nothing refers to any more. */
  async clear(table: Table, range: KeyRange = {}): Promise<void> {
    await this.#guardWrite(() => this.#level.clear(bounds(table, range)));
  }

  fail(error: StoreError): StoreError {
    if (!this.#failure) {
      this.#failure = error;
      this.onFailure(error);
    }
    return error;
  }

  async close(): Promise<void> {
    await this.#writes.idle();
    await this.#level.close();
  }

  #newBatch(): Omit<Batch, 'write'> & { flush(): Promise<void> } {
    const batch = this.#level.batch();
    return {
      put(table, key, value) {
        const fullKey = fromByteString(table + key);
        batch.put(fullKey, sealed(fullKey, value));
      },
      delete(table, key) {
        batch.del(fromByteString(table + key));
      },
      discard: () => batch.close(),
      flush: () => this.#guardWrite(() => batch.write({ sync: true })),
    };
  }

  async #guardWrite(write: () => Promise<void>): Promise<void> {
    if (this.#failure) throw this.#failure;
    try {
      await write();
    } catch (error) {
      throw this.fail(new StoreError(`a write to the database failed: ${messageOf(error)}`, { cause: error }));
    }
  }

  #readFailure(error: unknown): unknown {
    if (error instanceof StoreError || this.#level.status !== 'open') return error;
    return this.fail(damaged(messageOf(error), error));
  }

  #unsealed(key: Buffer, stored: Buffer): Buffer {
    const value = stored.subarray(0, -CHECKSUM_LENGTH);
    if (stored.length < CHECKSUM_LENGTH || crc32(value, crc32(key)) !== stored.readUInt32LE(value.length)) {
      throw this.fail(damaged(`the row 0x${key.toString('hex')} fails its checksum`));
    }
    return value;
  }
}
