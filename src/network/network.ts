import type { Hex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { Serial } from '../base/serial.ts';
import type { Command, CommandType, ResultOf } from '../chain/author/controls.ts';
import type { BlockId } from '../chain/block.ts';
import { ControlError } from '../primitives/errors.ts';
import { nameOfChain } from '../primitives/messages.ts';
import { type Entry, Logbook } from './logbook.ts';
import { Member, type NetworkNode, type Peers } from './member.ts';
import { finishRevert, revertTogether, snapshotTogether } from './snapshots.ts';

/** After so many blocks in a row that only answer messages with messages, an exchange counts as endless. */
const MAX_CONSECUTIVE_REPLY_BLOCKS = 256;

/** Such as after one chain's folder was deleted, or the chain went back while it ran alone. */
function requireAgreement(sender: Member, receiver: Member): void {
  const taken = receiver.logbook.takenFrom(sender.node.id);
  if (taken.at(-1)?.id === sender.logbook.sentTo(receiver.node.id)[taken.length - 1]?.id) return;
  const [from, to] = [sender, receiver].map(({ node }) => nameOfChain(node.id));
  throw new StartError(
    `${to} has taken a message from a block that ${from} does not have; their data folders do not belong together, so delete both or choose another --base-path`,
  );
}

/** Several chains in one process, and the messages between them. */
export class Network implements Peers {
  /** The relay chain is the first, if there is one. */
  members: readonly Member[] = [];
  isPaused = false;
  /** Going back and taking snapshots happen one at a time, over all chains. */
  readonly #turns = new Serial();
  #order = 0;
  #replyBlocks = 0;

  /** No node may be sealing meanwhile. Rejects with a `StartError` if the chains do not fit together. */
  static async of(nodes: readonly NetworkNode[]): Promise<Network> {
    for (const node of nodes) {
      const twin = nodes.find(({ id }) => id === node.id);
      if (twin !== node) throw new StartError(`${twin?.name} and ${node.name} are both ${nameOfChain(node.id)}`);
    }
    await finishRevert(nodes);
    const network = new Network();
    const read = async (node: NetworkNode): Promise<Member> =>
      new Member(node, await Logbook.read(node.chain), network);
    const members = await Promise.all(nodes.map(read));
    for (const sender of members) for (const receiver of members) requireAgreement(sender, receiver);
    network.members = members;
    network.#order = Math.max(0, ...members.map(({ logbook }) => logbook.entries.at(-1)?.order ?? 0));
    for (const member of members) {
      member.node.membership.network = network;
      member.node.authority.connect(member);
    }
    return network;
  }

  get isEndless(): boolean {
    return this.#replyBlocks >= MAX_CONSECUTIVE_REPLY_BLOCKS;
  }

  nextOrder(): number {
    return ++this.#order;
  }

  noteBlock({ node }: Member, entry: Entry | undefined, hasTransactions: boolean): void {
    const isReply = entry && entry.sent.length > 0 && entry.taken.length + entry.outcomes.length > 0;
    if (hasTransactions || (!entry?.sent.length && !this.members.some(({ hasWork }) => hasWork))) this.#replyBlocks = 0;
    else if (isReply && ++this.#replyBlocks === MAX_CONSECUTIVE_REPLY_BLOCKS)
      node.log.warn({ blocks: this.#replyBlocks }, 'the chains keep answering each other, so their blocks are slowed');
  }

  run<Type extends CommandType>(member: Member, command: Command<Type>): Promise<ResultOf<Type>> {
    const alone = (): Promise<ResultOf<Type>> => member.node.authority.alone.run(command);
    const together: { [Each in CommandType]?: (command: Command<Each>) => Promise<ResultOf<Each>> } = {
      snapshot: (): Promise<Hex> => this.#paused(snapshotTogether),
      revert: ({ id }): Promise<BlockId> => this.#paused((nodes) => revertTogether(nodes, id, member.node)),
    };
    return together[command.type]?.(command) ?? (command.type === 'setHead' ? this.#turns.run(alone) : alone());
  }

  async settle(): Promise<number> {
    this.#replyBlocks = 0;
    for (let blocks = 0; ; ) {
      await this.#turns.idle();
      const busy = this.members.filter(({ hasWork }) => hasWork);
      if (busy.length === 0 && !this.isPaused) return blocks;
      if (this.isEndless)
        throw new ControlError(`the chains still answer each other after ${MAX_CONSECUTIVE_REPLY_BLOCKS} blocks`);
      for (const { node } of busy) if (await node.authority.alone.run({ type: 'seal', evenIfEmpty: false })) blocks++;
    }
  }

  #paused<T>(work: (nodes: NetworkNode[]) => Promise<T>): Promise<T> {
    return this.#turns.run(async () => {
      const nodes = this.members.map(({ node }) => node);
      this.isPaused = true;
      try {
        return await work(nodes);
      } finally {
        this.isPaused = false;
        this.#replyBlocks = 0;
        for (const { authority } of nodes) authority.wake();
      }
    });
  }
}
