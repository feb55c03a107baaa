import type { Writable } from 'node:stream';

/** Above this, those who can wait (watchers, large answers) do. */
const HIGH_WATER_BYTES = 256 << 10;

/** The sending side of a client's connection: it gathers small writes, and tells when the client is behind. */
export class Outlet {
  readonly #stream: Writable;
  readonly #waiting = new Set<() => void>();
  #isCorked = false;

  constructor(stream: Writable) {
    this.#stream = stream;
    const release = (): void => {
      const waiting = [...this.#waiting];
      this.#waiting.clear();
      for (const callback of waiting) callback();
    };
    stream.on('drain', release).on('close', release);
  }

  get bufferedBytes(): number {
    return this.#stream.writableLength;
  }

  get isFull(): boolean {
    return this.bufferedBytes > HIGH_WATER_BYTES && !this.#stream.destroyed;
  }

  /** Calls back once: now, or when the buffer has drained or the connection has closed. */
  onRoom(callback: () => void): void {
    if (this.isFull) this.#waiting.add(callback);
    else callback();
  }

  cancel(callback: () => void): void {
    this.#waiting.delete(callback);
  }

  /** Makes the writes of this tick one system call. */
  gather(): void {
    if (this.#isCorked) return;
    this.#isCorked = true;
    this.#stream.cork();
    process.nextTick(() => {
      this.#isCorked = false;
      this.#stream.uncork();
    });
  }
}
