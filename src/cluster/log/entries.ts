import { randomUUID } from 'node:crypto';
import type { Labels } from '../nats/bus.ts';
import { retry, type Stored, type Stream, StreamError } from '../nats/stream.ts';

// An entry is one or more messages in a row, each labelled with its writer and its part. Every message names the
// sequence number that it must get, so whoever has not read the stream to its end cannot add to it.
//
//   sequence   7      8      9      10
//   Writer     a      a      a      b
//   Part       1/1    1/3    2/3    1/1     b wrote first, so a's entry stays half-written and is never read

/**
 * The writer cannot go on, as when the stream has long refused its writes. The writer's last message may still be
 * stored.
 */
export class LeaseLost extends Error {}

/** Another has written. */
export class Fenced extends LeaseLost {}

/** Well above the time in which JetStream elects a leader. */
const PATIENCE_MS = 20_000;

/** Appends entries after a known message, one at a time, until another writer comes between. */
export class EntryWriter {
  /** The last message that is known to be stored. */
  position: number;
  readonly #stream: Stream;
  readonly #signal: AbortSignal;
  readonly #id = randomUUID();

  constructor(stream: Stream, position: number, signal: AbortSignal) {
    this.position = position;
    this.#stream = stream;
    this.#signal = signal;
  }

  /** Resolves once the stream has the whole entry. Rejects with `LeaseLost`. */
  async append(payload: Uint8Array, labelsOf: (isLast: boolean) => Labels): Promise<void> {
    const parts = this.#stream.bus.split(payload);
    // The parts go one at a time. If two were under way, a rival's message could take the first one's place, and the
    // second would still fit.
    for (const [index, data] of parts.entries()) {
      const labels = {
        ...labelsOf(index === parts.length - 1),
        Writer: this.#id,
        Part: `${index + 1}/${parts.length}`,
      };
      try {
        await retry(() => this.#put(this.position + 1, labels, data), this.#signal, PATIENCE_MS);
      } catch (error) {
        throw error instanceof StreamError ? new LeaseLost(error.message) : error;
      }
      this.position++;
    }
  }

  async #put(sequence: number, labels: Labels, data: Uint8Array): Promise<void> {
    this.#signal.throwIfAborted();
    try {
      await this.#stream.put(sequence, labels, data);
    } catch (error) {
      // After a timeout the message may be stored, and so may an earlier try after a refusal. Only the stream can tell.
      const stored = await this.#stream.get(sequence);
      if (stored?.label('Writer') === this.#id) return;
      if (stored || (await this.#stream.state()).first > sequence)
        throw new Fenced(`another author has written to ${this.#stream.name}`);
      throw error;
    }
  }
}

/** Puts entries together again from a stream's messages, which it is given in order. */
export class EntryReader {
  #parts: Uint8Array[] = [];

  /** Gives the entry that this message completes. */
  take(message: Stored): Buffer | undefined {
    const [index, count] = message.label('Part').split('/').map(Number);
    if (index === 1) this.#parts = [];
    if (this.#parts.push(message.data) !== index)
      throw new RangeError(`it is not part ${this.#parts.length} of an Espalier entry`);
    return index === count ? Buffer.concat(this.#parts.splice(0)) : undefined;
  }
}
