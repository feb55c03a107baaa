import { crc32 } from 'node:zlib';
import { type ByteString, fromByteString, toByteString, writeByteString } from '../base/bytes.ts';
import { messageOf, StartError } from '../base/errors.ts';
import { Serial } from '../base/serial.ts';
import { damaged, StoreError } from './errors.ts';
import { checkTable } from './leveldb/files.ts';
import { type LevelDb, type OpenLevel, type OpenOptions, openLevel } from './leveldb/open.ts';
import { WriteCounter } from './leveldb/write-counter.ts';
import { ID_LENGTH, u48BE } from './record.ts';

/** The first byte of every key. docs/internals/storage.md says what each table holds. */
export const Table = {
  accountHistory: 'a',
  block: 'b',
  body: 'c',
  extrinsicHistory: 'e',
  fetched: 'f',
  filled: 'p',
  filledAccountHistory: 'A',
  filledExtrinsicHistory: 'E',
  blockNumber: 'h',
  importing: 'i',
  journal: 'j',
  meta: 'm',
  node: 'n',
  retracted: 'o',
  runtime: 'r',
  stale: 's',
  history: 't',
  undone: 'u',
  indexing: 'x',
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

const CHECKSUM_LENGTH = 4;
const WRITE_COUNT_KEY = 'writeCount';
const ROWS_CLEARED_AT_ONCE = 10_000;
/** Between two table files, of about 2 MiB each, that are checked in the background. */
const TABLE_CHECK_PAUSE_MS = 100;

/** LevelDB copies what it is given at once, so one piece of memory serves all rows that fit it. */
const rowMemory = new ArrayBuffer(16 << 10);

/** LevelDB does not check its own checksums on reads, so every value ends in one that covers its key too. */
function putSealed(batch: ReturnType<LevelDb['batch']>, key: ByteString, value: Uint8Array | ByteString): void {
  const length = key.length + value.length;
  const memory =
    length + CHECKSUM_LENGTH <= rowMemory.byteLength ? rowMemory : new ArrayBuffer(length + CHECKSUM_LENGTH);
  const row = new Uint8Array(memory, 0, length);
  writeByteString(key, row);
  if (typeof value === 'string') writeByteString(value, row, key.length);
  else row.set(value, key.length);
  const sealed = Buffer.from(memory, key.length, value.length + CHECKSUM_LENGTH);
  sealed.writeUInt32LE(crc32(row), value.length);
  batch.put(Buffer.from(memory, 0, key.length), sealed);
}

function bounds(table: Table, { from = '', to }: KeyRange): { gte: Buffer; lt: Buffer } {
  const end = to === undefined ? String.fromCharCode(table.charCodeAt(0) + 1) : table + to;
  return { gte: fromByteString(table + from), lt: fromByteString(end) };
}

/** LevelDB as tables of checksummed rows, with synced writes in a fixed order. */
export class Database {
  /** Hears of the first failed write or damaged row. From then on every write is refused. */
  onFailure: (error: StoreError) => void = () => {};
  readonly #level: LevelDb;
  readonly #writeCounter: WriteCounter;
  readonly #uncheckedTables: string[];
  readonly #writes = new Serial();
  readonly #tableChecks = new Serial();
  #writeCount = 0;
  #checkTimer: NodeJS.Timeout | undefined;
  #failure: StoreError | undefined;
  #group: { batch: Writes; written: Promise<void> } | undefined;
  #closed: Promise<void> | undefined;

  private constructor({ level, unchecked }: OpenLevel, writeCounter: WriteCounter) {
    this.#level = level;
    this.#uncheckedTables = unchecked;
    this.#writeCounter = writeCounter;
  }

  /** Throws a `StoreError` if its files are damaged, or if it has lost a write that was acknowledged. */
  static async open(path: string, options: OpenOptions): Promise<Database> {
    const opened = await openLevel(path, options);
    let database: Database | undefined;
    try {
      database = new Database(opened, new WriteCounter(path));
      database.#writeCount = database.get(Table.meta, WRITE_COUNT_KEY)?.readUIntBE(0, ID_LENGTH) ?? 0;
      database.#writeCounter.check(database.#writeCount);
      database.#checkTablesSlowly();
      return database;
    } catch (error) {
      await (database ?? opened.level).close();
      throw error instanceof StoreError
        ? error
        : new StartError(`the database at ${path} cannot be opened: ${messageOf(error)}`);
    }
  }

  /** Checks now the table files that `open` left for the background. Throws a `StoreError` at a damaged one. */
  async checkAllFiles(): Promise<void> {
    while (this.#uncheckedTables.length > 0) await this.#checkNextTable();
    await this.#tableChecks.idle();
    if (this.#failure) throw this.#failure;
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
    const { gte: start, lt } = bounds(table, range);
    // In turn with the other writes, since LevelDB would append one of them to a record that has just failed halfway.
    const clearSome = async (gte: Buffer): Promise<Buffer | undefined> => {
      await this.#level.clear({ gte, lt, limit: ROWS_CLEARED_AT_ONCE });
      return (await this.#level.keys({ gte, lt, limit: 1 }).all())[0];
    };
    for (let next: Buffer | undefined = start; next; ) {
      const from: Buffer = next;
      next = await this.#writes.run(() => this.#guardWrite(() => clearSome(from)));
    }
  }

  /**
   * Frees the disk space of a table's deleted rows now; LevelDB would leave that to a time of heavy writing. Rows that
   * never left its write buffer may stay.
   */
  async reclaim(table: Table): Promise<void> {
    const { gte, lt } = bounds(table, {});
    const compact = (): Promise<void> =>
      this.#writes.run(() => this.#guardWrite(() => this.#level.compactRange(gte, lt)));
    // LevelDB picks the levels to compact before it flushes its write buffer, so one pass can miss some.
    await compact();
    await compact();
  }

  fail(error: StoreError): StoreError {
    if (!this.#failure) {
      this.#failure = error;
      this.onFailure(error);
    }
    return error;
  }

  /** Waits for the queued writes first, since closing LevelDB ends its open batches and iterators. */
  close(): Promise<void> {
    clearTimeout(this.#checkTimer);
    this.#closed ??= this.#writes.run(async () => {
      await this.#tableChecks.idle();
      await this.#level.close();
      this.#writeCounter.close();
    });
    return this.#closed;
  }

  #checkNextTable(): Promise<void> {
    const path = this.#uncheckedTables.shift();
    return this.#tableChecks.run(async () => {
      if (path === undefined) return;
      await checkTable(path).catch((error: unknown) =>
        this.fail(error instanceof StoreError ? error : damaged(messageOf(error), error)),
      );
    });
  }

  #checkTablesSlowly(): void {
    if (this.#uncheckedTables.length === 0 || this.#closed || this.#failure) return;
    const checkOne = (): void => void this.#checkNextTable().then(() => this.#checkTablesSlowly());
    this.#checkTimer = setTimeout(checkOne, TABLE_CHECK_PAUSE_MS).unref();
  }

  #newBatch(): Omit<Batch, 'write'> & { flush(): Promise<void> } {
    const batch = this.#level.batch();
    const put: Writes['put'] = (table, key, value) => putSealed(batch, table + key, value);
    const write = async (): Promise<void> => {
      if (batch.length === 0) return batch.close();
      put(Table.meta, WRITE_COUNT_KEY, u48BE(++this.#writeCount));
      await batch.write({ sync: true });
      await this.#writeCounter.record(this.#writeCount);
    };
    return {
      put,
      delete(table, key) {
        batch.del(fromByteString(table + key));
      },
      discard: () => batch.close(),
      flush: () => this.#guardWrite(write),
    };
  }

  async #guardWrite<T>(write: () => Promise<T>): Promise<T> {
    if (this.#failure) throw this.#failure;
    try {
      return await write();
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
