import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';

/**
 * The bytes of a file that a user names, which may be a pipe. A thread that waits for a pipe keeps the process from
 * exiting, even on a signal. So on Linux, which can poll any pipe, the event loop waits instead.
 */
export function fileStream(path: string): Readable {
  if (process.platform !== 'linux' || !statSync(path).isFIFO()) return createReadStream(path);
  return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}
