import { fromHex, type Hex, toHex } from '../base/bytes.ts';
import type { BlockId } from '../chain/block.ts';
import type { Json } from '../codec/json/json.ts';
import type { NamedError } from '../codec/named.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { ParamsError } from '../primitives/errors.ts';
import type { ChainId } from '../primitives/messages.ts';
import { decodedJson } from '../query/render.ts';
import type { Entry, Sent } from './logbook.ts';
import type { Member } from './member.ts';

export const MESSAGE_STATUSES = ['unfinalized', 'waiting', 'queued', 'received', 'notInNetwork'] as const;

interface Received {
  block: BlockId;
  /** `null` if the receiver has emptied its queues, and no event names the message. */
  success: boolean | null;
  error: NamedError | null;
}

export interface ListedMessage {
  id: string;
  from: ChainId;
  to: ChainId;
  xcm: Json;
  status: (typeof MESSAGE_STATUSES)[number];
  sent: { block: BlockId };
  received: Received | null;
}

/** One XCM on its way. */
interface Journey {
  sender: Member;
  receiver: Member | undefined;
  message: Sent;
  /** Among the XCMs that its block sent. */
  position: number;
  data: Hex;
  takenIn: Entry | undefined;
  received?: Received;
}

const NO_OUTCOME = { name: 'NoOutcome', docs: 'No event names the message: the receiver may have dropped it unread.' };

function journeysFrom(sender: Member, members: readonly Member[]): Journey[] {
  const positions = new Map<Entry, number>();
  const recipients = new Set(sender.logbook.entries.flatMap(({ sent }) => sent.map(({ to }) => to)));
  return [...recipients].flatMap((to) => {
    const receiver = members.find(({ node }) => node.id === to);
    return sender.logbook.sentTo(to).flatMap((message, index) => {
      const takenIn = receiver?.logbook.takenFrom(sender.node.id)[index]?.entry;
      return message.spans.map(([start, end]) => {
        const position = positions.get(message.entry) ?? 0;
        positions.set(message.entry, position + 1);
        const data: Hex = `0x${message.data.slice(2 + 2 * start, 2 + 2 * end)}`;
        return { sender, receiver, message, position, data, takenIn };
      });
    });
  });
}

/** An event names an XCM by its topic, which is its last 32 bytes, or by its hash. Equal XCMs end in their order. */
function matchOutcomes(receiver: Member, journeys: readonly Journey[]): void {
  const arrivals = new Map(receiver.logbook.entries.map((entry): [Entry, Journey[]] => [entry, []]));
  for (const journey of journeys) if (journey.takenIn) arrivals.get(journey.takenIn)?.push(journey);
  const queued = new Map<string, Journey[]>();
  for (const [{ block, outcomes, hasBacklog }, arrived] of arrivals) {
    for (const journey of arrived) {
      for (const id of [`0x${journey.data.slice(-64)}`, toHex(blake2_256(fromHex(journey.data)))])
        if (!queued.get(id)?.push(journey)) queued.set(id, [journey]);
    }
    for (const { id, error } of outcomes) {
      const journey = queued.get(id)?.find(({ received }) => !received);
      if (journey) journey.received = { block, success: error === null, error };
    }
    if (hasBacklog) continue;
    for (const journey of [...queued.values()].flat()) journey.received ??= { block, success: null, error: NO_OUTCOME };
    queued.clear();
  }
}

function statusOf({ sender, receiver, message, takenIn, received }: Journey): ListedMessage['status'] {
  if (!receiver) return 'notInNetwork';
  if (takenIn) return received ? 'received' : 'queued';
  return message.entry.block.number > sender.node.chain.finalized.number ? 'unfinalized' : 'waiting';
}

function render(journey: Journey, ss58Prefix: number): ListedMessage {
  const { sender, message, position, data, received = null } = journey;
  const { chain, id: from } = sender.node;
  const { block } = message.entry;
  const type = chain.executor(chain.block(block.number)).schema.xcm;
  const xcm = type ? decodedJson(type, fromHex(data), ss58Prefix) : { undecodable: data };
  const id = `${block.hash}-${position}`;
  return { id, from, to: message.to, xcm, status: statusOf(journey), sent: { block }, received };
}

/** Each XCM that a chain of the network has sent, oldest first, and as its `key` the cursor that goes on after it. */
export function* listMessages(
  members: readonly Member[],
  { cursor = '0-0', ss58Prefix }: { cursor?: string; ss58Prefix: number },
): Generator<{ key: string; message: ListedMessage }> {
  if (!/^\d+-\d+$/.test(cursor)) throw new ParamsError('cursor: expected the cursor of an earlier page of messages');
  const [afterOrder = 0, afterPosition = 0] = cursor.split('-').map(Number);
  const journeys = members.flatMap((sender) => journeysFrom(sender, members));
  journeys.sort((a, b) => a.message.entry.order - b.message.entry.order || a.position - b.position);
  for (const receiver of members) matchOutcomes(receiver, journeys);
  for (const journey of journeys) {
    const [{ order }, { position }] = [journey.message.entry, journey];
    if ((order - afterOrder || position - afterPosition) > 0)
      yield { key: `${order}-${position}`, message: render(journey, ss58Prefix) };
  }
}
