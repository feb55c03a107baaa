import { closeSync, constants, fsync, openSync, readSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve, sep } from 'node:path';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { damaged } from '../errors.ts';
import { ID_LENGTH } from '../record.ts';

const COUNTER_FILE = 'ACKNOWLEDGED';
const RECORD_BYTES = ID_LENGTH + 4;

/**
 * On macOS, LevelDB's sync leaves a write in the drive's cache, while Node's sync of any file empties that cache. The
 * flush takes milliseconds, so a temporary folder goes without.
 */
function needsDriveFlush(folder: string): boolean {
  return process.platform === 'darwin' && !resolve(folder).startsWith(resolve(tmpdir()) + sep);
}

/**
 * A log that has lost its end looks like a log that a crash cut off. This file tells the two apart by counting the
 * acknowledged writes. The file is written after each sync and is not synced itself, so its count may lag and is never
 * ahead.
 */
export class WriteCounter {
  readonly #path: string;
  readonly #file: number;
  readonly #flushesDrive: boolean;
  readonly #record = Buffer.alloc(RECORD_BYTES);

  constructor(folder: string) {
    this.#path = join(folder, COUNTER_FILE);
    this.#file = openSync(this.#path, constants.O_RDWR | constants.O_CREAT);
    this.#flushesDrive = needsDriveFlush(folder);
  }

  /** Throws if more writes were acknowledged than the database holds. A file that is new or torn proves nothing. */
  check(writes: number): void {
    readSync(this.#file, this.#record, 0, RECORD_BYTES, 0);
    const lost = this.#record.readUIntBE(0, ID_LENGTH) - writes;
    if (lost > 0 && this.#record.readUInt32BE(ID_LENGTH) === this.#checksum()) {
      throw damaged(
        `it has lost its last ${lost} acknowledged write(s); restore a backup, or delete ${this.#path} to go on without them`,
      );
    }
  }

  /** Call this after LevelDB has synced a write. The write may be acknowledged once this call resolves. */
  async record(writes: number): Promise<void> {
    if (this.#flushesDrive) await promisify(fsync)(this.#file);
    this.#record.writeUIntBE(writes, 0, ID_LENGTH);
    this.#record.writeUInt32BE(this.#checksum(), ID_LENGTH);
    writeSync(this.#file, this.#record, 0, RECORD_BYTES, 0);
  }

  close(): void {
    closeSync(this.#file);
  }

  #checksum(): number {
    return crc32(this.#record.subarray(0, ID_LENGTH));
  }
}
