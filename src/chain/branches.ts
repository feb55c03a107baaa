import type { Hex } from '../base/bytes.ts';
import { Pacer } from '../base/pacer.ts';
import { t } from '../codec/describe.ts';
import { decode, encode } from '../codec/scale/scale.ts';
import { type Database, Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';
import { type Block, decodeBlockRow, encodeBlockRow, hashKey } from './block.ts';

// Only one line of blocks grows, and a pointer says how much of it is final. A reorganisation undoes blocks above that
// pointer, and copies their rows to a table where they are found by hash. The last block of the best chain that a
// retracted block descends from is its base.
//
//   4 ── 5 ── 6' ── 7' ── 8'      the best chain
//         └── 6 ─── 7             retracted, with the base 5
//
// While the finalized block is 4 or 5, blocks 6 and 7 are rivals of the best chain, and anyone can read them. Once 6' is
// final, each can be read only for as long as somebody holds it.

/** So many retracted blocks can wait for finality to pass them. */
export const MAX_RIVALS = 1024;

/** The row is absent while the head is final. */
const FINALIZED_KEY = 'finalized';
const [LIST_KEY, BLOCK_ROW, BODY_ROW] = ['l', 'b', 'c'];
const listType = t.sequence(t.struct({ hash: t.hash, base: t.u32 }));

interface Retracted {
  readonly block: Block;
  readonly base: number;
}

interface Holds {
  isHeld(block: Block): boolean;
}

/** The finalized pointer and the retracted blocks. A change puts its rows into a batch, and gives a new value. */
export class Branches {
  readonly finalized: number;
  readonly #database: Database;
  readonly #isPointerStored: boolean;
  readonly #retracted: ReadonlyMap<Hex, Retracted>;

  private constructor(database: Database, finalized: number, head: number, retracted: ReadonlyMap<Hex, Retracted>) {
    this.#database = database;
    this.finalized = finalized;
    this.#isPointerStored = finalized < head;
    this.#retracted = retracted;
  }

  static read(database: Database, head: number): Branches {
    const list = database.get(Table.retracted, LIST_KEY);
    const retracted = new Map<Hex, Retracted>();
    for (const { hash, base } of list ? decode(listType, list) : []) {
      const row = database.require(Table.retracted, BLOCK_ROW + hashKey(hash), `block ${hash}`);
      retracted.set(hash, { block: decodeBlockRow(row), base });
    }
    return new Branches(database, database.get(Table.meta, FINALIZED_KEY)?.readUInt32BE() ?? head, head, retracted);
  }

  rivals(): Block[] {
    return Array.from(this.#retracted.values(), ({ block }) => block).filter((block) => this.isRival(block));
  }

  isRival({ hash }: Block): boolean {
    return (this.#retracted.get(hash)?.base ?? -1) >= this.finalized;
  }

  /** A retracted block that can still be read. */
  find(hash: Hex, holds: Holds): Block | undefined {
    const block = this.#retracted.get(hash)?.block;
    return block && (this.isRival(block) || holds.isHeld(block)) ? block : undefined;
  }

  /** The block's ancestor of this number, if that is a retracted one. */
  ancestor(block: Block, number: number): Block | undefined {
    let found: Block | undefined = block;
    while (found && found.number > number) found = this.#parentOf(found);
    return found;
  }

  body({ hash }: Block): Uint8Array {
    return this.#database.require(Table.retracted, BODY_ROW + hashKey(hash), `the body of block ${hash}`);
  }

  /** It also forgets the blocks that finality passed earlier, unless a readable block descends from them. */
  withFinalized(finalized: number, head: number, holds: Holds, writes: Writes): Branches {
    const needed = new Set<Hex>();
    for (const hash of this.#retracted.keys()) {
      for (let block = this.find(hash, holds); block && !needed.has(block.hash); block = this.#parentOf(block))
        needed.add(block.hash);
    }
    const isUnchanged = needed.size === this.#retracted.size;
    const kept = isUnchanged ? this.#retracted : new Map([...this.#retracted].filter(([hash]) => needed.has(hash)));
    return this.#next(finalized, head, kept, writes);
  }

  /** `blocks` are those of the best chain after number `head`. */
  async withRetracted(blocks: readonly Block[], head: number, writes: Writes): Promise<Branches> {
    const retracted = new Map<Hex, Retracted>();
    for (const [hash, { block, base }] of this.#retracted) retracted.set(hash, { block, base: Math.min(base, head) });
    const pacer = new Pacer();
    for (const block of blocks) {
      const body = this.#database.require(Table.body, u32BE(block.number), `the body of block ${block.number}`);
      writes.put(Table.retracted, BLOCK_ROW + hashKey(block.hash), encodeBlockRow(block));
      writes.put(Table.retracted, BODY_ROW + hashKey(block.hash), body);
      retracted.set(block.hash, { block, base: head });
      if (pacer.due) await pacer.pause();
    }
    return this.#next(this.finalized, head, retracted, writes);
  }

  withoutRetracted(head: number, finalizedAtMost: number, writes: Writes): Branches {
    return this.#next(Math.min(this.finalized, finalizedAtMost), head, new Map(), writes);
  }

  #parentOf(block: Block): Block | undefined {
    return this.#retracted.get(block.header.parent_hash)?.block;
  }

  #next(finalized: number, head: number, retracted: ReadonlyMap<Hex, Retracted>, writes: Writes): Branches {
    if (finalized < head) writes.put(Table.meta, FINALIZED_KEY, u32BE(finalized));
    else if (this.#isPointerStored) writes.delete(Table.meta, FINALIZED_KEY);
    if (retracted !== this.#retracted && retracted.size + this.#retracted.size > 0) {
      for (const hash of this.#retracted.keys()) {
        if (retracted.has(hash)) continue;
        for (const row of [BLOCK_ROW, BODY_ROW]) writes.delete(Table.retracted, row + hashKey(hash));
      }
      const list = Array.from(retracted, ([hash, { base }]) => ({ hash, base }));
      writes.put(Table.retracted, LIST_KEY, encode(listType, list));
    }
    return new Branches(this.#database, finalized, head, retracted);
  }
}
