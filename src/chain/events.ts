import type { ByteString } from '../base/bytes.ts';
import { Signal } from '../base/signal.ts';
import type { Change } from '../store/trie/update.ts';
import type { Block } from './block.ts';

export interface AppendedBlock {
  block: Block;
  /** The previous head. After a mirror's jump it is not the block that the header names. */
  parent: Block;
  /** Both sorted by key. `changes` has every write, also of the value that was there. */
  changes: readonly Change[];
  indexChanges: readonly Change<ByteString>[];
}

export interface Move {
  from: Block;
  to: Block;
}

export interface Reversion extends Move {
  /** The blocks after `to` were not final, and stay readable. Otherwise their states last only while listeners run. */
  isRetraction: boolean;
}

/** The finalized block has moved: forward, or back with a reversion that undid it. */
export interface Finalization extends Move {
  /** The retracted blocks that finality has just passed. */
  pruned: readonly Block[];
}

/** What a chain tells its listeners, once a change is on disk and in effect. One change emits in this order. */
export class ChainEvents {
  onListenerError: (error: unknown) => void = () => {};
  readonly appended = this.#signal<AppendedBlock>();
  /** The head has been edited in place. `parent` is its revision before that. */
  readonly edited = this.#signal<AppendedBlock>();
  readonly reverted = this.#signal<Reversion>();
  /** The head has moved. As in Substrate, a whole reorganisation is one move. */
  readonly bestChanged = this.#signal<Move>();
  readonly finalization = this.#signal<Finalization>();
  #isReorganising = false;
  #untoldMove: Move | undefined;

  /** `work` retracts blocks and appends others in their place. */
  async reorganising<T>(work: () => Promise<T>): Promise<T> {
    this.#isReorganising = true;
    try {
      return await work();
    } finally {
      this.#isReorganising = false;
      this.#announceBest();
    }
  }

  protected announceAppended(appended: AppendedBlock, finalization: Finalization | undefined): void {
    this.appended.emit(appended);
    this.#announceMove({ from: appended.parent, to: appended.block }, finalization);
  }

  protected announceReverted(reversion: Reversion, finalization: Finalization | undefined): void {
    this.reverted.emit(reversion);
    this.#announceMove(reversion, finalization);
  }

  protected announceFinalization(finalization: Finalization | undefined): void {
    if (!finalization) return;
    // The last best block that listeners heard of must not be among the pruned blocks.
    this.#announceBest();
    this.finalization.emit(finalization);
  }

  #announceMove({ from, to }: Move, finalization: Finalization | undefined): void {
    this.#untoldMove = { from: this.#untoldMove?.from ?? from, to };
    if (!this.#isReorganising) this.#announceBest();
    this.announceFinalization(finalization);
  }

  #announceBest(): void {
    const move = this.#untoldMove;
    this.#untoldMove = undefined;
    if (move) this.bestChanged.emit(move);
  }

  #signal<T>(): Signal<T> {
    return new Signal<T>((error) => this.onListenerError(error));
  }
}
