import { LRUCache } from 'lru-cache';
import type { Hex } from '../base/bytes.ts';
import { type Block, idOf } from '../chain/block.ts';
import { historyRows } from '../chain/history.ts';
import { BLOCK_LIMITS } from '../runtime/builtin/block-space.ts';
import { System } from '../runtime/builtin/pallets/system.ts';
import { Timestamp } from '../runtime/builtin/pallets/timestamp.ts';
import { readAt } from '../runtime/builtin/transaction.ts';
import { Table } from '../store/database.ts';
import { RecordReader, u32 } from '../store/record.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { DecodedBlock } from './decoded-block.ts';
import { ResultTooLargeError } from './errors.ts';
import { fillPage, type JsonText, MAX_STEPS, PageBuilder, resultAt } from './page.ts';
import type { PageInput } from './ranges.ts';
import type { Source } from './source.ts';

const DECODED_BYTES = 32 << 20;

/** The block number with which a cursor's key begins. */
function numberOf(key: string): number {
  return new RecordReader(key.padStart(4, '\0')).unsigned(4);
}

/** Blocks, extrinsics and accounts as explorers show them. */
export class History {
  readonly #source: Source;
  readonly #decoded = new LRUCache<string, DecodedBlock>({
    maxSize: DECODED_BYTES,
    sizeCalculation: (block) => block.bytes,
  });

  constructor(source: Source) {
    this.#source = source;
  }

  /** From `at` backwards. */
  async blocks(input: { at?: BlockRef } & PageInput): Promise<JsonText> {
    const { chain, pageBytes } = this.#source;
    const paging = new Paging(chain, input.at, input.cursor);
    const last = paging.resume('blocks');
    function* numbers(): Generator<{ key: string; number: number }> {
      const first = last === undefined ? paging.block.number : numberOf(last) - 1;
      for (let number = Math.min(first, paging.block.number); number >= 0; number--) yield { key: u32(number), number };
    }
    const render = ({ number }: { number: number }, page: PageBuilder): string => {
      chain.resume(paging.block.hash);
      const block = chain.block(number);
      const { length } = chain.body(block);
      page.spend(length);
      return JSON.stringify({ ...idOf(block), ...this.#summary(block), transactions: Math.max(0, length - 1) });
    };
    const page = await fillPage(numbers(), render, { rows: input.limit, bytes: pageBytes, steps: MAX_STEPS });
    return resultAt(paging.block, { blocks: page.rows, cursor: paging.cursorAfter(page.last) });
  }

  async block(at: BlockRef | undefined): Promise<JsonText> {
    const block = this.#source.chain.block(at);
    const summary = this.#summary(block);
    const decoded = await this.#decode(block);
    const positions = Array.from(decoded.extrinsics.keys(), (index) => ({ key: '', index }));
    const page = await fillPage(positions, ({ index }) => JSON.stringify(decoded.extrinsic(index)), {
      rows: Infinity,
      bytes: this.#source.pageBytes,
    });
    if (page.last !== undefined) throw new ResultTooLargeError(`block ${block.number}, decoded,`);
    const { parent_hash: parentHash, state_root: stateRoot, extrinsics_root: extrinsicsRoot } = block.header;
    const header = { parentHash, stateRoot, extrinsicsRoot, specVersion: block.specVersion };
    return resultAt(block, { ...header, ...summary, extrinsics: page.rows, events: decoded.events(undefined) });
  }

  /** A hash can recur once its signer was reaped and funded again. */
  async inclusions(hash: Hex): Promise<object[]> {
    const included: object[] = [];
    for await (const { block, indices } of historyRows(this.#source.chain, Table.extrinsicHistory, hash)) {
      const decoded = await this.#decode(block);
      included.push(...indices.map((index) => ({ block: idOf(block), ...decoded.extrinsic(index) })));
    }
    return included;
  }

  async account(input: { account: Hex; reverse?: boolean } & PageInput): Promise<JsonText> {
    const { chain, pageBytes } = this.#source;
    const { account, reverse = false } = input;
    const paging = new Paging(chain, undefined, input.cursor);
    const last = paging.resume('account', account, reverse);
    const resumed = last === undefined ? undefined : chain.block(numberOf(last));
    const range = reverse ? { last: resumed ?? paging.block, reverse } : { first: resumed, last: paging.block };
    const page = new PageBuilder({ rows: input.limit, bytes: pageBytes, steps: MAX_STEPS });
    filling: for await (const { block, indices } of historyRows(chain, Table.accountHistory, account, range)) {
      const decoded = await this.#decode(block);
      for (const index of reverse ? indices.toReversed() : indices) {
        const key = u32(block.number) + u32(index);
        if (last !== undefined && (reverse ? key >= last : key <= last)) continue;
        if (!page.add(key, JSON.stringify({ block: idOf(block), ...decoded.extrinsic(index) }))) break filling;
        if (page.pacer.due) await page.pacer.pause();
      }
      page.spend(decoded.extrinsics.length);
    }
    // If the chain went back meanwhile, rows were passed over.
    chain.resume(paging.block.hash);
    const { rows, last: end } = page.finish();
    return resultAt(paging.block, { extrinsics: rows, cursor: paging.cursorAfter(end) });
  }

  /** `null` where the state is pruned. Fullness is the share of the block's weight that was used. */
  #summary(block: Block): { timestamp: number | null; fullness: number | null } {
    const { chain } = this.#source;
    if (block.number < chain.retention.oldest) return { timestamp: null, fullness: null };
    return readAt(chain.state(block), () => {
      const used = Object.values(System.storage.BlockWeight.get([])).reduce(
        (sum, weight) => sum + Number(weight.ref_time),
        0,
      );
      return {
        timestamp: Number(Timestamp.storage.Now.get([])),
        fullness: used / Number(BLOCK_LIMITS.weights.max_block.ref_time),
      };
    });
  }

  async #decode(block: Block): Promise<DecodedBlock> {
    const key = `${block.hash} ${block.number < this.#source.chain.retention.oldest ? 'pruned' : 'kept'}`;
    const decoded = this.#decoded.get(key) ?? (await DecodedBlock.load(this.#source, block));
    this.#decoded.set(key, decoded);
    return decoded;
  }
}
