import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { tempFolder } from '../../../support/temp.ts';

export const CLIENT_PACKAGES = fileURLToPath(new URL('../node_modules', import.meta.url));

/** A user's project in a temporary folder. `links` maps paths in it to what they stand for. */
export function userProject(links = { node_modules: CLIENT_PACKAGES }) {
  const folder = tempFolder();
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    symlinkSync(target, join(folder, path));
  }
  const write = (path, text) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  };
  /** Runs Node there to its end, and gives what it printed. */
  const run = (...args) =>
    promisify(execFile)(process.execPath, args, { cwd: folder, timeout: 100_000 }).then(
      ({ stdout }) => stdout,
      (error) => Promise.reject(new Error(`${error.message}\n${error.stdout}`)),
    );
  return { folder, write, run };
}
