import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, StartError } from '../base/errors.ts';

const inUse = new Set<string>();

const REMOVAL = { recursive: true, force: true, maxRetries: 10 };

function remove(path: string): void {
  inUse.delete(path);
  if (inUse.size === 0) process.off('exit', removeAll);
  try {
    rmSync(path, { ...REMOVAL, maxRetries: 0 });
  } catch {
    // Windows deletes no open file, and a process that exits without closing its node keeps the files open to the end.
    const script = `fs.rm(process.argv[1], ${JSON.stringify(REMOVAL)}, () => {})`;
    const options = { detached: true, stdio: 'ignore', windowsHide: true } as const;
    spawn(process.execPath, ['-e', script, path], options)
      .on('error', () => {})
      .unref();
  }
}

function removeAll(): void {
  for (const path of inUse) remove(path);
}

/** Deleted by `close`, or else when the process exits. */
export function temporaryFolder(): { path: string; close(): void } {
  try {
    const path = mkdtempSync(join(tmpdir(), 'espalier-'));
    if (inUse.size === 0) process.on('exit', removeAll);
    inUse.add(path);
    return { path, close: () => remove(path) };
  } catch (error) {
    throw new StartError(`no temporary folder can be made: ${messageOf(error)}`);
  }
}
