import { type ByteString, fromByteString, type Hex } from '../../../../base/bytes.ts';
import { Reader } from '../../../../codec/scale/reader.ts';
import { CodecError } from '../../../../codec/type.ts';
import { OrderedSet } from '../../../../collections/set.ts';
import type { Trie } from '../../../../store/trie/trie.ts';
import type { Change } from '../../../../store/trie/update.ts';
import { compact } from '../scale-strings.ts';
import type { Undoable, UndoLog } from './undo-log.ts';

const MAX_U32 = 0xffff_ffff;

/** A list that is being appended to. V8 joins strings without copying them, so an append costs only the new item. */
interface List {
  readonly count: number;
  readonly items: ByteString;
}

/** `null` is a removal. */
type Written = ByteString | List | null;

/** What has been read of the parent block's trie; `null` for an absent key. */
export type Originals = Map<Hex, ByteString | null>;

/** Longer values, such as the code, are read again. */
const MAX_KEPT_VALUE_BYTES = 4096;
const MAX_KEPT_VALUES = 8192;

export interface Removal {
  /** How many keys of the parent block were looked at. */
  visited: number;
  isComplete: boolean;
}

function bytesOf(written: Written): ByteString | undefined {
  if (written === null) return undefined;
  return typeof written === 'string' ? written : compact(written.count) + written.items;
}

/** What is absent or does not begin with a count is an empty list. */
function asList(value: ByteString | undefined): List {
  try {
    const reader = new Reader(fromByteString(value?.slice(0, 5) ?? ''));
    if (value) return { count: reader.length(), items: value.slice(reader.position) };
  } catch (error) {
    if (!(error instanceof CodecError)) throw error;
  }
  return { count: 0, items: '' };
}

class Write implements Undoable {
  readonly written: Map<Hex, Written>;
  readonly key: Hex;
  readonly #previous: Written | undefined;

  constructor(written: Map<Hex, Written>, key: Hex, previous: Written | undefined) {
    this.written = written;
    this.key = key;
    this.#previous = previous;
  }

  undo(): void {
    if (this.#previous === undefined) this.written.delete(this.key);
    else this.written.set(this.key, this.#previous);
  }
}

/** The writes of a block to one trie, over that trie as the parent block left it. */
export class TrieOverlay {
  protected readonly undoLog: UndoLog;
  readonly #open: () => Trie;
  readonly #written = new Map<Hex, Written>();
  readonly #originals: Originals;
  /** The written keys in order, and some that were rolled back. Most calls need no order, so it is made on demand. */
  readonly #sorted = new OrderedSet<Hex>();
  #unsorted: Hex[] = [];

  /** `open` gives the parent block's trie. It may throw `MissingStateError`. */
  constructor(open: () => Trie, undoLog: UndoLog, originals: Originals = new Map()) {
    this.#originals = originals;
    this.#open = open;
    this.undoLog = undoLog;
  }

  get(key: Hex): ByteString | undefined {
    const written = this.#written.get(key);
    return written === undefined ? this.original(key) : bytesOf(written);
  }

  has(key: Hex): boolean {
    return this.get(key) !== undefined;
  }

  /** The value in the parent block. */
  original(key: Hex): ByteString | undefined {
    const known = this.#originals.get(key);
    if (known !== undefined) return known ?? undefined;
    try {
      const value = this.#open().value(key);
      if (this.#originals.size >= MAX_KEPT_VALUES) this.#originals.clear();
      if (key.length + (value?.length ?? 0) <= MAX_KEPT_VALUE_BYTES) this.#originals.set(key, value ?? null);
      return value;
    } catch (error) {
      this.undoLog.noteMiss(error);
      return undefined;
    }
  }

  /** `undefined` removes the key. */
  set(key: Hex, value: ByteString | undefined): void {
    this.#write(key, value ?? null);
  }

  /** Adds an encoded item to the SCALE list at `key`. */
  append(key: Hex, item: ByteString): void {
    const written = this.#written.get(key);
    const { count, items } = written && typeof written === 'object' ? written : asList(this.get(key));
    this.#write(key, count < MAX_U32 ? { count: count + 1, items: items + item } : { count: 1, items: item });
  }

  nextKey(key: Hex): Hex | undefined {
    let original: Hex | undefined;
    for (original of this.#originalKeys('0x', key, true)) {
      if (this.#written.get(original) !== null) break;
      original = undefined;
    }
    for (const written of this.#sortedKeys().range({ gt: key })) {
      if (original !== undefined && written >= original) break;
      if ((this.#written.get(written) ?? null) !== null) return written;
    }
    return original;
  }

  /**
   * Removes the keys under `prefix` that this block wrote, and up to `limit` of the parent block's. As in Substrate,
   * those of the parent count even if they are already removed, so repeating a call in one block gets no further.
   */
  clearPrefix(prefix: Hex, limit = Number.POSITIVE_INFINITY, onKey?: () => void): Removal {
    for (const key of this.#sortedKeys().range({ gte: prefix })) {
      if (!key.startsWith(prefix)) break;
      if ((this.#written.get(key) ?? null) !== null) this.#write(key, null);
    }
    let visited = 0;
    for (const key of this.#originalKeys(prefix)) {
      if (visited === limit) return { visited, isComplete: false };
      onKey?.();
      this.#write(key, null);
      visited++;
    }
    return { visited, isComplete: true };
  }

  /** Every key that was written, sorted, even if it has the value that it had. */
  changes(): Change[] {
    return this.#changesOf([...this.#written.keys()]);
  }

  /** The same for the innermost open transaction. */
  changesInTransaction(): Change[] {
    const own = this.undoLog
      .latestWrites()
      .flatMap((write) => (write instanceof Write && write.written === this.#written ? [write.key] : []));
    return this.#changesOf([...new Set(own)]);
  }

  #changesOf(keys: Hex[]): Change[] {
    return keys.sort().map((key) => ({ key, value: this.get(key) }));
  }

  #write(key: Hex, value: Written): void {
    const previous = this.#written.get(key);
    if (previous === undefined) this.#unsorted.push(key);
    this.undoLog.record(new Write(this.#written, key, previous));
    this.#written.set(key, value);
  }

  #sortedKeys(): OrderedSet<Hex> {
    for (const key of this.#unsorted) this.#sorted.insert(key);
    this.#unsorted = [];
    return this.#sorted;
  }

  *#originalKeys(prefix: Hex, after?: Hex, readsValues = false): Generator<Hex> {
    try {
      yield* this.#open().keys(prefix, after, readsValues);
    } catch (error) {
      this.undoLog.noteMiss(error);
    }
  }
}
