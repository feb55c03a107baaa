import { once } from 'node:events';
import { type AuthoringOptions, startAuthoring } from '../chain/authoring.ts';
import type { Block } from '../chain/block.ts';
import type { NewBlock } from '../chain/chain.ts';
import { encodeBlock, standingLabels } from './block-entry.ts';
import { Desk } from './desk.ts';
import { Deposed, EntryWriter, Fenced } from './entries.ts';
import type { Follower } from './follower.ts';
import type { Forwarder } from './forwarder.ts';
import type { Streams } from './join.ts';
import { StreamJournal } from './journal.ts';
import { Reception } from './reception.ts';
import { persist } from './stream.ts';
import type { Timing } from './timing.ts';

export interface TenureOptions extends Streams {
  authoring: Omit<AuthoringOptions, 'journal'>;
  follower: Follower;
  forwarder: Forwarder;
  /** The last message of the pool stream, whose lease has lapsed. */
  vacancy: number;
  timing: Timing;
}

/**
 * One spell as the author. It claims the pool stream, after which the author before can acknowledge nothing; then
 * begins a term in the block stream, after which that one can add no block; and only then takes up what it left.
 */
export class Tenure {
  readonly #options: TenureOptions;
  readonly #end = new AbortController();
  readonly #journal: StreamJournal;
  #reception: Reception | undefined;
  #stopAuthor: (() => Promise<void>) | undefined;
  #stopTracking: (() => void) | undefined;

  constructor(options: TenureOptions) {
    const { pool, authoring, vacancy, timing } = options;
    this.#options = options;
    this.#journal = new StreamJournal({
      stream: pool,
      chain: authoring.chain,
      after: vacancy,
      leaseMs: timing.leaseMs,
      tenure: this.#end,
    });
  }

  get isAuthoring(): boolean {
    return this.#reception !== undefined && !this.#end.signal.aborted;
  }

  /** Resolves with the reason once it is over and the chain is at rest. `onAuthoring` hears that it has taken over. */
  async run(onAuthoring: (term: number) => void): Promise<string> {
    const { follower } = this.#options;
    const { signal } = this.#end;
    try {
      const writer = await this.#beginTerm();
      follower.listen(false);
      await persist(() => this.#journal.recover(), signal);
      await this.#author(writer, onAuthoring);
    } catch (error) {
      this.#end.abort(error);
    }
    await this.#stopAuthor?.();
    this.#stopTracking?.();
    if (!(signal.reason instanceof Deposed)) throw signal.reason;
    follower.listen(true);
    return signal.reason.message;
  }

  tick(): void {
    this.#journal.renew().catch(() => {});
    this.#reception?.tick(this.#options.timing);
  }

  /** Finishes the block in hand, and frees the lease. */
  async resign(): Promise<void> {
    await this.#stopAuthor?.();
    await this.#journal.release().catch(() => {});
  }

  abandon(): void {
    this.#end.abort(new Deposed('the node is stopping'));
  }

  async #beginTerm(): Promise<EntryWriter> {
    const { blocks, follower, authoring } = this.#options;
    const { signal } = this.#end;
    await this.#journal.renew();
    for (;;) {
      await persist(async () => {
        follower.learn((await blocks.state()).last);
        await follower.catchUp(signal);
      }, signal);
      // Had this node been held up since its claim, it might now be fencing off its own successor.
      await this.#journal.renew();
      const writer = new EntryWriter(blocks, follower.place.position, signal);
      const term = writer.position + 1;
      try {
        await writer.append(new Uint8Array(), () => standingLabels(term, authoring.chain.head));
        return writer;
      } catch (error) {
        // The author before got one more block in.
        if (!(error instanceof Fenced) || signal.aborted) throw error;
      }
    }
  }

  async #author(writer: EntryWriter, onAuthoring: (term: number) => void): Promise<void> {
    const { authoring, follower, forwarder, blocks } = this.#options;
    const { chain } = authoring;
    const { signal } = this.#end;
    const term = writer.position;
    follower.place = { position: term, term };
    const publish = (block: Block, content: NewBlock): Promise<void> =>
      writer.append(encodeBlock(block, content), (isLast) => standingLabels(term, isLast ? block : chain.head));
    this.#stopTracking = chain.appended.listen(() => {
      follower.place = { position: writer.position, term };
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

    const deskOptions = { chain, transactions, controls, journal: this.#journal, signal };
    const ownDesk = new Desk(deskOptions, (reply) => forwarder.receive(reply));
    this.#reception = new Reception(blocks.bus, term, deskOptions);
    onAuthoring(term);
    forwarder.attach((request) => ownDesk.take(request));
    await once(signal, 'abort');
    forwarder.detach();
    this.#reception.close();
  }
}
