import type { Block, BlockId } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import type { ChainId, OutboundMessage, Traffic } from '../primitives/messages.ts';
import { Table, type Writes } from '../store/database.ts';
import { u32BE } from '../store/record.ts';

// Each block that moves messages stores an entry in its own batch: what it sent, and what it took. Nothing else is
// stored. A channel's waiting messages are the sender's, less as many as the receiver has taken:
//
//     1000 sent to 1004     a (block 5)   b (block 5)   c (block 8)
//     1004 took from 1000   a (block 3)   b (block 3)                  c waits, whenever the process was killed

export interface Receipt {
  from: ChainId;
  /** The id of the message that was taken. */
  id: string;
}

export interface Entry extends Omit<Traffic, 'taken'> {
  block: BlockId;
  /** Rises with each entry of any chain in the network. */
  order: number;
  taken: Receipt[];
}

export interface Sent extends OutboundMessage {
  id: string;
  entry: Entry;
}

const ROW = 'messages';

export function sentIn(entry: Entry): Sent[] {
  return entry.sent.map((message, index) => ({ ...message, id: `${entry.block.hash}-${index}`, entry }));
}

function append<Item>(lists: Map<ChainId, Item[]>, id: ChainId, item: Item): void {
  if (!lists.get(id)?.push(item)) lists.set(id, [item]);
}

/** The entries of one chain's best blocks, in memory. */
export class Logbook {
  readonly entries: Entry[] = [];
  readonly #sent = new Map<ChainId, Sent[]>();
  readonly #taken = new Map<ChainId, { id: string; entry: Entry }[]>();

  /** The rows of undone blocks are passed over. */
  static async read(chain: Chain): Promise<Logbook> {
    const logbook = new Logbook();
    const range = { from: ROW, to: ROW + u32BE(chain.head.number + 1) };
    for await (const [, row] of chain.store.database.rows(Table.meta, range)) {
      const entry: Entry = JSON.parse(row.toString());
      if (chain.find(entry.block.hash)) logbook.add(entry);
    }
    return logbook;
  }

  /** A fork can seal an undone block's hash again, so a block without an entry removes the one at its number. */
  static write(block: Block, entry: Entry | undefined, writes: Writes): void {
    if (entry) writes.put(Table.meta, ROW + u32BE(block.number), Buffer.from(JSON.stringify(entry)));
    else writes.delete(Table.meta, ROW + u32BE(block.number));
  }

  sentTo(id: ChainId): readonly Sent[] {
    return this.#sent.get(id) ?? [];
  }

  takenFrom(id: ChainId): readonly { id: string; entry: Entry }[] {
    return this.#taken.get(id) ?? [];
  }

  add(entry: Entry): void {
    this.entries.push(entry);
    for (const message of sentIn(entry)) append(this.#sent, message.to, message);
    for (const { from, id } of entry.taken) append(this.#taken, from, { id, entry });
  }

  dropAfter(number: number): void {
    const isUndone = (entry: Entry | undefined): boolean => entry !== undefined && entry.block.number > number;
    while (isUndone(this.entries.at(-1))) this.entries.pop();
    for (const list of [...this.#sent.values(), ...this.#taken.values()])
      while (isUndone(list.at(-1)?.entry)) list.pop();
  }
}
