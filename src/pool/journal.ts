import { t } from '../codec/describe.ts';
import { decode, encode } from '../codec/scale/scale.ts';
import type { Value } from '../codec/type.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { u48BE } from '../store/record.ts';
/**
 * A record includes the payload that its signature was verified for, so that the signature need not be checked again.
 */
export const journalRecordType = t.struct({
  arrival: t.u64,
  extrinsic: t.bytes(),
  specVersion: t.u32,
  birth: t.u32,
  birthHash: t.hash,
});

export type JournalRecord = Value<typeof journalRecordType>;

/** Keeps acknowledged transactions through a crash. A transaction is known by its number of arrival. */
export interface Journal {
  load(): AsyncIterable<JournalRecord>;
  /** Resolves when this and all earlier writes are durable. */
  write(added: readonly JournalRecord[], removed: readonly number[]): Promise<void>;
  /** Adds to a block's batch whatever removes the transactions that it includes. */
  removeWithBlock(arrivals: readonly number[], writes: Writes): void;
}

export class DatabaseJournal implements Journal {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async *load(): AsyncGenerator<JournalRecord> {
    for await (const [, row] of this.#database.rows(Table.journal)) yield decode(journalRecordType, row);
  }

  write(added: readonly JournalRecord[], removed: readonly number[]): Promise<void> {
    return this.#database.writeGrouped((writes) => {
      for (const record of added)
        writes.put(Table.journal, u48BE(Number(record.arrival)), encode(journalRecordType, record));
      this.removeWithBlock(removed, writes);
    });
  }

  removeWithBlock(arrivals: readonly number[], writes: Writes): void {
    for (const arrival of arrivals) writes.delete(Table.journal, u48BE(arrival));
  }
}
