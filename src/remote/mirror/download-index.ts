import { setImmediate } from 'node:timers/promises';
import type { Hex } from '../../base/bytes.ts';
import { importIndexEntries, inPieces } from '../../chain/folder/state-import.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { Table } from '../../store/database.ts';
import type { Store } from '../../store/store.ts';
import type { Trie } from '../../store/trie/trie.ts';

/** What a walk of the download has left: the keys under `held` are whole up to the path `next`, or to their end. */
export interface Downloaded {
  block: Hex;
  schema: Schema;
  trie: Trie;
  held: readonly Hex[];
  next: string | undefined;
}

/**
 * Hands each walk's entries to the import of the ordered index, while the entries are still in memory and the next walk
 * waits for the upstream. All entries must be of one block, so the import begins again when the download moves on.
 */
export class DownloadIndex {
  entries = 0;
  readonly #store: Store;
  readonly #signal: AbortSignal;
  #block: Hex | undefined;
  #lastKey: Hex | undefined;

  constructor(store: Store, signal: AbortSignal) {
    this.#store = store;
    this.#signal = signal;
  }

  /** One call at a time. */
  async add({ block, schema, trie, held, next }: Downloaded, onProgress?: () => void): Promise<void> {
    if (block !== this.#block) {
      await this.#store.database.clear(Table.importing);
      [this.#block, this.#lastKey, this.entries] = [block, undefined, 0];
    }
    // The next walk sends its first requests meanwhile.
    await setImmediate();
    for (const prefix of held) {
      for await (const piece of inPieces(trie.entries(prefix, this.#lastKey, next))) {
        this.#signal.throwIfAborted();
        await importIndexEntries(this.#store, schema, piece);
        this.#lastKey = piece.at(-1)?.[0];
        this.entries += piece.length;
        onProgress?.();
      }
    }
  }
}
