import type { Logger } from 'pino';
import type { Command, CommandType, Controls, ResultOf } from '../chain/author/controls.ts';
import type { Authority, Delivery, Exchange } from '../chain/author/exchange.ts';
import { type Block, idOf } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import { ControlError } from '../primitives/errors.ts';
import { type ChainId, type InboundMessage, nameOfChain } from '../primitives/messages.ts';
import { type Entry, Logbook, type Receipt, type Sent } from './logbook.ts';

/** A node joins its network halfway through its start, so its parts share this holder. */
export interface Membership {
  network?: Peers;
  /** Once the node serves. */
  url?: string;
}

/** A node, as a network sees it. */
export interface NetworkNode {
  readonly id: ChainId;
  readonly name: string;
  readonly chain: Chain;
  readonly authority: Authority;
  readonly log: Logger;
  readonly membership: Membership;
}

/** What a member and its API need of their network. */
export interface Peers {
  readonly members: readonly Member[];
  /** While the chains take a snapshot or go back to one, no message moves. */
  readonly isPaused: boolean;
  readonly isEndless: boolean;
  nextOrder(): number;
  /** Seals on whichever chain has messages to take, run or send, until none has. Gives the number of blocks. */
  settle(): Promise<number>;
  /** `entry` is that of a block which has just been stored. */
  noteBlock(member: Member, entry: Entry | undefined, hasTransactions: boolean): void;
  run<Type extends CommandType>(member: Member, command: Command<Type>): Promise<ResultOf<Type>>;
}

/** The most messages from one sender that a block is offered. */
const MAX_OFFERED_MESSAGES = 1024;

/** One chain in a network: what waits for it, and what it may undo. */
export class Member implements Exchange {
  readonly node: NetworkNode;
  readonly logbook: Logbook;
  readonly controls: Controls = { run: (command) => this.#peers.run(this, command) };
  readonly #peers: Peers;
  /** What the block in the making may take. */
  #offered: readonly Receipt[] = [];
  /** Called once the block in the making is stored. */
  #onStored: (() => void) | undefined;
  /** While blocks are being undone, the number of the last that stays. */
  #staying = Infinity;
  /** The ids of the messages for which the last block had no room, though the chain had nothing else to do. */
  #stalled: ReadonlySet<string> | undefined;

  constructor(node: NetworkNode, logbook: Logbook, peers: Peers) {
    this.node = node;
    this.logbook = logbook;
    this.#peers = peers;
    const { chain } = node;
    chain.appended.listen(() => this.#onStored?.());
    chain.reverted.listen(({ to }) => {
      logbook.dropAfter(to.number);
      this.#stalled = undefined;
    });
    chain.finalization.listen(() => {
      for (const other of this.#others) other.node.authority.wake();
    });
  }

  get isEndless(): boolean {
    return this.#peers.isEndless;
  }

  get hasWork(): boolean {
    if (this.#peers.isPaused) return false;
    const last = this.logbook.entries.at(-1);
    if (last?.hasBacklog && last.block.number === this.node.chain.head.number) return true;
    return this.#waiting().some(({ id }) => !this.#stalled?.has(id));
  }

  deliver(given: readonly InboundMessage[] | undefined): Delivery {
    const offered = given && !this.#peers.isPaused ? this.#waiting() : [];
    const first = given?.length ?? 0;
    this.#offered = offered;
    return {
      inbox: {
        parachains: this.#peers.members.flatMap(({ node }) => node.id ?? []),
        messages: [...(given ?? []), ...offered],
      },
      write: (block, writes, { traffic, hasTransactions }) => {
        const taken = traffic?.taken.flatMap((index) => offered[index - first] ?? []) ?? [];
        const hasMoved = traffic && traffic.taken.length + traffic.sent.length + traffic.outcomes.length > 0;
        const entry = hasMoved
          ? {
              ...traffic,
              block: idOf(block),
              order: this.#peers.nextOrder(),
              taken: taken.map(({ from, id }) => ({ from, id })),
            }
          : undefined;
        Logbook.write(block, entry, writes);
        this.#onStored = () => {
          if (entry) this.logbook.add(entry);
          this.#stalled = entry ? undefined : new Set(offered.map(({ id }) => id));
          this.#peers.noteBlock(this, entry, hasTransactions);
        };
      },
      end: () => {
        this.#offered = [];
        this.#onStored = undefined;
      },
    };
  }

  async goingBack(target: Block, work: () => Promise<void>): Promise<void> {
    this.#requireUndoable(target.number);
    this.#staying = target.number;
    try {
      await work();
    } finally {
      this.#staying = Infinity;
    }
  }

  /** The messages that this chain has sent to `receiver` in final blocks, and that have not been taken. */
  #leavingFor(receiver: Member): Sent[] {
    const next = receiver.logbook.takenFrom(this.node.id).length;
    const last = Math.min(this.node.chain.finalized.number, this.#staying);
    const untaken = this.logbook.sentTo(receiver.node.id).slice(next, next + MAX_OFFERED_MESSAGES);
    return untaken.filter(({ entry }) => entry.block.number <= last);
  }

  #waiting(): (Receipt & InboundMessage)[] {
    return this.#others.flatMap((sender) =>
      sender.#leavingFor(this).map(({ id, data }) => ({ from: sender.node.id, id, data })),
    );
  }

  get #others(): Member[] {
    return this.#peers.members.filter((member) => member !== this);
  }

  /** A block that is not final may give up what it took, as it gives up its transactions: the next block takes them. */
  #requireUndoable(staying: number): void {
    const { id, chain } = this.node;
    const refuse = (entry: Entry, what: string): never => {
      const advice = 'to go back on all chains together, use dev_snapshot and dev_revert';
      throw new ControlError(`block ${entry.block.number} cannot be undone alone, since it ${what}; ${advice}`);
    };
    for (const other of this.#others) {
      const name = nameOfChain(other.node.id);
      const sent = this.logbook.sentTo(other.node.id);
      const offered = other.#offered.filter(({ from }) => from === id);
      const isOffered = (message: Sent): boolean => offered.some((each) => each.id === message.id);
      const lastOut = sent.findLast(isOffered) ?? sent[other.logbook.takenFrom(id).length - 1];
      if (lastOut && lastOut.entry.block.number > staying)
        refuse(lastOut.entry, `sent a message that ${name} has taken`);
      const finalized = chain.finalized.number;
      const lastIn = this.logbook.takenFrom(other.node.id).findLast(({ entry }) => entry.block.number <= finalized);
      if (lastIn && lastIn.entry.block.number > staying) refuse(lastIn.entry, `took a message from ${name}`);
    }
  }
}
