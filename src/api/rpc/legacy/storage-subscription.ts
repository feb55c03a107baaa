import type { Hex } from '../../../base/bytes.ts';
import { retrying } from '../../../base/wait.ts';
import type { Block } from '../../../chain/block.ts';
import type { AppendedBlock } from '../../../chain/chain.ts';
import { BlockRevertedError } from '../../../chain/errors.ts';
import { at, partitionPoint } from '../../../collections/search.ts';
import { EVENTS_KEY } from '../../../primitives/well-known-keys.ts';
import { MissingStateError } from '../../../store/missing-state.ts';
import { hexOf, type Trie } from '../../../store/trie/trie.ts';
import type { Change } from '../../../store/trie/update.ts';
import { unsafeCall } from '../../errors.ts';
import type { Request } from '../../method.ts';
import type { Services } from '../../services.ts';
import type { Session, Subscription } from '../session.ts';
import { type Pair, pairsOf } from '../storage-reads.ts';

function pairOf({ key, value }: Change): Pair {
  return [key, value === undefined ? null : hexOf(value)];
}

function writtenAmong(wanted: readonly Hex[], changes: readonly Change[]): Change[] {
  return wanted.flatMap((key) => {
    const change = changes[partitionPoint(0, changes.length, (index) => at(changes, index).key >= key)];
    return change?.key === key ? [change] : [];
  });
}

/** `state_subscribeStorage`. As in Substrate, it reports what each block wrote, even if that is the value that was there. */
export class StorageSubscription {
  readonly subscription: Subscription;
  readonly #node: Services;
  readonly #session: Session;
  /** Each key once; `undefined` for all keys. */
  readonly #wanted: readonly Hex[] | undefined;
  /** While a notification waits for remote state, later ones wait behind it. */
  #waiting: Promise<void> | undefined;
  /** The block whose values the client has, or will have once the waiting notifications are sent. */
  #told: Block;

  constructor(request: Request, keys: readonly Hex[] | undefined) {
    const { node } = request;
    const { chain } = node;
    if (!keys && !node.allowsUnsafe) throw unsafeCall();
    this.#node = node;
    this.#session = request.session();
    this.#told = chain.head;
    this.#wanted = keys && [...new Set(keys)];
    const subscription = request.subscribe('state_storage');
    this.subscription = subscription;
    if (keys?.length)
      subscription.notify({ block: chain.head.hash, changes: pairsOf(node, keys, this.#trie(chain.head)) });
    subscription.onClose(chain.appended.listen((appended) => this.#onAppended(appended)));
    subscription.onClose(chain.edited.listen((edited) => this.#onAppended(edited)));
    subscription.onClose(chain.bestChanged.listen(({ to }) => to.hash === this.#told.hash || this.#switchTo(to, [])));
  }

  #onAppended({ block, parent, changes }: AppendedBlock): void {
    const wanted = this.#wanted;
    const written = (): Pair[] => (wanted ? writtenAmong(wanted, changes) : changes).map(pairOf);
    if (parent.hash !== this.#told.hash) {
      this.#switchTo(block, written());
    } else if (!wanted || this.#node.kind !== 'mirror') {
      this.#tell(block, written);
    } else {
      // A mirror sees no writes, only differences in the maps that it holds. Every block writes `System.Events`.
      const [events, others] = [wanted.filter((key) => key === EVENTS_KEY), wanted.filter((key) => key !== EVENTS_KEY)];
      this.#tell(block, () => [
        ...pairsOf(this.#node, others, this.#trie(block), this.#trie(parent)),
        ...pairsOf(this.#node, events, this.#trie(block)),
      ]);
    }
  }

  /**
   * The last reported block has left the best chain, so the notification also has every key that differs from that
   * block.
   */
  #switchTo(to: Block, written: Pair[]): void {
    const [node, wanted] = [this.#node, this.#wanted];
    // The state of that block may be readable only until this listener returns.
    const left = node.chain.store.state(this.#told.roots, this.#told.hash).trie;
    const differences = (): Pair[] =>
      wanted
        ? pairsOf(node, wanted, this.#trie(to), left)
        : Array.from(this.#trie(to).changesSince(left, '0x'), ({ key, after }) => pairOf({ key, value: after }));
    const read = (): Pair[] => [...new Map([...differences(), ...written])];
    this.#tell(to, read, wanted ? () => pairsOf(node, wanted, this.#trie(to)) : read);
  }

  #trie(block: Block): Trie {
    return this.#node.chain.state(block).trie;
  }

  /** `readLater` takes the place of `read` if the notification has to wait. */
  #tell(block: Block, read: () => Pair[], readLater = read): void {
    this.#told = block;
    const send = (changes: Pair[]): void => {
      if (changes.length > 0) this.subscription.notify({ block: block.hash, changes });
    };
    if (!this.#waiting) {
      try {
        send(read());
        return;
      } catch (error) {
        if (!(error instanceof MissingStateError)) {
          this.#giveUp(error);
          return;
        }
      }
    }
    const waiting = Promise.resolve(this.#waiting)
      .then(() => retrying(() => (this.subscription.isClosed ? [] : readLater())))
      .then(send)
      .catch((error: unknown) => {
        // The revert sends its own notification, with every key.
        if (!(error instanceof BlockRevertedError)) this.#giveUp(error);
      })
      .finally(() => {
        if (this.#waiting === waiting) this.#waiting = undefined;
      });
    this.#waiting = waiting;
  }

  /** This subscription has no event for an end. Closing the connection is what makes a client subscribe anew. */
  #giveUp(error: unknown): void {
    this.#node.log.warn({ err: error }, 'a storage subscription cannot go on, so its connection is closed');
    this.subscription.close();
    this.#session.sendBuffer.evict();
  }
}
