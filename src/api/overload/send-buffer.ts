import type { Writable } from 'node:stream';
import { type Holder, type MemoryBudget, UNCOUNTED_BYTES } from './memory-budget.ts';

/** Above this size, watchers and large answers wait. */
const HIGH_WATER_BYTES = 256 << 10;
/** What a message in a stream's buffer takes beside its text. */
const BYTES_PER_MESSAGE = 256;
/** No message is shorter. */
const SHORTEST_MESSAGE_BYTES = 32;

/** The sending side of a client's connection: it gathers small writes, and tells when the client is behind. */
export class SendBuffer implements Holder {
  readonly #stream: Writable;
  readonly #budget: MemoryBudget;
  readonly #onError: (error: unknown) => void;
  readonly #waiting = new Set<() => void>();
  /** Written since the buffer was last empty. */
  #messages = 0;
  #reservedBytes = 0;
  #isCorked = false;

  constructor(stream: Writable, budget: MemoryBudget, onError: (error: unknown) => void) {
    this.#onError = onError;
    this.#stream = stream;
    this.#budget = budget;
    const onEmpty = (): void => {
      if (this.#reservedBytes === 0) budget.release(this);
      budget.cancel(this.#wake);
      this.#wake();
    };
    stream.on('drain', onEmpty).on('close', onEmpty);
  }

  get isClosed(): boolean {
    return this.#stream.destroyed;
  }

  get bufferedBytes(): number {
    return this.#stream.writableLength + this.#reservedBytes;
  }

  get heldBytes(): number {
    if (this.isClosed) return 0;
    const messages = Math.min(this.#messages, this.#stream.writableLength / SHORTEST_MESSAGE_BYTES);
    return this.bufferedBytes + Math.ceil(messages) * BYTES_PER_MESSAGE;
  }

  get isBehind(): boolean {
    return this.#stream.writableLength > HIGH_WATER_BYTES;
  }

  /** This client is behind, or all clients together are. */
  get isFull(): boolean {
    return (this.isBehind || this.#budget.isTight) && !this.isClosed;
  }

  /** Calls back once: now, or when there is room again or the connection has closed. */
  onRoom(callback: () => void): void {
    this.#waiting.add(callback);
    this.#wake();
  }

  cancel(callback: () => void): void {
    this.#waiting.delete(callback);
  }

  /** Runs `write`, which puts one message in the stream. The small messages of one tick take one system call. */
  send(write: () => void): void {
    if (this.#stream.writableLength === 0) this.#messages = 0;
    if (!this.#isCorked) {
      this.#isCorked = true;
      this.#stream.cork();
      process.nextTick(this.#uncork);
    }
    write();
    this.#messages++;
    if (this.heldBytes <= UNCOUNTED_BYTES) return;
    // Only what the system does not take at once counts against the client.
    this.#uncork();
    this.#budget.count(this);
  }

  /** Counts messages that are kept for this client outside the stream. A negative number releases the bytes. */
  reserve(bytes: number): void {
    this.#reservedBytes += bytes;
    this.#budget.count(this);
  }

  evict(): void {
    this.#stream.destroy();
  }

  /**
   * Runs work for this client that no request waits for. If the work throws, the connection is closed, so the client
   * notices.
   */
  guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#onError(error);
      this.evict();
    }
  }

  readonly #uncork = (): void => {
    if (!this.#isCorked) return;
    this.#isCorked = false;
    this.#stream.uncork();
  };

  readonly #wake = (): void => {
    if (this.isFull) {
      if (!this.isBehind && this.#waiting.size > 0) this.#budget.onRoom(this.#wake);
      return;
    }
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    for (const callback of waiting) this.guard(callback);
  };
}
