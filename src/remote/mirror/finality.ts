import { EventEmitter, once } from 'node:events';
import type { Logger } from 'pino';
import type { Hex } from '../../base/bytes.ts';
import { fetchFinalizedHash, fetchHeader, type HashedHeader, readHeader } from '../blocks.ts';
import { Backoff } from '../upstream/backoff.ts';
import { isFault, type UpstreamError } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';

const FINALIZED_HEADS = ['chain_subscribeFinalizedHeads', 'chain_unsubscribeFinalizedHeads'] as const;
/** The upstream is asked if it has announced nothing for this long: a subscription can die in silence. */
const QUIET_MS = 2000;
const SILENT_MS = 10_000;
/** An endpoint whose finalized head stands still for this long may be cut off from its chain. */
const STUCK_MS = 60_000;

/** Keeps track of the block that the upstream calls final. */
export class Finality {
  /** The upstream's latest word. A lagging endpoint can make it go back. */
  head: HashedHeader | undefined;
  readonly #upstream: Upstream;
  readonly #backoff: Backoff;
  readonly #events = new EventEmitter();
  #subscription: { endpoint: number; end(): void } | undefined;
  #heardAt = 0;
  /** Whether something may have been announced that did not arrive. */
  #hasMissed = true;
  #movedAt = performance.now();

  constructor(upstream: Upstream, log: Logger) {
    this.#upstream = upstream;
    this.#backoff = new Backoff(upstream, log, "the upstream's finalized head is not known; trying again");
  }

  get failure(): UpstreamError | undefined {
    return this.#backoff.failure;
  }

  /** Why `head` may be out of date. */
  get whyUnknown(): string | undefined {
    const isSilent = !this.head || performance.now() - this.#heardAt > SILENT_MS;
    return this.failure?.message ?? (isSilent ? `the upstream ${this.#upstream.label} does not answer` : undefined);
  }

  /** Rejects once the upstream is closed, and not before. */
  async run(): Promise<never> {
    for (;;) {
      try {
        await this.#subscribe();
        if (this.#hasMissed || performance.now() - this.#heardAt >= QUIET_MS) await this.refresh();
        this.#leaveIfStuck();
        await this.#upstream.pause(QUIET_MS / 8);
      } catch (error) {
        this.#hasMissed = true;
        await this.#backoff.after(error);
      }
    }
  }

  /** Asks now. */
  async refresh(): Promise<HashedHeader> {
    const before = this.head;
    const hash = await fetchFinalizedHash(this.#upstream);
    const head = hash === before?.hash ? before : await fetchHeader(this.#upstream, hash);
    // An announcement that came meanwhile is the later word.
    if (this.head === before) this.#hear(head);
    return head;
  }

  /** Waits for a finalized head with another hash. */
  async otherThan(hash: Hex): Promise<HashedHeader> {
    const { signal } = this.#upstream;
    while (!this.head || this.head.hash === hash)
      await once(this.#events, 'head', { signal }).catch(() => signal.throwIfAborted());
    return this.head;
  }

  async #subscribe(): Promise<void> {
    const upstream = this.#upstream;
    if (this.#subscription?.endpoint === upstream.preferred) return;
    this.#subscription?.end();
    const subscription = { endpoint: upstream.preferred, end() {} };
    this.#subscription = subscription;
    const forget = (): void => {
      if (this.#subscription === subscription) this.#subscription = undefined;
      this.#hasMissed = true;
    };
    try {
      const onEvent = (event: unknown): void => this.#announce(event);
      subscription.end = await upstream.subscribe(FINALIZED_HEADS, [], { onEvent, onEnd: forget });
    } catch (error) {
      // Without subscriptions, asking will do.
      if (isFault(error, 'unsupported', 'refused')) return;
      forget();
      throw error;
    }
  }

  #announce(event: unknown): void {
    try {
      this.#hear(readHeader(event));
    } catch {
      this.#upstream.distrust('announced a finalized head that is no header');
      this.#hasMissed = true;
    }
  }

  #hear(head: HashedHeader): void {
    this.#heardAt = performance.now();
    this.#hasMissed = false;
    this.#backoff.succeeded();
    if (head.hash === this.head?.hash) return;
    this.head = head;
    this.#movedAt = this.#heardAt;
    this.#events.emit('head');
  }

  #leaveIfStuck(): void {
    if (performance.now() - this.#movedAt < STUCK_MS) return;
    this.#movedAt = performance.now();
    this.#upstream.preferNext();
  }
}
