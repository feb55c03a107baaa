import { type ByteString, toHex } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import { coversUpTo } from '../../chain/covers.ts';
import type { HistoryMaps } from '../../chain/history-maps/history-maps.ts';
import { type HistoryLayout, isHistoryName } from '../../chain/history-maps/layouts.ts';
import { decodeCall, decodeEvent } from '../../chain/history-maps/records.ts';
import { TooScatteredError } from '../../chain/history-maps/view.ts';
import { accountJson } from '../../codec/json/json.ts';
import { namedOf, UNKNOWN } from '../../codec/named.ts';
import { QueryError } from '../errors.ts';
import { type BlockRef, Paging } from '../ordered/cursor.ts';
import { JsonText } from '../ordered/page.ts';
import type { Source } from '../source.ts';

// What the ordered methods need beside their own code to answer from the maps of history.

interface Input {
  map?: string;
  left?: { map: string };
  right?: { map: string };
  history?: boolean;
  at?: BlockRef;
  from?: BlockRef;
  to?: BlockRef;
  cursor?: string;
}

export function historyMapsOf({ historyMaps }: Pick<Source, 'historyMaps'>): HistoryMaps {
  if (historyMaps) return historyMaps;
  throw new QueryError('this node keeps no maps of events and calls: it was started with --history-pruning off');
}

/** The event or call of a record, as SCALE in hex. */
export function rawRecord({ family }: HistoryLayout, record: ByteString): string {
  return `"${toHex(family === 'Calls' ? decodeCall(record).call : decodeEvent(record).event)}"`;
}

/** A record as JSON text, by the runtime that made it. */
export function renderRecord({ family, runtimes }: HistoryLayout, record: ByteString, ss58Prefix: number): string {
  if (family === 'Calls') {
    const { runtimeId, call, signer, hash, success, timestamp } = decodeCall(record);
    const args = namedOf(runtimes.get(runtimeId).schema.call, call, ss58Prefix).fields;
    return JSON.stringify({ args, signer: signer && accountJson(signer, ss58Prefix), hash, success, timestamp });
  }
  const { runtimeId, event, isUndecodable, extrinsic = null, timestamp } = decodeEvent(record);
  const { pallet, name, fields } = isUndecodable
    ? { pallet: UNKNOWN, name: UNKNOWN, fields: { undecodable: toHex(event) } }
    : namedOf(runtimes.get(runtimeId).schema.event, event, ss58Prefix);
  return JSON.stringify({ pallet, name, fields, extrinsic, timestamp });
}

/** The block that a query reads, once its rows are written. If the head is undone meanwhile, the new head is meant. */
async function reachedBlock(source: Source, { at, from, to = at, cursor }: Input): Promise<Block> {
  const { chain } = source;
  for (;;) {
    const { block } = new Paging(chain, to, cursor);
    await historyMapsOf(source).reach(block);
    if (from !== undefined) await historyMapsOf(source).reach(chain.block(from));
    if (to !== undefined || cursor !== undefined || chain.find(block.hash)) return block;
  }
}

/** Runs an ordered query. A query on a map of history first waits for its block's rows, and its result has `covers`. */
export function onMaps<Given extends Input>(
  source: Source,
  input: Given,
  query: (source: Source, input: Given) => JsonText | Promise<JsonText>,
): JsonText | Promise<JsonText> {
  const isHistory = input.history || [input, input.left, input.right].some((each) => isHistoryName(each?.map ?? ''));
  if (!isHistory) return query(source, input);
  return reachedBlock(source, input).then(async (block) => {
    const history = historyMapsOf(source);
    const before = history.covers(block);
    try {
      const { text } = await query(source, { ...input, [input.from === undefined ? 'at' : 'to']: block.hash });
      // Meanwhile, blocks may have been filled in behind the query, or have passed the operator's bound.
      const covers = coversUpTo({ ...before, from: Math.max(before.from, history.covers(block).from) }, block.number);
      return new JsonText(`${text.slice(0, -1)},"covers":${JSON.stringify(covers)}}`);
    } catch (error) {
      if (!(error instanceof TooScatteredError)) throw error;
      throw new QueryError(
        `at block ${block.number}, this takes reading too many rows at once; narrow the selection, or page with the cursor`,
      );
    }
  });
}
