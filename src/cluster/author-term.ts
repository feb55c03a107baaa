import { once } from 'node:events';
import { type AuthoringOptions, startAuthoring } from '../chain/author/start.ts';
import type { Block } from '../chain/block.ts';
import type { NewBlock } from '../chain/chain.ts';
import { AuthorServer } from './forwarding/author-server.ts';
import type { Forwarder } from './forwarding/forwarder.ts';
import { RequestHandler } from './forwarding/request-handler.ts';
import type { Streams } from './join.ts';
import { encodeBlock, logHeadLabels } from './log/block-entry.ts';
import { EntryWriter, Fenced, LeaseLost } from './log/entries.ts';
import type { LogFollower } from './log/follower.ts';
import { StreamJournal } from './log/journal.ts';
import { retry } from './nats/stream.ts';
import type { Timing } from './timing.ts';

export interface AuthorTermOptions extends Streams {
  authoring: Omit<AuthoringOptions, 'journal'>;
  follower: LogFollower;
  forwarder: Forwarder;
  /** The last message of the pool stream, whose lease has lapsed. */
  vacancy: number;
  timing: Timing;
}

/**
 * One term as the author. The node first claims the pool stream, after which the previous author can acknowledge
 * nothing. It then begins a term in the block stream, after which the previous author can add no block. Only then does
 * the node take up the previous author's pool.
 */
export class AuthorTerm {
  readonly #options: AuthorTermOptions;
  readonly #end = new AbortController();
  readonly #journal: StreamJournal;
  #server: AuthorServer | undefined;
  #stopAuthor: (() => Promise<void>) | undefined;
  #stopTracking: (() => void) | undefined;

  constructor(options: AuthorTermOptions) {
    const { pool, authoring, vacancy, timing } = options;
    this.#options = options;
    this.#journal = new StreamJournal({
      stream: pool,
      chain: authoring.chain,
      after: vacancy,
      leaseMs: timing.leaseMs,
      termEnd: this.#end,
    });
  }

  get isAuthoring(): boolean {
    return this.#server !== undefined && !this.#end.signal.aborted;
  }

  /**
   * Resolves with the reason once the term is over and the chain is at rest. `onAuthoring` is called at the takeover.
   */
  async run(onAuthoring: (term: number) => void): Promise<string> {
    const { follower } = this.#options;
    const { signal } = this.#end;
    try {
      const writer = await this.#beginTerm();
      follower.listen(false);
      await retry(() => this.#journal.recover(), signal);
      await this.#author(writer, onAuthoring);
    } catch (error) {
      this.#end.abort(error);
    }
    await this.#stopAuthor?.();
    this.#stopTracking?.();
    if (!(signal.reason instanceof LeaseLost)) throw signal.reason;
    follower.listen(true);
    return signal.reason.message;
  }

  tick(): void {
    this.#journal.renew().catch(() => {});
    this.#server?.tick(this.#options.timing);
  }

  /** Finishes the block in hand, and frees the lease. */
  async resign(): Promise<void> {
    await this.#stopAuthor?.();
    await this.#journal.release().catch(() => {});
  }

  abandon(): void {
    this.#end.abort(new LeaseLost('the node is stopping'));
  }

  async #beginTerm(): Promise<EntryWriter> {
    const { blocks, follower, authoring } = this.#options;
    const { signal } = this.#end;
    await this.#journal.renew();
    for (;;) {
      await retry(async () => {
        follower.learn((await blocks.state()).last);
        await follower.catchUp(signal);
      }, signal);
      // If this node was held up after its claim, a successor may have taken over, and must not be fenced off.
      await this.#journal.renew();
      const writer = new EntryWriter(blocks, follower.applied.position, signal);
      const term = writer.position + 1;
      try {
        await writer.append(new Uint8Array(), () => logHeadLabels(term, authoring.chain.head));
        return writer;
      } catch (error) {
        // The previous author stored one more block.
        if (!(error instanceof Fenced) || signal.aborted) throw error;
      }
    }
  }

  async #author(writer: EntryWriter, onAuthoring: (term: number) => void): Promise<void> {
    const { authoring, follower, forwarder, blocks } = this.#options;
    const { chain } = authoring;
    const { signal } = this.#end;
    const term = writer.position;
    follower.applied = { position: term, term };
    const publish = (block: Block, content: NewBlock): Promise<void> =>
      writer.append(encodeBlock(block, content), (isLast) => ({
        ...logHeadLabels(term, isLast ? block : chain.head),
        ...(content.clockOffset !== undefined && { Clock: content.clockOffset }),
      }));
    this.#stopTracking = chain.appended.listen(() => {
      follower.applied = { position: writer.position, term };
    });
    const onFailure = (error: unknown): void => this.#end.abort(error);
    const { transactions, controls, close } = await startAuthoring({
      ...authoring,
      journal: this.#journal,
      publish,
      onFailure,
    });
    this.#stopAuthor = close;
    signal.throwIfAborted();

    const handlerOptions = { chain, transactions, controls, journal: this.#journal, signal };
    const ownHandler = new RequestHandler(handlerOptions, (reply) => forwarder.receive(reply));
    this.#server = new AuthorServer(blocks.bus, term, handlerOptions);
    onAuthoring(term);
    forwarder.attach((request) => ownHandler.take(request));
    await once(signal, 'abort');
    forwarder.detach();
    this.#server.close();
  }
}
