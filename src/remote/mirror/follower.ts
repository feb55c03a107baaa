import type { Logger } from 'pino';
import type { ByteString } from '../../base/bytes.ts';
import type { Chain } from '../../chain/chain.ts';
import { type FetchedBlock, fetchHash, fetchHeader, type HashedHeader } from '../blocks.ts';
import { Backoff } from '../upstream/backoff.ts';
import { isFault, type UpstreamError } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';
import type { Finality } from './finality.ts';
import { checkDescends, headersAfter, notOurChain } from './headers.ts';
import type { Importer } from './importer.ts';

/** The blocks that are fetched side by side while the mirror catches up. */
const BLOCKS_AHEAD = 8;
/** A jump skips this share of the upstream's remaining states, since the upstream will soon discard the oldest. */
const JUMP_MARGIN = 1 / 8;
/** So long an endpoint may stand still at a block before the mirror's head. */
const LAG_MS = 3000;

/** Stores every block that the upstream calls final, in order. */
export class UpstreamFollower {
  readonly #chain: Chain;
  readonly #upstream: Upstream;
  readonly #finality: Finality;
  readonly #importer: Importer;
  readonly #log: Logger;
  readonly #backoff: Backoff;
  /** Since the last block that was stored as its parent's child. */
  #jumps = 0;

  constructor(chain: Chain, upstream: Upstream, finality: Finality, importer: Importer, log: Logger) {
    this.#chain = chain;
    this.#upstream = upstream;
    this.#finality = finality;
    this.#importer = importer;
    this.#log = log;
    this.#backoff = new Backoff(upstream, log, 'the next block cannot be had; serving what is held, and trying again');
  }

  /** Why the next block is not stored yet. */
  get failure(): UpstreamError | undefined {
    return this.#finality.head?.hash === this.#chain.head.hash ? undefined : this.#backoff.failure;
  }

  /** Rejects once the upstream is closed, or if this node itself fails. */
  async run(): Promise<never> {
    for (let isDoubtful = false; ; ) {
      try {
        // What was announced may have been the lie.
        if (isDoubtful) await this.#finality.refresh();
        const { head } = this.#chain;
        if (this.#finality.head?.hash === head.hash) this.#backoff.succeeded();
        const final = await this.#finality.otherThan(head.hash);
        await (final.number > head.number ? this.#catchUp(final) : this.#awaitLagging(final)).catch(
          (error: unknown) => {
            if (!isFault(error, 'pruned')) throw error;
            return this.#jump();
          },
        );
        isDoubtful = false;
      } catch (error) {
        isDoubtful = true;
        await this.#backoff.after(error);
      }
    }
  }

  /**
   * An endpoint that is behind the mirror cannot vouch for the mirror's head. The endpoint lags, or its chain has gone
   * back.
   */
  async #awaitLagging(final: HashedHeader): Promise<void> {
    const [chain, upstream] = [this.#chain, this.#upstream];
    const stored = chain.find(final.number);
    if (stored && stored.hash !== final.hash) throw notOurChain(upstream, stored);
    for (const until = performance.now() + LAG_MS; this.#finality.head === final; await upstream.pause(LAG_MS / 60))
      if (performance.now() > until)
        throw upstream.distrust(`stands at block ${final.number}, before this mirror's block ${chain.head.number}`);
  }

  async #catchUp(final: HashedHeader): Promise<void> {
    const headers = await headersAfter(this.#upstream, this.#chain.head, final);
    const taken = new Set<ByteString>();
    const ahead: Promise<FetchedBlock | undefined>[] = [];
    try {
      for (const [index, header] of headers.entries()) {
        if (headers.length > 1) {
          // A failed prefetch is ignored, since the import meets any lasting fault itself.
          for (const later of headers.slice(index + ahead.length, index + BLOCKS_AHEAD))
            ahead.push(this.#importer.prefetch(later, taken).catch(() => undefined));
        }
        await this.#importer.import((await ahead.shift()) ?? header);
        this.#backoff.succeeded();
        this.#jumps = 0;
      }
    } finally {
      await Promise.all(ahead);
    }
  }

  async #jump(): Promise<void> {
    const [chain, upstream] = [this.#chain, this.#upstream];
    const { head } = chain;
    const final = await this.#finality.refresh();
    if (final.number <= head.number + 1) throw upstream.distrust('lacks the state of its own finalized head');
    // If the upstream's pruning overtook the last jump, this jump goes all the way to the final block.
    const oldest = this.#jumps++ > 0 ? final.number : await this.#oldestState(head.number + 1, final.number);
    // One node behind a gateway may lack what the others have.
    if (oldest === head.number + 1) return;
    const number = oldest + Math.ceil((final.number - oldest) * JUMP_MARGIN);
    const target = number === final.number ? final : await fetchHeader(upstream, number);
    await checkDescends(upstream, head, target);
    await this.#importer.import(target);
    this.#backoff.succeeded();
    const gap = { from: head.number + 1, to: number - 1 };
    this.#log.warn(gap, 'the upstream has discarded the states of these blocks, so the mirror has jumped over them');
  }

  async #oldestState(low: number, high: number): Promise<number> {
    if (low >= high) return high;
    const middle = Math.floor((low + high) / 2);
    try {
      await this.#upstream.request('state_getReadProof', [['0x'], await fetchHash(this.#upstream, middle)], () => {});
    } catch (error) {
      if (!isFault(error, 'pruned')) throw error;
      return this.#oldestState(middle + 1, high);
    }
    return this.#oldestState(low, middle);
  }
}
