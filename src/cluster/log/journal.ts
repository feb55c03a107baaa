import { toByteString } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { Serial } from '../../base/serial.ts';
import type { Chain } from '../../chain/chain.ts';
import { t } from '../../codec/describe.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { type Journal, type JournalRecord, journalRecordType } from '../../pool/journal.ts';
import { StoreError } from '../../store/errors.ts';
import type { Stream } from '../nats/stream.ts';
import { EntryReader, EntryWriter } from './entries.ts';

// The pool stream is both the journal and the lease: whoever wrote its last message is the author, and an idle author
// writes empty entries. So an author that has lost its place cannot acknowledge a transaction.

const entryType = t.struct({
  /** A checkpoint replaces all earlier entries, which are then deleted. */
  isCheckpoint: t.bool,
  /** The transactions of all blocks up to this height are removed, in this entry or an earlier one. */
  height: t.u32,
  added: t.sequence(journalRecordType),
  removed: t.sequence(t.u64),
});

/** A checkpoint is due once the entries since the last checkpoint exceed a checkpoint's size by this much. */
const SLACK_BYTES = 1 << 20;
/** An entry counts for this much beside its bytes, since a successor reads each entry with a request of its own. */
const ENTRY_BYTES = 4096;

export interface JournalOptions {
  stream: Stream;
  chain: Chain;
  /** The last message of the author before. */
  after: number;
  leaseMs: number;
  /** Is aborted as a write fails, before anybody who waits for the write hears of it. */
  termEnd: AbortController;
}

export class StreamJournal implements Journal {
  readonly #options: JournalOptions;
  readonly #writer: EntryWriter;
  readonly #turns = new Serial();
  readonly #records = new Map<number, JournalRecord>();
  #recordBytes = 0;
  #added: JournalRecord[] = [];
  #removed: bigint[] = [];
  #height = 0;
  #nextWrite: Promise<void> | undefined;
  /** Nothing is due before `recover`, which alone knows what a checkpoint must hold. */
  #bytesSinceCheckpoint = -Infinity;
  #leaseMs: number;
  #renewedAt = -Infinity;

  constructor(options: JournalOptions) {
    this.#options = options;
    this.#leaseMs = options.leaseMs;
    this.#writer = new EntryWriter(options.stream, options.after, options.termEnd.signal);
  }

  /** While the lease holds, no standby has had reason to take over. */
  get holdsLease(): boolean {
    return performance.now() - this.#renewedAt < this.#leaseMs;
  }

  /** The first renewal is the claim. */
  renew(): Promise<void> {
    return this.write([], []);
  }

  /** Lets a standby take over at once. */
  release(): Promise<void> {
    this.#leaseMs = 0;
    return this.renew();
  }

  /** Reads what earlier authors left. The chain must hold their last block, and none of this author's. */
  async recover(): Promise<void> {
    const { chain } = this.#options;
    const { records, height } = await this.#replay();
    // A block and its removals go to different streams, and an author may die between the two.
    const byBytes = new Map(records.map((record) => [toByteString(record.extrinsic), record]));
    for (let number = height + 1; number <= chain.head.number && byBytes.size > 0; number++)
      for (const extrinsic of chain.body(chain.block(number))) byBytes.delete(toByteString(extrinsic));
    for (const record of byBytes.values()) this.#remember(record);
    this.#height = chain.head.number;
    this.#bytesSinceCheckpoint = Infinity;
  }

  async *load(): AsyncGenerator<JournalRecord> {
    yield* [...this.#records.values()];
  }

  write(added: readonly JournalRecord[], removed: readonly number[]): Promise<void> {
    for (const record of added) {
      this.#added.push(record);
      this.#remember(record);
    }
    this.#remove(removed);
    // All that arrives during one write shares the next.
    this.#nextWrite ??= this.#turns.run(() => this.#flush());
    return this.#nextWrite;
  }

  /** The block is in its stream, and about to become the head. The removals go with the next write. */
  removeWithBlock(arrivals: readonly number[]): void {
    this.#remove(arrivals);
    this.#height = this.#options.chain.head.number + 1;
  }

  #remember(record: JournalRecord): void {
    this.#records.set(Number(record.arrival), record);
    this.#recordBytes += record.extrinsic.length;
  }

  #remove(arrivals: readonly number[]): void {
    for (const arrival of arrivals) {
      this.#recordBytes -= this.#records.get(arrival)?.extrinsic.length ?? 0;
      this.#records.delete(arrival);
      this.#removed.push(BigInt(arrival));
    }
  }

  async #flush(): Promise<void> {
    const { stream, termEnd } = this.#options;
    const isCheckpoint = this.#bytesSinceCheckpoint > this.#recordBytes + SLACK_BYTES;
    const changes = isCheckpoint
      ? { added: [...this.#records.values()], removed: [] }
      : { added: this.#added, removed: this.#removed };
    [this.#added, this.#removed, this.#nextWrite] = [[], [], undefined];
    const entry = encode(entryType, { isCheckpoint, height: this.#height, ...changes });
    this.#bytesSinceCheckpoint = isCheckpoint ? 0 : this.#bytesSinceCheckpoint + entry.length + ENTRY_BYTES;
    const [first, sentAt] = [this.#writer.position + 1, performance.now()];
    try {
      await this.#writer.append(entry, () => ({ Lease: this.#leaseMs }));
    } catch (error) {
      termEnd.abort(error);
      throw error;
    }
    this.#renewedAt = sentAt;
    // If this request is lost, the next checkpoint drops the old entries.
    if (isCheckpoint) stream.dropBefore(first).catch(() => {});
  }

  async #replay(): Promise<{ records: JournalRecord[]; height: number }> {
    const { stream, after } = this.#options;
    const entries = new EntryReader();
    const records = new Map<bigint, JournalRecord>();
    let height = 0;
    for await (const message of stream.read(Math.max(1, (await stream.state()).first), after)) {
      try {
        const bytes = entries.take(message);
        if (!bytes) continue;
        const entry = decode(entryType, bytes);
        if (entry.isCheckpoint) records.clear();
        for (const record of entry.added) records.set(record.arrival, record);
        for (const arrival of entry.removed) records.delete(arrival);
        height = Math.max(height, entry.height);
      } catch (error) {
        throw new StoreError(
          `message ${message.sequence} of the stream ${stream.name} is damaged: ${messageOf(error)}`,
        );
      }
    }
    return { records: [...records.values()], height };
  }
}
