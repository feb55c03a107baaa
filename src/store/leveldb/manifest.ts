import { toByteString } from '../../base/bytes.ts';
import { RecordReader } from '../record.ts';

/** The files that make up the database. Others in its folder are leftovers, which LevelDB deletes. */
export interface Manifest {
  /** Write-ahead logs from this number on are replayed; 0 in a database that was never opened. */
  firstLog: number;
  /** Their sizes, by number. */
  tables: Map<number, number>;
}

const Tag = { comparator: 1, log: 2, compactionPointer: 5, deletedTable: 6, newTable: 7 } as const;

/** Each record is a list of tagged edits, with deletions before additions. */
export function readManifest(records: readonly Buffer[][]): Manifest {
  const manifest: Manifest = { firstLog: 0, tables: new Map() };
  for (const record of records) {
    for (const reader = new RecordReader(toByteString(Buffer.concat(record))); !reader.done; ) {
      const tag = reader.varint();
      // A length, a level or a counter, by tag.
      const number = reader.varint();
      if (tag === Tag.comparator) reader.take(number);
      else if (tag === Tag.log) manifest.firstLog = number;
      else if (tag === Tag.compactionPointer) reader.sized();
      else if (tag === Tag.deletedTable) manifest.tables.delete(reader.varint());
      else if (tag === Tag.newTable) {
        manifest.tables.set(reader.varint(), reader.varint());
        // Skips the table's lowest and highest key.
        reader.sized();
        reader.sized();
      }
    }
  }
  return manifest;
}
