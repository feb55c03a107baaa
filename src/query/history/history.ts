import { LRUCache } from 'lru-cache';
import { type Hex, toHex } from '../../base/bytes.ts';
import { UnavailableError } from '../../base/errors.ts';
import { WaitError } from '../../base/wait.ts';
import { type Block, idOf } from '../../chain/block.ts';
import { coversOf, coversUpTo, isCovered } from '../../chain/covers.ts';
import { historyRows } from '../../chain/history.ts';
import { eventRecords } from '../../codec/events.ts';
import { fromJson } from '../../codec/json/json.ts';
import { encode } from '../../codec/scale/scale.ts';
import { shapeOf, within } from '../../codec/type.ts';
import { EVENTS_KEY } from '../../primitives/well-known-keys.ts';
import { Table } from '../../store/database.ts';
import { MissingStateError } from '../../store/missing-state.ts';
import { RecordReader, u32BE } from '../../store/record.ts';
import { fromRequest, QueryError, ResultTooLargeError } from '../errors.ts';
import { type BlockRef, Paging } from '../ordered/cursor.ts';
import { fillPage, type JsonText, MAX_STEPS, PageBuilder, resultAt } from '../ordered/page.ts';
import type { PageInput } from '../ordered/ranges.ts';
import type { Source } from '../source.ts';
import { countTransactions, summarize } from './block-summary.ts';
import { DecodedBlock } from './decoded-block.ts';

const DECODED_BYTES = 32 << 20;
const NO_EVENTS = Uint8Array.of(0);
/** For so long, a block whose state the upstream has discarded is shown without events. */
const DISCARDED_MS = 60_000;

function isDiscarded(error: unknown): boolean {
  return error instanceof UnavailableError && 'kind' in error && error.kind === 'pruned';
}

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

  /** The stored blocks from `at` backwards: none from a gap, or from before a fork's or mirror's first. */
  async blocks(input: { at?: BlockRef } & PageInput): Promise<JsonText> {
    const { chain, pageBytes } = this.#source;
    const paging = new Paging(chain, input.at, input.cursor);
    const last = paging.resume('blocks');
    function* stored(): Generator<{ key: string; block: Block }> {
      let number = Math.min(last === undefined ? Infinity : numberOf(last) - 1, paging.block.number);
      for (const first = chain.first.number; number >= first; number--) {
        chain.requireNotReverted(paging.block.hash);
        const block = chain.atOrBefore(number);
        number = block.number;
        yield { key: u32BE(number), block };
      }
    }
    const render = ({ block }: { block: Block }, page: PageBuilder): string => {
      const body = chain.body(block);
      page.spend(body.length);
      return JSON.stringify({ ...idOf(block), ...summarize(chain, block), transactions: countTransactions(body) });
    };
    const page = await fillPage(stored(), render, { rows: input.limit, bytes: pageBytes, steps: MAX_STEPS });
    const covers = coversUpTo(coversOf(chain), paging.block.number);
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
  async inclusions(hash: Hex, last: Block): Promise<object[]> {
    const included: object[] = [];
    for await (const { block, indices } of historyRows(this.#source.chain, Table.extrinsicHistory, hash, { last })) {
      const decoded = await this.#decode(block);
      included.push(...indices.map((index) => ({ block: idOf(block), ...decoded.extrinsic(index) })));
    }
    return included;
  }

  async account(input: { account: string; reverse?: boolean } & PageInput): Promise<JsonText> {
    const { chain, pageBytes } = this.#source;
    const { reverse = false } = input;
    const type = chain.runtime(chain.head).schema.account;
    if (shapeOf(type).kind !== 'fixed')
      throw new QueryError("account: this runtime's accounts are not bytes, and have no history");
    const account = fromRequest(() => within('account', () => toHex(encode(type, fromJson(type, input.account)))));
    const paging = new Paging(chain, undefined, input.cursor);
    const last = paging.resume('account', account, reverse);
    const resumed = last === undefined ? undefined : chain.block(numberOf(last));
    const range = reverse ? { last: resumed ?? paging.block, reverse } : { first: resumed, last: paging.block };
    const page = new PageBuilder({ rows: input.limit, bytes: pageBytes, steps: MAX_STEPS });
    filling: for await (const { block, indices } of historyRows(chain, Table.accountHistory, account, range)) {
      const decoded = await this.#decode(block);
      for (const index of reverse ? indices.toReversed() : indices) {
        const key = u32BE(block.number) + u32BE(index);
        if (last !== undefined && (reverse ? key >= last : key <= last)) continue;
        if (!page.add(key, JSON.stringify({ block: idOf(block), ...decoded.extrinsic(index) }))) break filling;
        if (page.pacer.due) await page.pacer.pause();
      }
      page.spend(decoded.extrinsics.length);
    }
    // If the chain went back meanwhile, rows were passed over.
    chain.requireNotReverted(paging.block.hash);
    const { rows, last: end } = page.finish();
    const covers = coversUpTo(coversOf(chain), paging.block.number);
    return resultAt(paging.block, { covers, extrinsics: rows, cursor: paging.cursorAfter(end) });
  }

  #hasEvents(block: Block): boolean {
    const { chain } = this.#source;
    const isKept = chain.stores(block.number) && block.number >= chain.retention.oldest;
    const isUpstream = !chain.stores(block.number) || chain.earlier?.hasPrunedStates === true;
    return (isKept || isUpstream) && !this.#discarded.has(block.hash);
  }

  #eventsOf(block: Block): Uint8Array {
    // A genesis that was exported from another chain holds that chain's last events, which are not this block's.
    if (block.number === 0) return NO_EVENTS;
    try {
      return this.#source.chain.state(block).trie.get(EVENTS_KEY) ?? NO_EVENTS;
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

  async #decode(block: Block): Promise<DecodedBlock> {
    const { chain, ss58Prefix } = this.#source;
    const hasEvents = this.#hasEvents(block);
    const key = `${block.hash} ${hasEvents}`;
    const load = (): Promise<DecodedBlock> => {
      const { schema } = chain.executor(block);
      const records = hasEvents ? eventRecords(schema, this.#eventsOf(block)) : undefined;
      return DecodedBlock.load(schema, ss58Prefix, chain.body(block), records);
    };
    const decoded = this.#decoded.get(key) ?? (await load());
    this.#decoded.set(key, decoded);
    return decoded;
  }
}
