import type { Hex } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { FILLED_TABLES, type HistoryRow, historyRows, STORED_TABLES } from '../../chain/history.ts';
import type { HistoryMaps } from '../../chain/history-maps/history-maps.ts';
import { blockOfRow } from '../../chain/history-maps/keys.ts';
import { HistoryLayout } from '../../chain/history-maps/layouts.ts';
import { decodeEvent } from '../../chain/history-maps/records.ts';

/** What concerns a subject in one block, by index: extrinsics, and the events outside extrinsics. */
export interface Mentions {
  number: number;
  extrinsics: number[];
  events: Set<number>;
}

/** Both ends are included. */
export interface BlockRange {
  first: number;
  last: number;
  reverse: boolean;
}

/** One stream from several, each of which is in the order of its blocks. */
async function* merged(streams: AsyncGenerator<Mentions>[], reverse: boolean): AsyncGenerator<Mentions> {
  try {
    const heads = await Promise.all(streams.map((stream) => stream.next()));
    for (;;) {
      const waiting = heads.flatMap((head) => (head.done ? [] : [head.value]));
      if (waiting.length === 0) return;
      const number = Math[reverse ? 'max' : 'min'](...waiting.map((each) => each.number));
      const due = waiting.filter((each) => each.number === number);
      yield {
        number,
        extrinsics: due.flatMap((each) => each.extrinsics),
        events: new Set(due.flatMap((each) => [...each.events])),
      };
      for (const [index, stream] of streams.entries())
        if (due.includes(heads[index]?.value)) heads[index] = await stream.next();
    }
  } finally {
    await Promise.all(streams.map((stream) => stream.return(undefined)));
  }
}

async function* asMentions(rows: AsyncGenerator<HistoryRow>, { first, last }: BlockRange): AsyncGenerator<Mentions> {
  for await (const { block, indices } of rows)
    if (block.number >= first && block.number <= last)
      yield { number: block.number, extrinsics: indices, events: new Set() };
}

/** The stored blocks' rows, and those of the blocks that a mirror has filled in. */
function extrinsicStreams(chain: Chain, kind: 'accounts' | 'hashes', subject: Hex, range: BlockRange) {
  const { first, last, reverse } = range;
  const sequenceAt = (number: number): number => chain.atOrBefore(number).roots.sequence;
  const filled = chain.earlier?.filled;
  return [
    historyRows(chain, STORED_TABLES[kind], subject, { from: sequenceAt(first), to: sequenceAt(last), reverse }),
    ...(filled ? [historyRows(filled, FILLED_TABLES[kind], subject, { from: first, to: last, reverse })] : []),
  ].map((rows) => asMentions(rows, range));
}

async function* eventStream(chain: Chain, maps: HistoryMaps, at: Block, account: Hex, range: BlockRange) {
  const layout = new HistoryLayout(chain.runtimes, chain.head.runtimeId, 'AccountEvents');
  const interval = layout.interval({ prefix: [account], gte: [range.first], lte: [range.last] });
  let mentions: Mentions | undefined;
  for (const row of maps.view(at).scan(interval, { reverse: range.reverse })) {
    const number = blockOfRow({ key: row.key, value: '' });
    const isOwn = decodeEvent(row.value).extrinsic === undefined;
    // A block with no such event is given too, so that the merge never reads far ahead of the extrinsics.
    if (mentions && mentions.number !== number) yield mentions;
    if (mentions?.number !== number) mentions = { number, extrinsics: [], events: new Set() };
    if (isOwn) mentions.events.add(Number(layout.partsOfIndexKey(row.key).at(-1)));
  }
  if (mentions) yield mentions;
}

export function blocksWithHash(chain: Chain, hash: Hex, last: number): AsyncGenerator<Mentions> {
  return merged(extrinsicStreams(chain, 'hashes', hash, { first: 0, last, reverse: false }), false);
}

/** The maps, if the node keeps them, must have reached the block `at`. */
export function blocksWithAccount(
  { chain, historyMaps }: { chain: Chain; historyMaps?: HistoryMaps },
  at: Block,
  account: Hex,
  range: BlockRange,
): AsyncGenerator<Mentions> {
  const events = historyMaps ? [eventStream(chain, historyMaps, at, account, range)] : [];
  return merged([...extrinsicStreams(chain, 'accounts', account, range), ...events], range.reverse);
}
