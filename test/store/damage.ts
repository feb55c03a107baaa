import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

function rewrite(path, change) {
  const bytes = readFileSync(path);
  change(bytes);
  // In place, since a running node may have the file mapped.
  writeFileSync(path, bytes, { flag: 'r+' });
}

/** Each takes a file and a position in it. */
export const DAMAGES = {
  flip: (path, at) => rewrite(path, (bytes) => bytes.writeUInt8(bytes[at] ^ (1 << (at % 8)), at)),
  zero: (path, at) => rewrite(path, (bytes) => bytes.fill(0, at, Math.min(bytes.length, at + 512))),
  truncate: (path, at) => truncateSync(path, at),
  delete: (path) => rmSync(path),
};

/** The largest file in the folder whose name matches. */
export function largestFile(folder, pattern) {
  const files = readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => ({ path: join(folder, name), size: statSync(join(folder, name)).size }));
  return files.sort((left, right) => right.size - left.size)[0];
}
