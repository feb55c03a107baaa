import { setImmediate } from 'node:timers/promises';

/** A connection for which the node holds bytes. */
export interface Holder {
  /** The memory that the connection takes now; 0 once it has closed. */
  readonly heldBytes: number;
  /** Closes the connection at once. */
  evict(): void;
}

/** Up to this much, a connection is not counted: the limit on connections bounds the sum. */
export const UNCOUNTED_BYTES = 32 << 10;

const REVIEW_EVERY_MS = 20;
/**
 * How long a connection may hold bytes while others wait. The time is counted in reviews, since a busy node is not its
 * client's fault.
 */
const GRACE_REVIEWS = 100;

/**
 * Bounds the bytes that all connections together hold in one direction. Above `tightBytes`, producers that can wait do
 * so, and connections that have held bytes for long are closed. Above `maxBytes`, connections are closed at once. The
 * oldest go first.
 */
export class MemoryBudget {
  bytes = 0;
  readonly #tightBytes: number;
  readonly #maxBytes: number;
  readonly #onEvict: () => void;
  /** In the order in which they began to hold bytes. */
  readonly #holders = new Map<Holder, { bytes: number; since: number }>();
  readonly #waiting = new Set<() => void>();
  #timer: NodeJS.Timeout | undefined;
  #reviews = 0;
  #isWaking = false;

  constructor(tightBytes: number, maxBytes: number, onEvict: () => void) {
    this.#tightBytes = tightBytes;
    this.#maxBytes = maxBytes;
    this.#onEvict = onEvict;
  }

  get isTight(): boolean {
    return this.bytes > this.#tightBytes;
  }

  /** Call this whenever a holder grows. A holder that shrinks or closes is noticed without this call. */
  count(holder: Holder): void {
    if (holder.heldBytes <= UNCOUNTED_BYTES) return;
    this.#measure(holder);
    if (this.bytes > this.#maxBytes) this.#shed();
    this.#timer ??= setInterval(() => this.#review(), REVIEW_EVERY_MS).unref();
  }

  /** The holder has caught up, so its next bytes are timed anew. */
  release(holder: Holder): void {
    const known = this.#holders.get(holder);
    if (!known) return;
    this.bytes -= known.bytes;
    this.#holders.delete(holder);
  }

  /** Calls back once, in the order of asking: now, or when the budget is no longer tight. */
  onRoom(callback: () => void): void {
    if (this.isTight) this.#waiting.add(callback);
    else callback();
  }

  cancel(callback: () => void): void {
    this.#waiting.delete(callback);
  }

  #measure(holder: Holder): void {
    const known = this.#holders.get(holder) ?? { bytes: 0, since: this.#reviews };
    const { heldBytes } = holder;
    this.bytes += heldBytes - known.bytes;
    known.bytes = heldBytes;
    this.#holders.set(holder, known);
    if (heldBytes <= UNCOUNTED_BYTES) this.release(holder);
  }

  #shed(): void {
    for (const holder of this.#holders.keys()) this.#measure(holder);
    const overdue = this.#reviews - GRACE_REVIEWS;
    for (const [holder, { since }] of this.#holders) {
      if (this.bytes <= (since < overdue ? this.#tightBytes : this.#maxBytes)) return;
      this.release(holder);
      holder.evict();
      this.#onEvict();
    }
  }

  /** Wakes one waiter in each turn of the event loop, so that its bytes are counted before the next waiter goes on. */
  async #wake(): Promise<void> {
    this.#isWaking = true;
    for (const callback of this.#waiting) {
      if (this.isTight) break;
      this.#waiting.delete(callback);
      callback();
      await setImmediate();
    }
    this.#isWaking = false;
  }

  #review(): void {
    this.#reviews++;
    this.#shed();
    if (!this.#isWaking) void this.#wake();
    if (this.#holders.size + this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
