import { setTimeout } from 'node:timers/promises';
import { Serial } from '../base/serial.ts';
import type { Controls } from '../chain/author/controls.ts';
import type { AuthoringOptions } from '../chain/author/start.ts';
import type { Role } from '../chain/role.ts';
import type { Transactions } from '../pool/transactions.ts';
import { StoreError } from '../store/errors.ts';
import { AuthorTerm } from './author-term.ts';
import { AuthorConnection } from './forwarding/author-connection.ts';
import { forwardedControls, forwardedTransactions } from './forwarding/forwarded.ts';
import { Forwarder } from './forwarding/forwarder.ts';
import { Health } from './health.ts';
import { join, type LogPosition, type Streams } from './join.ts';
import { LeaseWatch } from './lease.ts';
import { LogFollower } from './log/follower.ts';
import { StreamError } from './nats/stream.ts';
import type { Timing } from './timing.ts';

export interface MemberOptions extends Streams {
  authoring: Omit<AuthoringOptions, 'journal'>;
  mayAuthor: boolean;
  timing: Timing;
  /** `undefined` for a replica that came before any author. */
  applied: LogPosition | undefined;
}

const RESIGN_MS = 3000;
const CATCH_UP_MS = 5000;
/** A new leader of the stream may show an older end for a moment. */
const MAX_STALE_STREAM_READS = 60;

/** A node of a cluster. It follows the log and forwards to the author, except while it is the author itself. */
export class Member implements Role {
  readonly transactions: Transactions;
  readonly controls: Controls;
  readonly #options: MemberOptions;
  readonly #follower: LogFollower;
  readonly #forwarder: Forwarder;
  readonly #connection: AuthorConnection;
  readonly #lease: LeaseWatch;
  readonly #health = new Health();
  readonly #catchUps = new Serial();
  readonly #stop = new AbortController();
  readonly #timer: NodeJS.Timeout;
  readonly #running: Promise<void>;
  #hasJoined = false;
  #authorTerm: AuthorTerm | undefined;
  #vacancy: number | undefined;
  #polling: Promise<void> | undefined;
  #nextCatchUp: Promise<void> | undefined;
  #shortLooks = 0;
  #hasWork = false;
  #resume: () => void = () => {};
  #wasReady = false;

  constructor(options: MemberOptions) {
    const { authoring, blocks, pool, timing, applied } = options;
    this.#options = options;
    this.#follower = new LogFollower(blocks, authoring.chain, () => this.#wake());
    this.#forwarder = new Forwarder(authoring.chain, () => this.whyNotReady() ?? this.#whyNoAuthor());
    this.#connection = new AuthorConnection(blocks.bus, this.#forwarder, timing);
    this.#lease = new LeaseWatch(pool);
    this.transactions = forwardedTransactions(this.#forwarder);
    this.controls = forwardedControls(this.#forwarder, blocks.bus, authoring.runtime.impersonated);
    if (applied) this.#follow(applied);
    this.#timer = setInterval(() => this.#tick(), timing.tickMs);
    this.#running = this.#run().catch((error) => this.#fail(error));
    this.#poll();
  }

  get isAuthor(): boolean {
    return this.#authorTerm?.isAuthoring ?? false;
  }

  /** Whether a start need not wait any longer: the node is ready and not about to take over, or it has failed. */
  get hasSettled(): boolean {
    const isBusy = this.#polling !== undefined || this.#vacancy !== undefined || this.#authorTerm !== undefined;
    return this.#stop.signal.aborted || !this.#hasJoined || (!this.whyNotReady() && (this.isAuthor || !isBusy));
  }

  whyNotReady(): string | undefined {
    if (this.#stop.signal.aborted) return 'this node is stopping';
    return (
      this.#health.whyLost() ??
      this.#health.whyBehind(this.#follower.applied.position) ??
      (this.#options.authoring.chain.head.number === 0 ? 'no author has made a block yet' : undefined)
    );
  }

  catchUp(): Promise<void> {
    if (this.whyNotReady()) return Promise.resolve();
    // A catch-up that is under way may have asked too early, so all callers meanwhile share the next catch-up.
    this.#nextCatchUp ??= this.#catchUps.run(async () => {
      this.#nextCatchUp = undefined;
      const deadline = performance.now() + CATCH_UP_MS;
      const { last } = await this.#options.blocks.state().catch(() => ({ last: 0 }));
      this.#follower.learn(last);
      while (this.#follower.applied.position < last && performance.now() < deadline) await setTimeout(1);
    });
    return this.#nextCatchUp;
  }

  async close(): Promise<void> {
    this.#stop.abort();
    clearInterval(this.#timer);
    await Promise.race([this.#authorTerm?.resign(), setTimeout(RESIGN_MS, 0, { ref: false })]);
    this.#authorTerm?.abandon();
    this.#wake();
    await this.#running;
    this.#forwarder.giveUp('this node is stopping');
    await this.#options.blocks.bus.close();
    await this.#polling;
  }

  #whyNoAuthor(): string | undefined {
    return this.#connection.isTimedOut ? 'no author answers' : undefined;
  }

  #follow(applied: LogPosition): void {
    this.#hasJoined = true;
    this.#follower.applied = applied;
    this.#follower.listen(true);
    this.#wake();
  }

  #wake(): void {
    this.#hasWork = true;
    this.#resume();
  }

  #fail(error: unknown): void {
    if (this.#stop.signal.aborted) return;
    this.#stop.abort();
    this.#forwarder.giveUp('this node is stopping');
    this.#options.authoring.onFailure(error);
  }

  /** All that changes the chain runs here, one thing at a time. */
  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      if (!this.#hasWork) {
        await new Promise<void>((resolve) => {
          this.#resume = resolve;
        });
      }
      this.#hasWork = false;
      if (!this.#hasJoined) continue;
      try {
        await this.#follower.catchUp(signal);
      } catch (error) {
        // The next poll brings another try.
        if (error instanceof StreamError) continue;
        throw error;
      }
      this.#connection.callAuthorOf(this.#follower.applied.term);
      if (this.#vacancy !== undefined && !signal.aborted) await this.#lead(this.#vacancy);
    }
  }

  async #lead(vacancy: number): Promise<void> {
    const { log, chain } = this.#options.authoring;
    let hasAuthored = false;
    this.#authorTerm = new AuthorTerm({
      ...this.#options,
      follower: this.#follower,
      forwarder: this.#forwarder,
      vacancy,
    });
    const reason = await this.#authorTerm.run((term) => {
      hasAuthored = true;
      this.#connection.callAuthorOf(0);
      log.info({ term, head: chain.head.number }, 'this node is now the author');
    });
    [this.#authorTerm, this.#vacancy] = [undefined, undefined];
    if (this.#stop.signal.aborted) return;
    if (hasAuthored) log.warn({ reason }, 'this node is no longer the author, and stands by');
    else log.info({ reason }, 'this node did not become the author, and stands by');
    this.#wake();
  }

  #tick(): void {
    const { timing, blocks } = this.#options;
    this.#health.pass(timing.tickMs, blocks.bus.isConnected);
    this.#authorTerm?.tick();
    if (this.isAuthor || this.#health.whyLost()) this.#connection.resetTimeout();
    this.#connection.tick();
    const hopeless = this.#health.whyLost() ?? this.#whyNoAuthor();
    if (hopeless) this.#forwarder.giveUp(hopeless);
    this.#logReadiness();
    this.#poll();
  }

  #poll(): void {
    this.#polling ??= this.#look()
      .catch((error) => {
        this.#lease.restart();
        if (error instanceof StreamError) this.#health.failed(error.message);
        else this.#fail(error);
      })
      .finally(() => {
        this.#polling = undefined;
      });
  }

  async #look(): Promise<void> {
    const { blocks, authoring, mayAuthor } = this.#options;
    await this.#forwarder.settleWatches();
    if (!this.#hasJoined) {
      const applied = await join(this.#options, authoring.chain);
      if (!applied) return this.#health.saw(0);
      this.#follow(applied);
    }
    const { position } = this.#follower.applied;
    const { last } = await blocks.state();
    this.#shortLooks = last < position ? this.#shortLooks + 1 : 0;
    if (this.#shortLooks > MAX_STALE_STREAM_READS)
      throw new StoreError(
        `the stream ${blocks.name} has lost messages: it ends at ${last}, and once held ${position}`,
      );
    this.#health.saw(last);
    this.#follower.learn(last);
    if (!mayAuthor || this.#authorTerm) return;
    this.#vacancy = undefined;
    this.#vacancy = await this.#lease.vacancy();
    if (this.#vacancy !== undefined) this.#wake();
  }

  #logReadiness(): void {
    const { log, chain } = this.#options.authoring;
    const reason = this.whyNotReady();
    if (this.#wasReady === (reason === undefined)) return;
    this.#wasReady = reason === undefined;
    if (this.#wasReady) log.info({ head: chain.head.number }, 'this node is ready');
    else log.warn({ reason }, 'this node is not ready');
  }
}
