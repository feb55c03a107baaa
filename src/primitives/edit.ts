import { fromHex, type Hex, toHex } from '../base/bytes.ts';
import { ControlError } from './errors.ts';
import type { StorageEdit } from './runtime.ts';
import { CODE_KEY, TIME_KEY } from './well-known-keys.ts';

// The rules of a storage edit that hold on every runtime. An edit of `Timestamp.Now` is a time travel: the block takes
// that time, and writes the key itself.

export const CHILD_ROOTS = toHex(Buffer.from(':child_storage:'));

/** The latest time that JavaScript's dates can hold. */
export const LATEST_TIME = 8.64e15;

/** The writes of the block that holds an edit. */
export interface EditTarget {
  /** Throws `ControlError` for a write that this runtime cannot take. A prefix comes without a value. */
  check(key: Hex, value: Uint8Array | undefined): void;
  clearPrefix(prefix: Hex): void;
  set(key: Hex, value: Uint8Array | undefined): void;
}

/** Reads what a control has written to `Timestamp.Now`. */
export function writtenTime(value: Uint8Array | undefined): number {
  if (!value) throw new ControlError('Timestamp.Now cannot be removed, since every block sets it');
  const time = value.length === 8 ? Number(Buffer.from(value).readBigUInt64LE()) : Number.NaN;
  if (time <= LATEST_TIME) return time;
  throw new ControlError(`Timestamp.Now must be a u64 of at most ${LATEST_TIME} milliseconds`);
}

/** The time to which an edit travels, if it sets one. */
export function editedTime(edit: StorageEdit | undefined): number | undefined {
  const entry = edit?.entries.findLast(([key]) => key === TIME_KEY);
  return entry && writtenTime(entry[1] === null ? undefined : fromHex(entry[1]));
}

export function applyEdit({ prefixes, entries }: StorageEdit, target: EditTarget): void {
  const check: EditTarget['check'] = (key, value) => {
    if (key.startsWith(CHILD_ROOTS)) throw new ControlError(`${key} is the root of a child trie, and cannot be edited`);
    target.check(key, value);
  };
  for (const prefix of prefixes) {
    if (CODE_KEY.startsWith(prefix) && !entries.some(([key, value]) => key === CODE_KEY && value))
      throw new ControlError('the edit would remove :code');
    check(prefix, undefined);
    target.clearPrefix(prefix);
  }
  for (const [key, hex] of entries) {
    const value = hex === null ? undefined : fromHex(hex);
    check(key, value);
    if (key !== TIME_KEY) target.set(key, value);
  }
}
