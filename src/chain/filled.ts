import { fromByteString, type Hex, toByteString } from '../base/bytes.ts';
import { decode } from '../codec/scale/scale.ts';
import { headerType } from '../primitives/header.ts';
import { Table, type Writes } from '../store/database.ts';
import { RecordReader, sized, u32BE, varint } from '../store/record.ts';
import { EMPTY_ROOTS, type Store } from '../store/store.ts';
import { type Block, hashKey, newBlock, splitBody } from './block.ts';
import { type Gap, joined } from './extent.ts';
import { FILLED_TABLES, writeHistory } from './history.ts';
import type { BlockContent } from './history-maps/rows.ts';
import { FIRST_RUNTIME_ID, type Runtimes } from './runtimes.ts';

// The blocks that `--history-from` has filled in: final ones from before a mirror's first block or in a gap, with a
// header and a body, and with no state. Their events are in the maps of history.
//
//   b number   the ids of its runtime and of its executor, its header, its body
//   h hash     its number
//   s          the runs of numbers that are filled in

const [BY_NUMBER, BY_HASH, RUNS_KEY] = ['b', 'h', 's'];

export interface BlockToFill extends BlockContent {
  readonly encodedHeader: Uint8Array;
  /** Of the runtime that describes its state, while `runtimeId` is of the one that executed it. */
  readonly stateRuntimeId: number;
}

export interface FilledBlock {
  readonly block: Block;
  readonly stateRuntimeId: number;
  readonly executorId: number;
  readonly body: () => Uint8Array[];
}

export class FilledBlocks {
  readonly store: Store;
  readonly #runtimes: Runtimes;

  constructor(store: Store, runtimes: Runtimes) {
    this.store = store;
    this.#runtimes = runtimes;
  }

  /** In rising order. */
  get runs(): Gap[] {
    const reader = new RecordReader(this.#row(RUNS_KEY) ?? '');
    const runs: Gap[] = [];
    while (!reader.done) runs.push({ from: reader.varint(), to: reader.varint() });
    return runs;
  }

  read(at: number | Hex): FilledBlock | undefined {
    const number = typeof at === 'number' ? u32BE(at) : this.#row(BY_HASH + hashKey(at));
    const row = number && this.#row(BY_NUMBER + number);
    if (!row) return undefined;
    const reader = new RecordReader(row);
    const [stateRuntimeId, executorId, encoded] = [reader.varint(), reader.varint(), fromByteString(reader.sized())];
    const body = () => splitBody(fromByteString(row.slice(reader.skip(0))));
    return { block: blockOf(encoded), stateRuntimeId, executorId, body };
  }

  find(at: number | Hex): Block | undefined {
    return this.read(at)?.block;
  }

  /** Gives the function that writes the blocks' rows. One batch at a time may be under way. */
  async prepare(blocks: readonly BlockToFill[]): Promise<(writes: Writes) => void> {
    const rows: Parameters<Writes['put']>[] = [];
    const later = { put: (...row: Parameters<Writes['put']>) => void rows.push(row) };
    for (const { number, hash, encodedHeader, stateRuntimeId, runtimeId, extrinsics, events } of blocks) {
      const opening = varint(stateRuntimeId) + varint(runtimeId) + sized(toByteString(encodedHeader));
      later.put(Table.filled, BY_NUMBER + u32BE(number), opening + toByteString(Buffer.concat(extrinsics)));
      later.put(Table.filled, BY_HASH + hashKey(hash), u32BE(number));
      const { schema } = this.#runtimes.get(runtimeId);
      await writeHistory(blockOf(encodedHeader), { extrinsics, events, schema }, later, FILLED_TABLES);
    }
    const runs = joined([...this.runs, ...blocks.map(({ number }) => ({ from: number, to: number }))]);
    later.put(Table.filled, RUNS_KEY, runs.map(({ from, to }) => varint(from) + varint(to)).join(''));
    return (writes) => {
      for (const row of rows) writes.put(...row);
    };
  }

  #row(key: string): string | undefined {
    const row = this.store.database.get(Table.filled, key);
    return row && toByteString(row);
  }
}

/** It has no commit, so its number serves as the sequence by which rows of history are ordered. */
function blockOf(encodedHeader: Uint8Array): Block {
  const header = decode(headerType, encodedHeader);
  return newBlock(header, { ...EMPTY_ROOTS, sequence: header.number }, FIRST_RUNTIME_ID, encodedHeader);
}
