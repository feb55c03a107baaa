import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { messageOf, StartError } from '../../base/errors.ts';
import { damaged, StoreError } from '../errors.ts';
import { checkFiles } from './files.ts';

/** The types of `level` also cover browsers, so they leave out what only LevelDB can do. */
export type LevelDb = Level<Buffer, Buffer> & { compactRange(start: Buffer, end: Buffer): Promise<void> };

export interface OpenLevel {
  level: LevelDb;
  /** Table files whose content has not been checked. */
  unchecked: string[];
}

export interface OpenOptions {
  create: boolean;
  /** The size of the node cache, with which LevelDB's share of memory grows. */
  cacheBytes?: number;
}

const OPTIONS = { keyEncoding: 'buffer', valueEncoding: 'buffer', writeBufferSize: 16 << 20 };

/** LevelDB keeps at least 64 table files open and maps at most 1,000. Its limit also counts ten other files. */
const OPEN_FILES = { fewestTables: 64, mostTables: 1000, others: 10 };

/** LevelDB maps each open table file, of about 2 MiB, into memory. We allow one file for each MiB of the cache. */
function maxOpenFiles(cacheBytes: number): number {
  const { fewestTables, mostTables, others } = OPEN_FILES;
  return others + Math.min(mostTables, Math.max(fewestTables, Math.floor(cacheBytes / 2 ** 20)));
}

/** LevelDB refuses a second open in one process too, but releases the first open's lock as it does so. */
const openFolders = new Set<string>();

function causeOf(error: unknown): unknown {
  return error instanceof Error && error.cause ? error.cause : error;
}

function hasCode(error: unknown, code: string): boolean {
  const cause = causeOf(error);
  return cause instanceof Error && 'code' in cause && cause.code === code;
}

function locked(path: string): StartError {
  return new StartError(
    `the database at ${path} is locked: another node is using it; stop that one, or pass --base-path or --tmp`,
  );
}

/** With these options LevelDB tries the lock and then fails either way, before it recovers anything. */
function isLockedByOther(path: string): Promise<boolean> {
  return new Level(path, { createIfMissing: false, errorIfExists: true }).open().then(
    () => false,
    (error: unknown) => hasCode(error, 'LEVEL_LOCKED'),
  );
}

async function checkAndOpen(path: string, { create, cacheBytes = 0 }: OpenOptions): Promise<OpenLevel> {
  const isNew = create && !existsSync(join(path, 'CURRENT'));
  const unchecked = isNew
    ? []
    : await checkFiles(path).catch(async (error: unknown) => {
        // The files of a running node change while they are read.
        throw (await isLockedByOther(path)) ? locked(path) : error;
      });
  const level = new Level<Buffer, Buffer>(path, {
    ...OPTIONS,
    createIfMissing: create,
    maxOpenFiles: maxOpenFiles(cacheBytes),
  });
  await level.open();
  // Cast: on Node, `Level` is the binding of LevelDB.
  return { level: level as LevelDb, unchecked };
}

/** Throws a `StartError`, or a `StoreError` for damage. */
export async function openLevel(path: string, options: OpenOptions): Promise<OpenLevel> {
  try {
    if (options.create) mkdirSync(path, { recursive: true });
    else if (!existsSync(path)) throw damaged(`${path} is missing`);
    const folder = realpathSync(path);
    if (openFolders.has(folder)) throw locked(path);
    openFolders.add(folder);
    const opened = await checkAndOpen(path, options).catch((error: unknown) => {
      openFolders.delete(folder);
      throw error;
    });
    opened.level.once('closed', () => openFolders.delete(folder));
    return opened;
  } catch (error) {
    if (error instanceof StartError || error instanceof StoreError) throw error;
    if (hasCode(error, 'LEVEL_LOCKED')) throw locked(path);
    const cause = messageOf(causeOf(error));
    if (hasCode(error, 'LEVEL_CORRUPTION')) throw damaged(`${path}: ${cause}`);
    throw new StartError(`the database at ${path} cannot be opened: ${cause}`);
  }
}
