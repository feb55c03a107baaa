import type { Hex } from '../base/bytes.ts';
import type { Signal } from '../base/signal.ts';
import type { Block } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import type { HistoryMaps } from '../chain/history-maps/history-maps.ts';
import type { MapLayout } from '../codec/keys/layout.ts';
import type { BTree } from '../store/btree/btree.ts';
import type { PagesAhead } from './ordered/pages-ahead.ts';

/** What a fork or a mirror holds of a chain's state. Prefixes are of storage keys, and blocks are stored ones. */
export interface Coverage {
  /** Whether single entries and changes that the index lacks are read from the trie, as on a fork. */
  readonly readsTrie: boolean;
  /** Whether the block's index has every entry under the prefix. It fetches nothing. */
  holds(block: Block, prefix: Hex): boolean;
  /**
   * The error for a prefix that is not held: a `MissingStateError` that fetches it, or a `QueryError` that names the
   * remedy. `map` is the map that the prefix lies in, if any.
   */
  missing(block: Block, prefix: Hex, map: MapLayout | undefined): Error;
  /** A tree apart from the block's index that has those entries, as for a block too old to amend. Asked before `missing`. */
  treeAt?(block: Block, prefix: Hex, map: MapLayout): BTree | undefined;
}

/** The indexes by value that are in the making. */
export interface IndexBuilds {
  /** With the index's name. */
  readonly dropped: Signal<string>;
  /** Such as `40%`; `undefined` unless this node is to keep the index. */
  progress(name: string): string | undefined;
  /** The reason, if this node dropped the index by itself. */
  whyDropped(name: string): string | undefined;
  /** Resolves when the head has the index, or at the signal. Rejects if it is dropped, or its build fails. */
  built(name: string, signal?: AbortSignal): Promise<void>;
}

/** What every query reads from. */
export interface Source {
  readonly chain: Chain;
  readonly ss58Prefix: number;
  /** The most bytes of rows in one page. */
  readonly pageBytes: number;
  readonly readAhead: PagesAhead;
  /** Absent where the whole state is held. */
  readonly coverage?: Coverage;
  readonly indexes?: IndexBuilds;
  /** Absent if history is switched off. */
  readonly historyMaps?: HistoryMaps;
}
