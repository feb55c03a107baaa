import { LRUCache } from 'lru-cache';
import { type Hex, toHex } from '../../base/bytes.ts';
import { UnavailableError } from '../../base/errors.ts';
import { WaitError } from '../../base/wait.ts';
import { type Block, type BlockId, idOf } from '../../chain/block.ts';
import { commonCovers, coversOf, coversUpTo, gapAt, isCovered } from '../../chain/covers.ts';
import { eventsIn } from '../../chain/history-maps/content.ts';
import { type EventRecord, eventRecords } from '../../codec/events.ts';
import { fromJson } from '../../codec/json/json.ts';
import { encode } from '../../codec/scale/scale.ts';
import { shapeOf, within } from '../../codec/type.ts';
import { MissingStateError } from '../../store/missing-state.ts';
import { RecordReader, u32BE } from '../../store/record.ts';
import { fromRequest, QueryError, ResultTooLargeError } from '../errors.ts';
import { type BlockRef, Paging } from '../ordered/cursor.ts';
import { fillPage, type JsonText, MAX_STEPS, PageBuilder, type PageLimits, resultAt } from '../ordered/page.ts';
import type { PageInput } from '../ordered/ranges.ts';
import type { Source } from '../source.ts';
import { countTransactions, summarize } from './block-summary.ts';
import { DecodedBlock } from './decoded-block.ts';
import { blocksWithAccount, blocksWithHash } from './mentions.ts';

const DECODED_BYTES = 32 << 20;
/** For so long, a block whose state the upstream has discarded is shown without events. */
const DISCARDED_MS = 60_000;

function isDiscarded(error: unknown): boolean {
  return error instanceof UnavailableError && 'kind' in error && error.kind === 'pruned';
}

/** In a cursor's key, a block's own events follow its extrinsics. */
const FIRST_EVENT_PLACE = 2 ** 31;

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

  readonly #discarded = new LRUCache<Hex, true>({ max: 100_000, ttl: DISCARDED_MS });

  constructor(source: Source) {
    this.#source = source;
  }

  /** The blocks that this node holds, from `at` backwards. */
  async blocks(input: { at?: BlockRef } & PageInput): Promise<JsonText> {
    const { chain, pageBytes } = this.#source;
    const paging = new Paging(chain, input.at, input.cursor);
    const last = paging.resume('blocks');
    const held = coversOf(chain);
    function* listed(): Generator<{ key: string; block: Block }> {
      const start = Math.min(last === undefined ? Infinity : numberOf(last) - 1, paging.block.number);
      for (let number = start; number >= held.from; number--) {
        chain.requireNotReverted(paging.block.hash);
        number = (gapAt(held, number)?.from ?? number + 1) - 1;
        yield { key: u32BE(number), block: chain.block(number) };
      }
    }
    const render = ({ block }: { block: Block }, page: PageBuilder): string => {
      const body = chain.body(block);
      page.spend(body.length);
      return JSON.stringify({ ...idOf(block), ...summarize(chain, block), transactions: countTransactions(body) });
    };
    const page = await fillPage(listed(), render, { rows: input.limit, bytes: pageBytes, steps: MAX_STEPS });
    const covers = coversUpTo(held, paging.block.number);
    return resultAt(paging.block, { covers, blocks: page.rows, cursor: paging.cursorAfter(page.last) });
  }

  async block(at: BlockRef | undefined): Promise<JsonText> {
    const { chain } = this.#source;
    const block = chain.block(at);
    const summary = summarize(chain, block);
    const specVersion = chain.runtime(block).version.spec_version;
    const decoded = await this.#decode(block);
    const positions = Array.from(decoded.extrinsics.keys(), (index) => ({ key: '', index }));
    const page = await fillPage(positions, ({ index }) => JSON.stringify(decoded.extrinsic(index)), {
      rows: Infinity,
      bytes: this.#source.pageBytes,
    });
    if (page.last !== undefined) throw new ResultTooLargeError(`block ${block.number}, decoded,`);
    const { parent_hash: parentHash, state_root: stateRoot, extrinsics_root: extrinsicsRoot } = block.header;
    const header = { parentHash, stateRoot, extrinsicsRoot, specVersion };
    const held = coversOf(chain);
    // A block that is not held was read from the upstream.
    const covers = isCovered(held, block.number) ? coversUpTo(held, block.number) : { from: block.number, gaps: [] };
    const events = decoded.events(undefined);
    return resultAt(block, { covers, ...header, ...summary, extrinsics: page.rows, events });
  }

  /** A hash can recur once its signer was reaped and funded again. */
  async inclusions(hash: Hex, last: Block): Promise<{ block: BlockId }[]> {
    const { chain } = this.#source;
    const included: { block: BlockId }[] = [];
    for await (const { number, extrinsics } of blocksWithHash(chain, hash, last.number)) {
      const block = chain.block(number);
      const decoded = await this.#decode(block);
      included.push(...extrinsics.map((index) => ({ block: idOf(block), ...decoded.extrinsic(index) })));
    }
    return included;
  }

  /**
   * An account's extrinsics, and the events outside extrinsics that name the account. A page ends when either list is
   * full.
   */
  async account(input: { account: string; reverse?: boolean; at?: BlockRef } & PageInput): Promise<JsonText> {
    const { chain, historyMaps, pageBytes } = this.#source;
    const { reverse = false } = input;
    const type = chain.runtime(chain.head).schema.account;
    if (shapeOf(type).kind !== 'fixed')
      throw new QueryError("account: this runtime's accounts are not bytes, and have no history");
    const account = fromRequest(() => within('account', () => toHex(encode(type, fromJson(type, input.account)))));
    const paging = new Paging(chain, input.at, input.cursor);
    const last = paging.resume('account', account, reverse);
    const at = paging.block;
    await historyMaps?.reach(at);
    const held = historyMaps ? commonCovers(coversOf(chain), historyMaps.covers(at)) : coversOf(chain);
    const resumed = last === undefined ? undefined : numberOf(last);
    const range = { first: (reverse ? 0 : resumed) ?? 0, last: (reverse ? resumed : at.number) ?? at.number, reverse };
    const limits = (share: number): PageLimits => ({ rows: input.limit, bytes: share * pageBytes, steps: MAX_STEPS });
    const [extrinsics, events] = [new PageBuilder(limits(7 / 8)), new PageBuilder(limits(1 / 8))];
    let [taken, end]: (string | undefined)[] = [];
    filling: for await (const mentions of blocksWithAccount(this.#source, at, account, range)) {
      chain.requireNotReverted(at.hash);
      const block = chain.block(mentions.number);
      const decoded = await this.#decode(block);
      const own = mentions.events.size > 0 ? decoded.events(undefined) : null;
      const rows = [
        ...mentions.extrinsics.map((index) => ({
          page: extrinsics,
          place: index,
          row: () => decoded.extrinsic(index),
        })),
        ...(own ?? [])
          .filter(({ index }) => mentions.events.has(index))
          .map((event) => ({ page: events, place: FIRST_EVENT_PLACE + event.index, row: () => event })),
      ];
      for (const { page, place, row } of reverse ? rows.toReversed() : rows) {
        const key = u32BE(block.number) + u32BE(place);
        if (last !== undefined && (reverse ? key >= last : key <= last)) continue;
        if (!page.add(key, JSON.stringify({ block: idOf(block), ...row() }))) {
          end = taken;
          break filling;
        }
        taken = key;
        if (page.pacer.due) await page.pacer.pause();
      }
      for (const page of [extrinsics, events]) page.spend(decoded.extrinsics.length);
    }
    // If the chain went back meanwhile, rows were passed over.
    chain.requireNotReverted(at.hash);
    return resultAt(at, {
      covers: coversUpTo(held, at.number),
      extrinsics: extrinsics.finish().rows,
      events: historyMaps ? events.finish().rows : null,
      cursor: paging.cursorAfter(end),
    });
  }

  #eventsOf(block: Block): Uint8Array {
    try {
      return eventsIn(this.#source.chain.state(block).trie, block.number);
    } catch (error) {
      if (!(error instanceof MissingStateError)) throw error;
      throw new WaitError(error.message, () =>
        error.wait().catch((failure: unknown) => {
          if (!isDiscarded(failure)) throw failure;
          this.#discarded.set(block.hash, true);
        }),
      );
    }
  }

  /** From the block's state, or else from the maps of history, or else from the upstream. */
  async #recordsOf(block: Block): Promise<Iterable<EventRecord> | undefined> {
    const { chain, historyMaps } = this.#source;
    const isStored = chain.stores(block.number);
    // The maps know only the best chain, and a retracted block has its state for as long as it can be read.
    if (!isStored || (block.number < chain.retention.oldest && chain.find(block.hash))) {
      await historyMaps?.reach(block);
      const kept = historyMaps?.eventsOf(block.number);
      if (kept || (isStored && !chain.earlier?.hasPrunedStates)) return kept;
    }
    if (this.#discarded.has(block.hash)) return undefined;
    return eventRecords(chain.executor(block).schema, this.#eventsOf(block));
  }

  async #decode(block: Block): Promise<DecodedBlock> {
    const { chain, ss58Prefix } = this.#source;
    const known = this.#decoded.get(block.hash);
    if (known) return known;
    const [{ schema }, body] = [chain.executor(block), chain.body(block)];
    const records = await this.#recordsOf(block);
    const decoded = await DecodedBlock.load(schema, ss58Prefix, body, records);
    // Events that are unknown now may be filled in later.
    if (records) this.#decoded.set(block.hash, decoded);
    return decoded;
  }
}
