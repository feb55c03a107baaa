import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { damaged } from '../errors.ts';
import { readLog } from './log-file.ts';
import { readManifest } from './manifest.ts';
import { isTableIntact } from './table-file.ts';

// `level` has no way to turn LevelDB's own checks on. Without them LevelDB skips bad log records as it opens and then
// deletes the log, and takes a damaged key or filter in a table file for an absent row. So its files are checked here.

/** Keeps the start's cost the same for a database of any size. */
const TABLE_BYTES_BEFORE_OPENING = 16 << 20;

function pathOf(folder: string, number: number, extension: 'log' | 'ldb'): string {
  return join(folder, `${String(number).padStart(6, '0')}.${extension}`);
}

function requireFile(path: string): string {
  if (!existsSync(path)) throw damaged(`${path} is missing`);
  return path;
}

function recordsOf(path: string): Buffer[][] {
  const { records, hasHole } = readLog(readFileSync(requireFile(path)));
  if (hasHole) throw damaged(`${path} holds a bad record, with later ones after it`);
  return records;
}

/** A missing file passes, since LevelDB deletes the files that it has merged. */
export async function checkTable(path: string): Promise<void> {
  const file = await readFile(path).catch((error: unknown) => (existsSync(path) ? Promise.reject(error) : undefined));
  if (file && !isTableIntact(file)) throw damaged(`${path} fails its checksums`);
}

/**
 * Checks the manifest, the logs, every table file's size and the newest ones' content, and changes nothing. Gives the
 * table files that are left for `checkTable`.
 */
export async function checkFiles(folder: string): Promise<string[]> {
  const current = requireFile(join(folder, 'CURRENT'));
  const manifestName = /^(MANIFEST-\d+)\n$/.exec(readFileSync(current, 'latin1'))?.[1];
  if (!manifestName) throw damaged(`${current} names no manifest`);
  const { firstLog, tables } = readManifest(recordsOf(join(folder, manifestName)));
  const names = readdirSync(folder);
  // Only a database that was cut off as it was created has no log yet.
  if (firstLog === 0 && names.some((name) => name.endsWith('.ldb')))
    throw damaged(`${join(folder, manifestName)} has lost its records`);
  if (firstLog > 0) requireFile(pathOf(folder, firstLog, 'log'));
  for (const name of names)
    if (name.endsWith('.log') && Number.parseInt(name, 10) >= firstLog) recordsOf(join(folder, name));

  const unchecked: string[] = [];
  let checkedBytes = 0;
  for (const [number, size] of [...tables].sort(([left], [right]) => right - left)) {
    const path = requireFile(pathOf(folder, number, 'ldb'));
    const found = statSync(path).size;
    if (found !== size) throw damaged(`${path} has ${found} bytes, and should have ${size}`);
    if (checkedBytes < TABLE_BYTES_BEFORE_OPENING) await checkTable(path);
    else unchecked.push(path);
    checkedBytes += size;
  }
  return unchecked;
}
