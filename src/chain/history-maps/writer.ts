import type { ByteString } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import { retrying } from '../../base/wait.ts';
import type { Writes } from '../../store/database.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import type { Block } from '../block.ts';
import type { Chain } from '../chain.ts';
import { contentOf } from './content.ts';
import { Coverage } from './coverage.ts';
import { adapted, type HistoryIndex, indexRows, nextPiece } from './indexes.ts';
import type { Span } from './keys.ts';
import { type BlockContent, rowsOf } from './rows.ts';
import { ALL_ROWS, HistoryTree } from './tree.ts';

// Rows are written behind the blocks, many blocks in one commit, from the bodies and states on disk. Pruning spares
// those states until then, so a kill loses nothing: what the tree lacks tells the next start what to do.
//
//   blocks     0 1 2 3 4 5 6 7 8 9      the head is 9, and the states from 2 on are on disk
//   the tree           4 5 6 7'         7' is of a block that was undone
//
// The writer deletes 7', follows the chain with 7 to 9, and then fills in 3 and 2.

export interface Notes {
  readonly indexes: readonly HistoryIndex[];
  /** Set until the head is written once: in a new or migrated folder, and after a run with history switched off. */
  readonly startsAtHead?: boolean;
}

/** Of bodies and events, in one commit. A block counts for its own rows too. */
const COMMIT_BYTES = 1 << 20;
const BLOCK_BYTES = 200;
const MAX_ROWS_DELETED = 100_000;

export function openTree({ store }: Chain, cacheBytes: number): HistoryTree<Notes> {
  return new HistoryTree<Notes>(store.database, cacheBytes, { indexes: [], startsAtHead: true });
}

/** For a chain that no node is serving. Its indexes stay defined, and fill again with the maps. */
export function dropHistory(chain: Chain): Promise<void> {
  const tree = openTree(chain, 1);
  return tree.clear({ ...tree.notes, startsAtHead: true });
}

/** The steps that keep the history tree equal to the chain. Each makes a commit or two, and one runs at a time. */
export class HistoryWriter {
  readonly tree: HistoryTree<Notes>;
  readonly #chain: Chain;
  readonly #keep: number;
  /** Following begins at this block or later, so that no query waits for a long past. The past is filled in. */
  #followFrom: number;
  #coverage: Coverage | undefined;
  #reverts = 0;

  /** `keep` is the number of blocks before the head that are kept. */
  constructor(chain: Chain, keep: number, cacheBytes: number) {
    this.tree = openTree(chain, cacheBytes);
    this.#chain = chain;
    this.#keep = keep;
    this.#followFrom = this.tree.notes.startsAtHead ? chain.head.number : 0;
  }

  get coverage(): Coverage {
    if (this.#coverage?.rows !== this.tree.rows) this.#coverage = new Coverage(this.tree.rows, this.#chain);
    return this.#coverage;
  }

  get indexes(): HistoryIndex[] {
    return this.tree.notes.indexes.map((index) => adapted(this.#chain, this.tree.rows, index));
  }

  /** The first block that is both held and within the operator's bound. */
  get first(): number {
    return Math.max(this.coverage.first, this.#chain.head.number - this.#keep);
  }

  /** The first block whose state the writer has yet to read. */
  get neededFrom(): number {
    return Math.max(this.#firstReadable, this.#toFill().next().done ? this.coverage.last + 1 : 0);
  }

  /** How many blocks are left to fill in, at most. */
  get leftToFill(): number {
    const first = this.#firstReadable;
    return this.coverage.holes.reduce((sum, { from, to }) => sum + Math.max(0, to + 1 - Math.max(from, first)), 0);
  }

  canRead(number: number): boolean {
    return number >= this.#firstReadable && this.#chain.stores(number);
  }

  /** Whether a block after this one is missing, and waits to be filled in. */
  isFillingAfter(number: number): boolean {
    const [newest] = this.#toFill();
    const isHoleAhead = Math.max(number + 1, this.coverage.last + 1, this.#firstReadable) < this.#followFrom;
    return isHoleAhead || (newest !== undefined && newest.number > number);
  }

  wentBack(to: Block): void {
    this.#reverts++;
    this.#coverage = undefined;
    this.#followFrom = Math.min(this.#followFrom, to.number);
  }

  /** Deletes the rows of undone blocks, and then adds the next blocks. Each step says whether more is left to do. */
  async follow(): Promise<boolean> {
    const reverts = this.#reverts;
    if (await this.#delete({ from: this.coverage.last + 1, to: Infinity })) return true;
    return this.#addStored(this.#toFollow(), reverts, { startsAtHead: undefined });
  }

  /** Adds the newest of the earlier blocks that are missing, and whose states are kept. */
  fill(): Promise<boolean> {
    return this.#addStored(this.#toFill(), this.#reverts);
  }

  /** Deletes the rows that have passed the operator's bound. */
  expire(): Promise<boolean> {
    return this.#delete({ from: 0, to: this.first - 1 });
  }

  async buildIndex(index: HistoryIndex): Promise<void> {
    const piece = await nextPiece(this.#chain.runtimes, this.tree.rows, index);
    await this.setIndex(index.name, piece.index, piece.changes.sort(byKey));
  }

  setIndex(name: string, index: HistoryIndex | undefined, changes: readonly Change<ByteString>[] = []): Promise<void> {
    const others = this.tree.notes.indexes.filter((each) => each.name !== name);
    return this.tree.commit(changes, { ...this.tree.notes, indexes: index ? [...others, index] : others });
  }

  async add(contents: readonly BlockContent[], more?: (writes: Writes) => void, notes?: Partial<Notes>): Promise<void> {
    const { runtimes } = this.#chain;
    const { indexes } = this;
    const rows = await rowsOf(runtimes, contents);
    const derived = await indexRows(runtimes, indexes, rows);
    const changes = derived.length > 0 ? derived.concat(rows).sort(byKey) : rows;
    await this.tree.commit(changes, { ...this.tree.notes, ...notes, indexes }, more);
  }

  get #firstReadable(): number {
    const { first, head, retention } = this.#chain;
    return Math.max(first.number, retention.oldestOnDisk, head.number - this.#keep);
  }

  get #nextToFollow(): number {
    return Math.max(this.coverage.last + 1, this.#followFrom, this.#firstReadable);
  }

  *#toFollow(): Generator<Block> {
    const chain = this.#chain;
    const [next, last] = [this.#nextToFollow, chain.head.number];
    let block = next > last ? undefined : (chain.find(next) ?? chain.next(chain.atOrBefore(next)));
    for (; block && block.number <= last; block = chain.next(block)) yield block;
  }

  *#toFill(): Generator<Block> {
    for (const { from, to } of this.coverage.holes.toReversed()) {
      for (let number = to; number >= Math.max(from, this.#firstReadable); number--) {
        const block = this.#chain.atOrBefore(number);
        if (block.number < Math.max(from, this.#firstReadable)) break;
        number = block.number;
        yield block;
      }
    }
  }

  /** The blocks of one commit must be of one chain, so going back meanwhile makes the step begin anew. */
  async #addStored(blocks: Iterable<Block>, reverts: number, notes?: Partial<Notes>): Promise<boolean> {
    const pacer = new Pacer();
    const contents: BlockContent[] = [];
    let bytes = 0;
    for (const block of blocks) {
      const content = await retrying(() => reverts === this.#reverts && contentOf(this.#chain, block));
      if (pacer.due) await pacer.pause();
      if (!content || reverts !== this.#reverts) return true;
      contents.push(content);
      bytes += content.extrinsics.reduce((sum, { length }) => sum + length, content.events.length + BLOCK_BYTES);
      if (bytes >= COMMIT_BYTES) break;
    }
    if (contents.length > 0) await this.add(contents, undefined, notes);
    return bytes >= COMMIT_BYTES;
  }

  /** Says whether more rows may be left. */
  async #delete(span: Span): Promise<boolean> {
    const pacer = new Pacer();
    const changes: Change<ByteString>[] = [];
    for (const { rows } of this.tree.walk(ALL_ROWS, { span: () => span })) {
      for (const { key } of rows) changes.push({ key, value: undefined });
      if (changes.length >= MAX_ROWS_DELETED) break;
      if (pacer.due) await pacer.pause();
    }
    if (changes.length > 0) await this.tree.commit(changes);
    return changes.length >= MAX_ROWS_DELETED;
  }
}
