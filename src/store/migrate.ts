import { StartError } from '../base/errors.ts';
import { type Database, Table, type Writes } from './database.ts';
import { u32BE } from './record.ts';

export interface MigrationContext {
  database: Database;
  /** What the last `checkpoint` of an interrupted run recorded. */
  resumeFrom: Buffer | undefined;
  /** Writes one step together with the mark from which a later run resumes. */
  checkpoint(mark: Uint8Array, fill: (writes: Writes) => void): Promise<void>;
}

/** Brings a database from the format before `format` to that one. The format is recorded only once `run` has ended. */
export interface Migration {
  format: number;
  summary: string;
  /** It rewrites nothing, so the format before it can be read without it. */
  keepsRows?: boolean;
  run(context: MigrationContext): Promise<void>;
}

const FORMAT = 'format';
/** The format that a migration under way leads to: rows may be in either, so no older release may open them. */
const TARGET = 'migrationTarget';
const PROGRESS = 'migrationProgress';

/** 0 for an empty database. */
export function formatOf(database: Database): number {
  return database.get(Table.meta, FORMAT)?.readUInt32BE() ?? 0;
}

export function pendingMigrations(database: Database, migrations: readonly Migration[]): Migration[] {
  const [format, newest] = [formatOf(database), migrations.at(-1)?.format ?? 0];
  const reached = database.get(Table.meta, TARGET)?.readUInt32BE() ?? format;
  if (reached > newest) {
    throw new StartError(
      `the database has format ${reached}, and this release knows up to ${newest}; use a newer release`,
    );
  }
  return migrations.filter((migration) => migration.format > format);
}

export async function migrate(
  database: Database,
  migrations: readonly Migration[],
  onStart: (migration: Migration) => void = () => {},
): Promise<void> {
  for (const migration of pendingMigrations(database, migrations)) {
    onStart(migration);
    await migration.run({
      database,
      resumeFrom: database.get(Table.meta, PROGRESS),
      checkpoint: (mark, fill) =>
        database.writeGrouped((writes) => {
          fill(writes);
          writes.put(Table.meta, TARGET, u32BE(migration.format));
          writes.put(Table.meta, PROGRESS, mark);
        }),
    });
    await database.writeGrouped((writes) => {
      writes.delete(Table.meta, TARGET);
      writes.delete(Table.meta, PROGRESS);
      writes.put(Table.meta, FORMAT, u32BE(migration.format));
    });
  }
}
