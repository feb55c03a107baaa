import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, StartError } from '../base/errors.ts';

const inUse = new Set<string>();

function remove(path: string): void {
  inUse.delete(path);
  if (inUse.size === 0) process.off('exit', removeAll);
  rmSync(path, { recursive: true, force: true });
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
